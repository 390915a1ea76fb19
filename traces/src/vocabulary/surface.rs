//! Surfaces. Replay turns them into offscreen textures.

use super::*;

records! {
    /// Makes a surface for a window or a canvas.
    pub struct CreateSurface {
        id: SurfaceId,
    }

    /// Sets the size and format of a surface's textures.
    pub struct ConfigureSurface {
        surface: SurfaceId,
        device: DeviceId = default(),
        format: TextureFormat,
        usage: TextureUsage = TextureUsage::RENDER_ATTACHMENT,
        width: u32,
        height: u32,
        view_formats: Vec<TextureFormat> = default(),
        color_space: ColorSpace = default(),
        present_mode: PresentMode = default(),
        alpha_mode: AlphaMode = default(),
        desired_maximum_frame_latency: u32 = 2,
    }

    /// Undoes a surface's configuration.
    pub struct UnconfigureSurface {
        surface: SurfaceId,
    }

    /// Takes the texture to draw a surface's next picture in.
    pub struct GetCurrentTexture {
        id: TextureId,
        surface: SurfaceId,
    }

    /// The window system turned down the surface's last `ConfigureSurface` or
    /// `GetCurrentTexture`. Replay, which has no window to refuse, undoes that call.
    pub struct SurfaceFailed {
        surface: SurfaceId,
        status: SurfaceStatus,
    }

    /// What the surface's current texture held, as rows with no padding. Replay compares its own.
    pub struct Screenshot {
        surface: SurfaceId,
        data: Payload,
    }

    /// Shows the surface's current texture.
    pub struct Present {
        surface: SurfaceId,
    }

    /// Gives up the surface's current texture without showing it.
    pub struct DiscardTexture {
        surface: SurfaceId,
    }
}

impl ConfigureSurface {
    /// The description of a texture that the surface hands out.
    pub fn texture(&self, id: TextureId) -> CreateTexture {
        CreateTexture {
            id,
            device: self.device,
            label: "<Surface Texture>".to_owned(),
            size: Extent { width: self.width, height: self.height, ..default() },
            format: self.format,
            usage: self.usage,
            view_formats: self.view_formats.clone(),
            ..default()
        }
    }
}
