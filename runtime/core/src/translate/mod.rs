//! Between the vocabulary and wgpu 30's plain types, both ways.

// First, so that it sees none of this version's macros.
#[cfg(feature = "wgpu-31")]
pub mod v31;

/// The vocabulary has each value of this version's enums.
macro_rules! match_wgpu {
    ($name:ident, $value:expr, $arms:tt) => {
        match $value $arms
    };
}

#[macro_use]
mod common;

use gputape_traces::{limit_table, vocabulary::*};

pub use self::common::*;
use crate::wgt;

macro_rules! limits {
    ($($limit:ident: $_ty:ident = $_default:expr,)*) => {
        mirrors!(Limits as Limits { $($limit),* });
    };
}

limit_table!(limits);

masks! {
    BufferUsage as BufferUsages: u32,
    ShaderStages as ShaderStages: u32,
    TextureState as TextureUses: u16,
}

/// The features by the names that a trace gives them: WebGPU's, and `wgpu-…` for the rest.
pub fn feature_names(features: wgt::Features) -> Vec<String> {
    features.iter().filter_map(|feature| feature.as_str()).map(str::to_owned).collect()
}

/// The features that these names stand for. An unknown name stands for none.
pub fn named_features(names: &[String]) -> wgt::Features {
    let features = names.iter().filter_map(|name| name.parse().ok());
    features.fold(wgt::Features::empty(), wgt::Features::union)
}
