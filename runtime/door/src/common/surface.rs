//! Surfaces.

use std::sync::Arc;

use gputape_traces::vocabulary::*;

use super::{
    Door, With, Wrapper, convert,
    translate::{Translate, all_ours, ours},
    version,
    wgpu::{self, custom::*},
};
use crate::live::Surface;

impl SurfaceInterface for Door<Arc<Surface>> {
    own_methods!(Surface);

    fn get_capabilities(&self, adapter: &DispatchAdapter) -> wgpu::SurfaceCapabilities {
        let executor = &self.0.session.executor;
        convert(
            executor.surface_capabilities(self.0.id, &adapter.inner().adapter).unwrap_or_default(),
        )
    }

    fn display_hdr_info(&self, adapter: &DispatchAdapter) -> wgpu::DisplayHdrInfo {
        let executor = &self.0.session.executor;
        convert(executor.display_hdr_info(self.0.id, &adapter.inner().adapter).unwrap_or_default())
    }

    fn configure(&self, device: &DispatchDevice, config: &wgpu::SurfaceConfiguration) {
        let context = device.inner().context();
        if let Some(reason) = version::refuse_configuration(config) {
            context.run(context.refusal("Surface::configure", reason));
            return;
        }
        let call = ConfigureSurface {
            format: ours(&config.format),
            usage: ours(&config.usage),
            width: config.width,
            height: config.height,
            view_formats: all_ours(&config.view_formats),
            color_space: ours(&config.color_space),
            present_mode: ours(&config.present_mode),
            alpha_mode: ours(&config.alpha_mode),
            desired_maximum_frame_latency: config.desired_maximum_frame_latency,
            ..Default::default()
        };
        self.0.configure(context, call);
    }
}

impl Door<Arc<Surface>> {
    /// wgpu 31 says what it expects of the texture, if the surface has been configured.
    fn acquire(
        &self,
        expected: Option<wgpu::TextureDescriptor<'_>>,
    ) -> (Option<DispatchTexture>, wgpu::SurfaceStatus, DispatchSurfaceOutputDetail) {
        let (texture, status) = self.0.acquire().unwrap_or_else(|it| panic!("{}", it.wgpu_panic()));
        let detail = DispatchSurfaceOutputDetail::custom(Door(Arc::clone(&self.0)));
        let facts = expected.map(|expected| expected.map_label_and_view_formats(|_| (), |_| ()));
        (
            texture.map(|object| DispatchTexture::custom(Door(With { object, facts }))),
            status.wgpu(),
            detail,
        )
    }
}

impl SurfaceOutputDetailInterface for Door<Arc<Surface>> {
    fn texture_discard(&self) {
        self.0.discard();
    }

    fn texture_release(&self) {
        self.0.discard();
    }
}
