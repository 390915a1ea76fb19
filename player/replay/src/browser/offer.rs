//! What a browser's adapter is, and what it lacks.

use std::collections::BTreeMap;

use gputape_core::executor::{Lack, processor};
use gputape_traces::vocabulary::{AdapterInfo, Backend, DeviceType, RequestDevice};
use serde::Deserialize;

#[derive(Clone, Deserialize)]
pub(super) struct Offer {
    /// `Chromium` or `Firefox`, and what it says of its adapter.
    name: String,
    version: String,
    is_software: bool,
    /// It has Chromium's own `writeTimestamp`.
    pub writes_timestamps: bool,
    features: Vec<String>,
    /// By a trace's names.
    limits: BTreeMap<String, u64>,
}

impl Offer {
    /// It never equals what a page records of its adapter, which is too little to know a driver by.
    pub(super) fn info(&self) -> AdapterInfo {
        let place = if self.is_software { format!(" on {}", processor()) } else { String::new() };
        AdapterInfo {
            name: self.name.clone(),
            backend: Backend::BrowserWebGpu,
            device_type: if self.is_software { DeviceType::Cpu } else { DeviceType::Other },
            driver_info: format!("{}{place}", self.version),
            ..AdapterInfo::default()
        }
    }

    pub(super) fn has(&self, feature: &str) -> bool {
        // wgpu makes a feature of this limit.
        let has_immediates = self.limits.get("max_immediate_size").is_some_and(|size| *size > 0);
        self.features.iter().any(|own| own == feature) || feature == "immediates" && has_immediates
    }

    /// The limit on buffers of a device that asks for this.
    pub(super) fn max_buffer_size(&self, request: &RequestDevice) -> u64 {
        request.limits.max_buffer_size.min(*self.limits.get("max_buffer_size").unwrap_or(&u64::MAX))
    }

    pub(super) fn lacks(&self, request: &RequestDevice) -> Vec<Lack> {
        let features = request.features.iter().filter(|name| !self.has(name)).map(|name| {
            // Errors have it as the specification, Dawn, wgpu or WGSL spells it.
            let capital = |word: &str| {
                word.get(..1).unwrap_or("").to_uppercase() + &word[1.min(word.len())..]
            };
            let snake = name.replace('-', "_");
            let words = [
                name.clone(),
                name.split('-').filter(|word| word.is_ascii()).map(capital).collect(),
                snake.to_uppercase(),
                snake.trim_start_matches("shader_").to_owned(),
            ];
            Lack::feature(name, words.into())
        });
        let limits = request.limits.values().into_iter().filter_map(|(name, asked)| {
            let offered = *self.limits.get(name)?;
            let is_short = if name.starts_with("min_") { asked < offered } else { asked > offered };
            is_short.then(|| Lack::limit(name, asked, offered))
        });
        features.chain(limits).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lack_is_found_behind_each_spelling_of_it() {
        let offer = Offer {
            name: String::new(),
            version: String::new(),
            is_software: false,
            writes_timestamps: false,
            features: vec!["subgroups".into()],
            limits: [("max_bind_groups".into(), 4), ("max_buffer_size".into(), 1024)].into(),
        };
        let features = ["subgroups", "shader-f16", "depth-clip-control"].map(Into::into).into();
        let lacks = offer.lacks(&RequestDevice { features, ..Default::default() });
        assert_eq!(lacks.len(), 3);
        let behind = |message| Lack::behind(&lacks, message).map(|lack| &*lack.name);
        assert_eq!(behind("extension 'f16' is not allowed"), Some("shader-f16"));
        assert_eq!(behind("FeatureName::DepthClipControl is off"), Some("depth-clip-control"));
        assert!(behind("Buffer size (2048) exceeds the max buffer size limit (1024).").is_some());
        assert_eq!(behind("subgroups: the offset is past the end"), None);
    }
}
