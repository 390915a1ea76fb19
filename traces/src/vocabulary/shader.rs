//! Shader modules.

use super::*;

enums! {
    /// One stage of a pipeline. GLSL in any but the first three is `Other`.
    ShaderStage { Vertex, Fragment, Compute, Other, Task, Mesh }
}

family! {
    /// What a shader's code is.
    pub enum ShaderLanguage {
        Wgsl,
        Glsl,
        SpirV,
        Naga,
        InvalidNaga,
        UnwritableNaga,
        Passthrough,
    }
}

impl Default for ShaderLanguage {
    fn default() -> Self {
        Wgsl::default().into()
    }
}

impl ShaderLanguage {
    /// Whether the code is text.
    pub fn is_text(&self) -> bool {
        !matches!(self, Self::SpirV(_) | Self::Passthrough(_))
    }
}

records! {
    /// The code is WGSL.
    pub struct Wgsl {
        /// Integers between stages are flat without `@interpolate(flat)`, as in wgpu-native 29.
        flat_integers: bool = false,
        /// A browser compiled it, and may have taken what naga does not.
        browser: bool = false,
    }

    /// The code is GLSL.
    pub struct Glsl {
        stage: ShaderStage,
        defines: Vec<(String, String)> = default(),
    }

    /// The code is SPIR-V words.
    pub struct SpirV {}

    /// The program gave naga IR, and the code is that IR written as WGSL. Each pair is a name
    /// in the IR and the one that it has in the WGSL.
    pub struct Naga {
        entry_points: Vec<(String, String)> = default(),
        overrides: Vec<(String, String)> = default(),
    }

    /// The program gave invalid naga IR, and the code is what is wrong with it.
    pub struct InvalidNaga {}

    /// The program gave valid naga IR that WGSL cannot say, and the code is why. It cannot be
    /// replayed.
    pub struct UnwritableNaga {}

    /// An entry point of a passthrough shader.
    pub struct PassthroughEntryPoint {
        name: String,
        workgroup_size: [u32; 3] = [0; 3],
    }

    /// Code that goes to the driver unchecked. The code is the SPIR-V, the DXIL and the Metal
    /// library, one after the other.
    pub struct Passthrough {
        entry_points: Vec<PassthroughEntryPoint> = default(),
        spirv_bytes: Option<u64> = None,
        dxil_bytes: Option<u64> = None,
        metallib_bytes: Option<u64> = None,
        hlsl: Option<String> = None,
        msl: Option<String> = None,
        glsl: Option<String> = None,
        wgsl: Option<String> = None,
    }

    /// The checks that are compiled into a shader.
    #[derive(Copy)]
    pub struct ShaderChecks {
        bounds_checks: bool = true,
        force_loop_bounding: bool = true,
        int_div_checks: bool = true,
    }

    /// Makes a shader module.
    pub struct CreateShaderModule {
        id: ShaderModuleId,
        device: DeviceId = default(),
        label: String = default(),
        language: ShaderLanguage = default(),
        checks: ShaderChecks = default(),
        code: Payload,
    }
}
