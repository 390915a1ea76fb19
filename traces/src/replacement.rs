//! Other code in the place of a trace's shaders.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use crate::vocabulary::{ShaderLanguage, ShaderModuleId};

/// What a shader module is read as.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Replacement {
    /// What the code is.
    pub language: ShaderLanguage,
    /// The code.
    pub code: Vec<u8>,
}

/// The modules that are replaced.
pub type Replacements = BTreeMap<ShaderModuleId, Replacement>;

/// Reads `NAME=FILE`. A label may hold `=` too, so the longest path that is a file is taken.
pub fn name_and_file(text: &str) -> Result<(String, PathBuf), String> {
    let mut splits = text.match_indices('=').map(|(at, _)| (&text[..at], &text[at + 1..]));
    let (name, file) = (splits.clone().find(|(_, file)| Path::new(file).is_file()))
        .or(splits.next_back())
        .ok_or("write a shader's label or number and a file, as shader:3=fixed.wgsl")?;
    Ok((name.to_owned(), file.into()))
}
