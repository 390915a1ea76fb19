//! Between the vocabulary and wgpu 31's plain types.

macro_rules! match_wgpu {
    (ColorSpace, $value:expr, { $($arms:tt)* }) => {
        match $value {
            wgt::SurfaceColorSpace::PassThrough => unreachable!("the door refuses it first"),
            $($arms)*
        }
    };
    (VertexFormat, $value:expr, { $($arms:tt)* }) => {
        match $value {
            wgt::VertexFormat::Snorm10_10_10_2 => unreachable!("the door refuses it first"),
            $($arms)*
        }
    };
    ($name:ident, $value:expr, $arms:tt) => {
        match $value $arms
    };
}

#[macro_use]
#[path = "common.rs"]
#[allow(clippy::duplicate_mod, reason = "one source serves both versions")]
mod common;

use gputape_traces::{limit_table, vocabulary::*};
use wgpu_types_31 as wgt;

pub use self::common::*;

/// wgpu-core 30 has one limit on storage for all stages, so it gets the highest.
macro_rules! limits {
    ($($limit:ident: $_ty:ident = $_default:expr,)*) => {
        translate!(
            Limits as wgt::Limits,
            |limits| wgt::Limits {
                $($limit: limits.$limit,)*
                max_storage_buffers_in_vertex_stage: limits.max_storage_buffers_per_shader_stage,
                max_storage_buffers_in_fragment_stage: limits.max_storage_buffers_per_shader_stage,
                max_storage_textures_in_vertex_stage: limits.max_storage_textures_per_shader_stage,
                max_storage_textures_in_fragment_stage: limits.max_storage_textures_per_shader_stage,
            },
            |limits| Limits {
                max_storage_buffers_per_shader_stage: (limits.max_storage_buffers_per_shader_stage)
                    .max(limits.max_storage_buffers_in_vertex_stage)
                    .max(limits.max_storage_buffers_in_fragment_stage),
                max_storage_textures_per_shader_stage: (limits.max_storage_textures_per_shader_stage)
                    .max(limits.max_storage_textures_in_vertex_stage)
                    .max(limits.max_storage_textures_in_fragment_stage),
                ..Limits { $($limit: limits.$limit,)* }
            },
        );
    };
}

limit_table!(limits);

/// Masks whose bits have moved, and so go by name alone. Any other bit keeps a mask invalid.
macro_rules! masks_by_name {
    ($($name:ident as $wgpu:ident, $rename:expr;)*) => {$(
        translate!(
            $name as wgt::$wgpu,
            |mask| {
                let named = $name::BITS.iter().filter(|(_, bit)| mask.0 & bit != 0);
                let flags = named.filter_map(|(name, _)| wgt::$wgpu::from_name(name));
                flags.fold(wgt::$wgpu::empty(), wgt::$wgpu::union)
            },
            |mask| {
                let bit = |name| {
                    let found = $name::BITS.iter().find(|(known, _)| *known == $rename(name));
                    found.map(|(_, bit)| *bit)
                };
                let bits = mask.iter_names().map(|(name, _)| bit(name).unwrap_or(UNKNOWN_BIT));
                let unnamed = if wgt::$wgpu::all().contains(*mask) { 0 } else { UNKNOWN_BIT };
                $name(bits.fold(unnamed, |all, bit| all | bit))
            },
        );
    )*};
}

const UNKNOWN_BIT: u64 = 1 << 31;

/// wgpu-core 30 has one state for both aspects.
fn joined_state(name: &str) -> &str {
    match name {
        "DEPTH_READ" | "STENCIL_READ" => "DEPTH_STENCIL_READ",
        "DEPTH_WRITE" | "STENCIL_WRITE" => "DEPTH_STENCIL_WRITE",
        "DEPTH_SAMPLED" | "STENCIL_SAMPLED" => "RESOURCE",
        other => other,
    }
}

masks_by_name! {
    BufferUsage as BufferUsages, std::convert::identity;
    ShaderStages as ShaderStages, std::convert::identity;
    TextureState as TextureUses, joined_state;
}
