//! What an adapter lacks, and which errors come of that.
//!
//! wgpu-core's errors name a feature in three ways, and a limit often only by its value.

use gputape_traces::vocabulary::RequestDevice;
use wgpu_core::device::features_to_naga_capabilities;

use super::{Adapter, Executor, Fault, Raised, device::recorded_features, matrices::LackedMatrix};
use crate::{translate::feature_names, wgt};

/// Something that a program may rely on, and that an adapter does not have.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lack {
    /// A feature's name, or a limit with both its values.
    pub name: String,
    /// False for what a program has without asking.
    pub was_requested: bool,
    /// An error that holds one of these words comes of it.
    words: Vec<String>,
    /// A limit's value on this adapter.
    value: Option<String>,
}

fn words_of(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
}

fn capabilities(features: wgt::Features, downlevel: wgt::DownlevelFlags) -> Vec<String> {
    let without =
        features_to_naga_capabilities(wgt::Features::empty(), wgt::DownlevelFlags::empty());
    let with = features_to_naga_capabilities(features, downlevel) - without;
    with.iter_names().map(|(name, _)| name.to_owned()).collect()
}

impl Lack {
    /// A feature that was requested. An error that holds one of these words comes of it.
    pub fn feature(name: &str, words: Vec<String>) -> Self {
        Self { name: name.to_owned(), was_requested: true, words, value: None }
    }

    /// A limit that was requested.
    pub fn limit(name: &str, asked: u64, offered: u64) -> Self {
        Self {
            name: format!("{name} of {asked} (it has {offered})"),
            was_requested: true,
            words: vec![name.to_owned()],
            value: Some(offered.to_string()),
        }
    }

    /// The one that an error's message points to, if any does.
    pub fn behind<'a>(lacks: &'a [Self], message: &str) -> Option<&'a Self> {
        let holds = |word: &String| match word.contains(['-', ' ']) {
            true => message.contains(word),
            false => words_of(message).any(|held| held == word),
        };
        let prose = message.to_lowercase();
        // Many limits have the same value, so the message must also speak of the same thing.
        let likeness = |lack: &&Self| {
            let parts = lack.words[0].split('_').filter(|part| part.len() > 3);
            parts.filter(|part| prose.contains(part.trim_end_matches('s'))).count()
        };
        let by_value = || {
            let is_about_a_limit =
                ["limit", "maximum", "exceed"].iter().any(|it| prose.contains(it));
            let limits = lacks.iter().filter(|lack| lack.value.as_ref().is_some_and(holds));
            limits.max_by_key(likeness).filter(|lack| is_about_a_limit && likeness(lack) > 0)
        };
        lacks.iter().find(|lack| lack.words.iter().any(holds)).or_else(by_value)
    }

    /// Its name, if an error says that this adapter has no such cooperative matrix.
    pub fn of_matrix(error: &Raised) -> Option<String> {
        error.downcast().map(|LackedMatrix(name)| name.clone())
    }

    /// Its name, if an error says that this adapter cannot use a format as WebGPU allows.
    pub fn of_format(message: &str) -> Option<String> {
        let (before, _) = message.split_once(" due to downlevel restrictions")?;
        let (before, format) = before.rsplit_once(" are not allowed on a texture of type ")?;
        let usage = before.rsplit_once("usages ")?.1.trim_start_matches("TextureUsages(");
        Some(format!("{} for {format}", usage.trim_end_matches(')')))
    }
}

/// Each of these features, as something that is lacked.
fn of_features(features: wgt::Features) -> impl Iterator<Item = Lack> {
    features.iter_names().map(|(flag, feature)| {
        // As WGSL spells it, as a type or after `enable`. naga may name no more than that.
        let in_wgsl = flag.trim_start_matches("SHADER_").to_lowercase();
        let none = wgt::DownlevelFlags::empty();
        let names = [flag.to_owned()].into_iter().chain(capabilities(feature, none));
        let in_wgsl = match &*in_wgsl {
            "int64" => vec!["i64".into(), "u64".into()],
            "i16" => vec![in_wgsl, "u16".into()],
            "f16" | "f64" | "clip_distances" | "dual_source_blending" | "primitive_index" => {
                vec![in_wgsl]
            }
            "texture_binding_array" => vec!["wgpu_binding_array".into()],
            "experimental_ray_hit_vertex_return" => vec!["wgpu_ray_query_vertex_return".into()],
            other => {
                Vec::from_iter(other.strip_prefix("experimental").map(|rest| format!("wgpu{rest}")))
            }
        };
        Lack::feature(&feature_names(feature).concat(), names.chain(in_wgsl).collect())
    })
}

impl Executor {
    /// A fault, if an error comes only of a feature that needs trust.
    #[cold]
    pub(super) fn check_withheld(&self, error: &Raised) -> Result<(), Fault> {
        let withheld = Vec::from_iter(of_features(*self.withheld.lock()));
        match !withheld.is_empty() && Lack::behind(&withheld, &error.message()).is_some() {
            true => Err(Fault::Untrusted(
                "what needs wgpu's experimental ray queries, mesh shaders or cooperative matrices",
            )),
            false => Ok(()),
        }
    }
}

impl Adapter {
    /// What it lacks of this request, and of what every WebGPU device has.
    pub fn lacks(&self, request: &RequestDevice) -> Vec<Lack> {
        let features = of_features(recorded_features(request) - self.features())
            .map(|lack| Lack { was_requested: request.features.contains(&lack.name), ..lack });
        let unknown = request.features.iter().filter(|name| name.parse::<wgt::Features>().is_err());
        let unknown = unknown.map(|name| Lack::feature(name, Vec::new()));
        let limits = request.limits.beyond(&self.limits()).into_iter();
        let limits = limits.map(|(name, asked, offered)| Lack::limit(name, asked, offered));
        let downlevel = wgt::DownlevelFlags::all() - self.downlevel_capabilities().flags;
        let downlevel = downlevel.iter_names().map(|(name, flag)| Lack {
            name: name.to_lowercase().replace('_', "-"),
            was_requested: false,
            words: [vec![name.to_owned()], capabilities(wgt::Features::empty(), flag)].concat(),
            value: None,
        });
        features.chain(unknown).chain(limits).chain(downlevel).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_is_laid_to_what_it_names_and_to_nothing_else() {
        let lack = |word: &str, value: Option<&str>| Lack {
            name: word.into(),
            was_requested: true,
            words: vec![word.into()],
            value: value.map(Into::into),
        };
        let lacks = [
            lack("TIMESTAMP_QUERY", None),
            lack("max_texture_dimension_2d", Some("8192")),
            lack("max_uniform_buffer_binding_size", Some("8192")),
        ];
        let behind = |message| Lack::behind(&lacks, message).map(|lack| &*lack.name);
        assert_eq!(behind("Features(TIMESTAMP_QUERY) are required"), Some("TIMESTAMP_QUERY"));
        assert_eq!(behind("Features(TIMESTAMP_QUERY_INSIDE_PASSES) are required"), None);
        assert_eq!(
            behind("In create_texture: Dimension X value 9000 exceeds the limit of 8192"),
            Some("max_texture_dimension_2d")
        );
        assert_eq!(behind("Copy of 0..9000 would overrun the buffer of size 8192"), None);
    }
}
