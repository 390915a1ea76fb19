//! Surfaces.

use std::sync::Arc;

use gputape_traces::vocabulary::*;
use wgpu::custom::*;

use super::{Door, Wrapper};
use crate::{
    live::Surface,
    translate::{Translate, all_ours, ours},
};

impl SurfaceInterface for Door<Arc<Surface>> {
    fn get_capabilities(&self, adapter: &DispatchAdapter) -> wgpu::SurfaceCapabilities {
        let executor = &self.0.session.executor;
        executor.surface_capabilities(self.0.id, &adapter.inner().adapter).unwrap_or_default()
    }

    fn display_hdr_info(&self, adapter: &DispatchAdapter) -> wgpu::DisplayHdrInfo {
        let executor = &self.0.session.executor;
        executor.display_hdr_info(self.0.id, &adapter.inner().adapter).unwrap_or_default()
    }

    fn configure(&self, device: &DispatchDevice, config: &wgpu::SurfaceConfiguration) {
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
        self.0.configure(device.inner().context(), call);
    }

    fn get_current_texture(
        &self,
    ) -> (Option<DispatchTexture>, wgpu::SurfaceStatus, DispatchSurfaceOutputDetail) {
        let (texture, status) = self.0.acquire().unwrap_or_else(|it| panic!("{}", it.wgpu_panic()));
        let detail = DispatchSurfaceOutputDetail::custom(Door(Arc::clone(&self.0)));
        (texture.map(|texture| DispatchTexture::custom(Door(texture))), status.wgpu(), detail)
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
