//! Ids: typed, sequential per kind, and never reused.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

/// The id of one kind of object.
pub trait Id: Copy + Into<Object> + From<u64> {
    /// The kind that it numbers.
    const KIND: Kind;
}

macro_rules! ids {
    ($($(#[$meta:meta])* $kind:ident $id:ident $words:literal,)*) => {
        /// A kind of object.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[allow(missing_docs, reason = "the kinds are as WebGPU names them")]
        pub enum Kind { $($(#[$meta])* $kind,)* }

        /// An object of any kind.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[allow(missing_docs, reason = "one for each kind")]
        pub enum Object { $($kind($id),)* }

        impl Kind {
            /// Every kind.
            pub const ALL: &'static [Self] = &[$(Self::$kind),*];

            /// The kind in plain words, such as `bind group`.
            pub fn words(self) -> &'static str {
                match self { $(Self::$kind => $words,)* }
            }
        }

        impl Object {
            /// The object of this kind with this number.
            pub fn new(kind: Kind, number: u64) -> Self {
                match kind { $(Kind::$kind => Self::$kind($id(number)),)* }
            }

            /// Its kind.
            pub fn kind(self) -> Kind {
                match self { $(Self::$kind(_) => Kind::$kind,)* }
            }

            /// Its number among those of its kind.
            pub fn number(self) -> u64 {
                match self { $(Self::$kind(id) => id.0,)* }
            }
        }

        $(
            #[doc = concat!("Names one ", $words, ".")]
            #[derive(
                Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize,
                Deserialize,
            )]
            #[serde(transparent)]
            pub struct $id(pub u64);

            impl Id for $id {
                const KIND: Kind = Kind::$kind;
            }

            impl From<u64> for $id {
                fn from(number: u64) -> Self {
                    Self(number)
                }
            }

            impl From<$id> for Object {
                fn from(id: $id) -> Self {
                    Self::$kind(id)
                }
            }

        )*
    };
}

ids! {
    Device DeviceId "device",
    Queue QueueId "queue",
    Buffer BufferId "buffer",
    Texture TextureId "texture",
    TextureView TextureViewId "texture view",
    ExternalTexture ExternalTextureId "external texture",
    Sampler SamplerId "sampler",
    BindGroupLayout BindGroupLayoutId "bind group layout",
    PipelineLayout PipelineLayoutId "pipeline layout",
    BindGroup BindGroupId "bind group",
    ShaderModule ShaderModuleId "shader module",
    RenderPipeline RenderPipelineId "render pipeline",
    ComputePipeline ComputePipelineId "compute pipeline",
    PipelineCache PipelineCacheId "pipeline cache",
    QuerySet QuerySetId "query set",
    CommandEncoder CommandEncoderId "command encoder",
    CommandBuffer CommandBufferId "command buffer",
    /// A render pass, a compute pass or a render bundle encoder: whatever takes commands.
    Pass PassId "pass",
    RenderBundle RenderBundleId "render bundle",
    Surface SurfaceId "surface",
    /// Not an object of WebGPU: it lets a wait name a submit.
    Submit SubmitId "submit",
    /// Not an object of WebGPU: it lets an error name the scope that caught it.
    ErrorScope ErrorScopeId "error scope",
    /// A bottom-level acceleration structure.
    Blas BlasId "BLAS",
    /// A top-level acceleration structure.
    Tlas TlasId "TLAS",
}

impl Kind {
    /// Whether the GPU keeps data in it: a buffer, a texture, a query set, a BLAS or a TLAS.
    pub fn has_contents(self) -> bool {
        matches!(self, Self::Buffer | Self::Texture | Self::QuerySet) || self.is_built()
    }

    /// Whether it is an acceleration structure, which is built and cannot be read back.
    pub fn is_built(self) -> bool {
        matches!(self, Self::Blas | Self::Tlas)
    }
}

impl Default for Object {
    fn default() -> Self {
        DeviceId(0).into()
    }
}

impl Object {
    /// Its kind, its number and a label: `buffer 7 "camera"`.
    pub fn with_label(self, label: &str) -> String {
        if label.is_empty() { self.to_string() } else { format!("{self} {label:?}") }
    }
}

impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.kind().words(), self.number())
    }
}

/// Reads `buffer 7`, `bind-group:2` or `Texture(3)`: a kind and a number, however joined.
impl FromStr for Object {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let letters = |text: &str| text.replace([' ', '-', '_', ':', '('], "").to_lowercase();
        let (name, digits) = text.split_at(text.find(|c: char| c.is_ascii_digit()).unwrap_or(0));
        let kind = Kind::ALL.iter().find(|kind| letters(kind.words()) == letters(name));
        match (kind, digits.trim_end_matches(')').parse()) {
            (Some(&kind), Ok(number)) => Ok(Self::new(kind, number)),
            _ => Err(format!("{text:?} is not a kind and a number, such as buffer:7")),
        }
    }
}
