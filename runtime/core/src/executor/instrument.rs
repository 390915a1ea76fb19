//! What a replay needs to run shaders of its own in the place of the program's.

use std::borrow::Cow;

use gputape_shaders::bridge::Target;
use gputape_traces::vocabulary::{Call, CreateShaderModule, DeviceId, QueueId, ShaderModuleId};

use super::{Done, Executor, Extra, Fault, Implementation};

impl Executor {
    /// Private ids for a device and its queue. They last until they are released.
    pub fn share_device(&self, device: DeviceId) -> Result<(DeviceId, QueueId), Fault> {
        let device = self.get(device)?;
        let queue = self.get(device.queue)?;
        let ids = (self.private_number().into(), self.private_number().into());
        self.share::<DeviceId>(ids.0, device);
        self.share::<QueueId>(ids.1, queue);
        Ok(ids)
    }

    /// What the bridge is told of a device.
    pub fn shader_target(&self, device: DeviceId) -> Result<Target, Fault> {
        Ok(self.target(&self.get(device)?))
    }

    /// Runs a call with private ids. A page's shaders in it go through the bridge.
    pub fn execute_own(&self, call: &Call, data: &[u8]) -> Result<Done, Fault> {
        self.execute_any(call, data, Extra::None)
    }

    /// Makes a shader module with a private id from naga's IR.
    pub fn create_own_shader(
        &self,
        id: ShaderModuleId,
        device: DeviceId,
        module: naga::Module,
    ) -> Result<Done, Fault> {
        let call = CreateShaderModule { id, device, ..Default::default() };
        self.execute_any(&call.into(), &[], Extra::Ir(Box::new(Cow::Owned(module))))
    }
}
