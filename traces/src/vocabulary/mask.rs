//! Bit masks. They are 64 bits wide, keep unknown bits, and are written by name.
//!
//! A bit of WebGPU has the specification's value. A native extension has one from bit 32 up,
//! where the specification cannot come to need it.

use std::{fmt, ops::BitOr, str::FromStr};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::suggest::did_you_mean;

type Bits = &'static [(&'static str, u64)];

macro_rules! masks {
    ($($(#[$meta:meta])* $name:ident { $($bit:ident = $value:expr,)* })*) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
        pub struct $name(pub u64);

        impl $name {
            $(
                #[doc = concat!("The bit `", stringify!($value), "`.")]
                pub const $bit: Self = Self($value);
            )*

            /// Each named bit.
            pub const BITS: &'static [(&'static str, u64)] = &[$((stringify!($bit), $value)),*];

            /// Whether all bits of `other` are set.
            pub fn contains(self, other: Self) -> bool {
                self.0 & other.0 == other.0
            }

            /// Whether any bit of `other` is set.
            pub fn intersects(self, other: Self) -> bool {
                self.0 & other.0 != 0
            }

            /// The bits that have no name.
            pub fn unknown_bits(self) -> u64 {
                self.0 & !(0 $(| $value)*)
            }
        }

        impl BitOr for $name {
            type Output = Self;

            fn bitor(self, other: Self) -> Self {
                Self(self.0 | other.0)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&spell(self.0, Self::BITS))
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }

        impl FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                parse(text, Self::BITS).map(Self)
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                match to.is_human_readable() {
                    true => to.collect_str(self),
                    false => to.serialize_u64(self.0),
                }
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                match from.is_human_readable() {
                    true => from.deserialize_any(MaskVisitor(Self::BITS)),
                    false => u64::deserialize(from),
                }
                .map(Self)
            }
        }

        plain_fields!($name);
    )*};
}

masks! {
    /// What a buffer may be used for.
    BufferUsage {
        MAP_READ = 0x1, MAP_WRITE = 0x2, COPY_SRC = 0x4, COPY_DST = 0x8, INDEX = 0x10,
        VERTEX = 0x20, UNIFORM = 0x40, STORAGE = 0x80, INDIRECT = 0x100, QUERY_RESOLVE = 0x200,
        BLAS_INPUT = 1 << 32, TLAS_INPUT = 1 << 33,
    }
    /// What a texture or a view may be used for.
    TextureUsage {
        COPY_SRC = 0x1, COPY_DST = 0x2, TEXTURE_BINDING = 0x4, STORAGE_BINDING = 0x8,
        RENDER_ATTACHMENT = 0x10, TRANSIENT_ATTACHMENT = 0x20, STORAGE_ATOMIC = 1 << 32,
    }
    /// The stages that see a binding.
    ShaderStages {
        VERTEX = 0x1, FRAGMENT = 0x2, COMPUTE = 0x4, TASK = 1 << 32, MESH = 1 << 33,
        RAY_GENERATION = 1 << 34, ANY_HIT = 1 << 35, CLOSEST_HIT = 1 << 36, MISS = 1 << 37,
    }
    /// The channels that a pipeline writes.
    ColorWrites {
        RED = 0x1, GREEN = 0x2, BLUE = 0x4, ALPHA = 0x8,
    }
    /// What a pipeline statistics query counts.
    PipelineStatistics {
        VERTEX_SHADER_INVOCATIONS = 0x1, CLIPPER_INVOCATIONS = 0x2, CLIPPER_PRIMITIVES_OUT = 0x4,
        FRAGMENT_SHADER_INVOCATIONS = 0x8, COMPUTE_SHADER_INVOCATIONS = 0x10,
    }
    /// The state that a transition puts a buffer in.
    BufferState {
        MAP_READ = 1 << 0, MAP_WRITE = 1 << 1, COPY_SRC = 1 << 2, COPY_DST = 1 << 3,
        INDEX = 1 << 4, VERTEX = 1 << 5, UNIFORM = 1 << 6, STORAGE_READ_ONLY = 1 << 7,
        STORAGE_READ_WRITE = 1 << 8, INDIRECT = 1 << 9, QUERY_RESOLVE = 1 << 10,
    }
    /// The state that a transition puts a texture in.
    TextureState {
        UNINITIALIZED = 1 << 0, PRESENT = 1 << 1, COPY_SRC = 1 << 2, COPY_DST = 1 << 3,
        RESOURCE = 1 << 4, COLOR_TARGET = 1 << 5, DEPTH_STENCIL_READ = 1 << 6,
        DEPTH_STENCIL_WRITE = 1 << 7, STORAGE_READ_ONLY = 1 << 8, STORAGE_WRITE_ONLY = 1 << 9,
        STORAGE_READ_WRITE = 1 << 10, STORAGE_ATOMIC = 1 << 11, TRANSIENT = 1 << 12,
    }
    /// How an acceleration structure is built, and what may be done with it.
    AccelerationStructureFlags {
        ALLOW_UPDATE = 0x1, ALLOW_COMPACTION = 0x2, PREFER_FAST_TRACE = 0x4,
        PREFER_FAST_BUILD = 0x8, LOW_MEMORY = 0x10, USE_TRANSFORM = 0x20,
        ALLOW_RAY_HIT_VERTEX_RETURN = 0x40,
    }
    /// How rays meet a geometry.
    GeometryFlags {
        OPAQUE = 0x1, NO_DUPLICATE_ANY_HIT_INVOCATION = 0x2,
    }
    /// The settings of a wgpu instance that change what a program sees.
    InstanceFlags {
        VALIDATION_INDIRECT_CALL = 0x1, AUTOMATIC_TIMESTAMP_NORMALIZATION = 0x2,
        STRICT_WEBGPU_COMPLIANCE = 0x4,
    }
}

fn spell(mask: u64, bits: Bits) -> String {
    let named = bits.iter().filter(|(_, bit)| mask & bit != 0);
    let mut words: Vec<String> = named.clone().map(|(name, _)| (*name).to_owned()).collect();
    let rest = named.fold(mask, |rest, (_, bit)| rest & !bit);
    if rest != 0 || mask == 0 {
        words.push(format!("{rest:#x}"));
    }
    words.join(" | ")
}

fn parse(text: &str, bits: Bits) -> Result<u64, String> {
    if text.trim().is_empty() {
        return Ok(0);
    }
    text.split('|').map(str::trim).try_fold(0, |mask, word| {
        let named = bits.iter().find(|(name, _)| *name == word).map(|(_, bit)| *bit);
        let number = || match word.strip_prefix("0x") {
            Some(digits) => u64::from_str_radix(digits, 16).ok(),
            None => word.parse().ok(),
        };
        named.or_else(number).map(|bit| mask | bit).ok_or_else(|| {
            let hint = did_you_mean(word, bits.iter().map(|(name, _)| *name));
            format!("unknown bit `{word}`{hint}")
        })
    })
}

struct MaskVisitor(Bits);

impl de::Visitor<'_> for MaskVisitor {
    type Value = u64;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a number, or names in quotes such as \"{} | {}\"", self.0[0].0, self.0[1].0)
    }

    fn visit_u64<E: de::Error>(self, mask: u64) -> Result<u64, E> {
        Ok(mask)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<u64, E> {
        parse(text, self.0).map_err(E::custom)
    }
}
