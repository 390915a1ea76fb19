//! Finds a trace's shader modules by name, and reads the files that replace them.

use std::path::Path;

use crate::{
    Entry, Error, Item,
    replacement::{Replacement, Replacements},
    suggest::did_you_mean,
    text::decode,
    vocabulary::{Call, Object, ShaderLanguage, ShaderModuleId, SpirV},
};

const SPIR_V_MAGIC: [u8; 4] = 0x0723_0203_u32.to_le_bytes();
const MOST_LISTED: usize = 8;

struct Module {
    id: ShaderModuleId,
    label: String,
    language: ShaderLanguage,
    hash: u128,
}

/// A trace's shader modules, without their code.
#[derive(Default)]
pub(crate) struct Modules(Vec<Module>);

impl Modules {
    pub(crate) fn add(&mut self, item: Item<'_>) {
        if let Entry::Call(Call::CreateShaderModule(call), code) = item.entry {
            let (label, language) = (call.label.clone(), call.language.clone());
            let hash = twox_hash::XxHash3_128::oneshot(code);
            self.0.push(Module { id: call.id, label, language, hash });
        }
    }

    /// What takes the place of each module that has this name.
    pub(crate) fn replace(
        &self,
        trace: &Path,
        name: &str,
        file: &Path,
    ) -> Result<Replacements, Error> {
        let named = self.named(name).map_err(|why| Error::new(trace, why))?;
        let bytes = std::fs::read(file).map_err(|error| Error::new(file, error))?;
        let read = |module: &Module| {
            let replacement = replacement(&module.language, file, &bytes);
            Ok((module.id, replacement.map_err(|why| Error::new(file, why))?))
        };
        named.into_iter().map(read).collect()
    }

    fn named(&self, name: &str) -> Result<Vec<&Module>, String> {
        let mut named = Vec::from_iter(self.0.iter().filter(|module| module.label == name));
        if named.is_empty() {
            let object = name.parse::<Object>().or(name.replacen(':', " module ", 1).parse()).ok();
            named.extend(self.0.iter().filter(|module| Some(module.id.into()) == object));
        }
        let list = |modules: &[&Module]| {
            let names = modules.iter().take(MOST_LISTED).map(|one| format!("shader:{}", one.id.0));
            let more = (modules.len() > MOST_LISTED).then(|| "and more".to_owned());
            Vec::from_iter(names.chain(more)).join(", ")
        };
        match &named[..] {
            [] if self.0.is_empty() => Err("it has no shader to replace".into()),
            [] => {
                let labels = self.0.iter().map(|module| &*module.label);
                let hint = did_you_mean(name, labels.filter(|label| !label.is_empty()));
                let all = list(&Vec::from_iter(&self.0));
                Err(format!("no shader is named {name:?}{hint}\n  by number, they are {all}"))
            }
            [first, rest @ ..] if rest.iter().any(|other| other.hash != first.hash) => {
                Err(format!(
                    "shaders with different code are labelled {name:?}; name one of {}",
                    list(&named)
                ))
            }
            _ => Ok(named),
        }
    }
}

fn replacement(
    recorded: &ShaderLanguage,
    file: &Path,
    bytes: &[u8],
) -> Result<Replacement, &'static str> {
    if bytes.starts_with(&SPIR_V_MAGIC) {
        return Ok(Replacement { language: SpirV {}.into(), code: bytes.to_vec() });
    }
    let code = decode(bytes).ok_or("it is neither SPIR-V nor text; save it as UTF-8")?;
    let is_wgsl = file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("wgsl"));
    let language = match recorded {
        ShaderLanguage::Wgsl(_) | ShaderLanguage::Naga(_) => recorded.clone(),
        ShaderLanguage::Glsl(_) if !is_wgsl => recorded.clone(),
        _ => ShaderLanguage::default(),
    };
    Ok(Replacement { language, code: code.into_bytes() })
}
