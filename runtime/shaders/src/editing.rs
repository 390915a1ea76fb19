//! A trace's shader as text that can be edited, and what is wrong with an edit.

use std::ops::Range;

use gputape_traces::vocabulary::ShaderLanguage;
use naga::{
    Module, Span, front,
    valid::{Capabilities, ValidationFlags, Validator},
};

use crate::{
    bridge,
    ir::{to_text, with_causes},
    panics::without_panic,
    parse, parse_glsl,
    stages::parse_with_flat_integers,
};

/// The first thing that keeps a shader from compiling.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// Counted from 1, if it is known.
    pub line: Option<u32>,
    /// The bytes to blame, if they are known.
    pub range: Option<Range<usize>>,
    /// What is wrong.
    pub message: String,
}

impl Problem {
    fn at(span: Option<Span>, code: &str, error: &dyn std::error::Error) -> Self {
        let span =
            span.filter(|span| span.to_range().is_some_and(|range| code.get(range).is_some()));
        Self {
            line: span.map(|span| span.location(code).line_number),
            range: span.and_then(Span::to_range),
            message: with_causes(error),
        }
    }
}

fn as_it_is(language: &ShaderLanguage, code: &[u8]) -> Result<(ShaderLanguage, String), String> {
    Ok((language.clone(), str::from_utf8(code).map_err(|_| "it is not UTF-8 text")?.to_owned()))
}

/// A shader as WGSL, and the language for that. SPIR-V and GLSL are written anew from naga's IR.
pub fn as_wgsl(language: &ShaderLanguage, code: &[u8]) -> Result<(ShaderLanguage, String), String> {
    if let ShaderLanguage::Wgsl(_) | ShaderLanguage::Naga(_) = language {
        return as_it_is(language, code);
    }
    match without_panic(|| parse(language, code))?.as_ref().map(to_text) {
        Some(text @ (ShaderLanguage::Naga(_), _)) => Ok(text),
        Some((_, why)) => Err(why),
        None => Err("naga cannot read it".into()),
    }
}

/// The same, but GLSL stays GLSL.
pub fn editable(
    language: &ShaderLanguage,
    code: &[u8],
) -> Result<(ShaderLanguage, String), String> {
    match language {
        ShaderLanguage::Glsl(_) => as_it_is(language, code),
        _ => as_wgsl(language, code),
    }
}

fn parsed(language: &ShaderLanguage, code: &str) -> Result<Module, Problem> {
    if let ShaderLanguage::Glsl(glsl) = language {
        return parse_glsl(glsl, code)
            .map_err(|all| Problem::at(all.errors.first().map(|first| first.meta), code, &all));
    }
    let module = front::wgsl::parse_str(code)
        .map_err(|error| Problem::at(error.labels().next().map(|(span, _)| span), code, &error))?;
    let is_flat = matches!(language, ShaderLanguage::Wgsl(wgsl) if wgsl.flat_integers);
    Ok(is_flat.then(|| parse_with_flat_integers(code)).flatten().unwrap_or(module))
}

fn by_naga(language: &ShaderLanguage, code: &str) -> Result<(), Problem> {
    let mut validator = Validator::new(ValidationFlags::all(), Capabilities::all());
    validator.validate(&parsed(language, code)?).map(drop).map_err(|error| {
        // The last is the most exact.
        Problem::at(error.spans().last().map(|(span, _)| *span), code, error.as_inner())
    })
}

/// What is wrong with the text on a device that has every feature. It knows no pipeline.
pub fn problem(language: &ShaderLanguage, code: &str) -> Option<Problem> {
    let panicked = |message| Some(Problem { line: None, range: None, message });
    let problem = without_panic(|| by_naga(language, code).err()).unwrap_or_else(panicked)?;
    if !matches!(language, ShaderLanguage::Wgsl(wgsl) if wgsl.browser) {
        return Some(problem);
    }
    // A page's shader may have what only the bridge takes.
    let why = bridge::for_module(code, Default::default()).err()?;
    // If the bridge gets further, naga has stopped at what is no mistake.
    Some(match why.line > problem.line {
        true => Problem { line: why.line, range: None, message: why.reason },
        false => problem,
    })
}

#[cfg(test)]
mod tests {
    use gputape_traces::vocabulary::Wgsl;

    use super::*;

    #[test]
    fn a_problem_has_its_line_and_its_bytes() {
        let code = "// é\n@fragment fn f() -> @location(0) f32 {\n  return missing;\n}";
        for browser in [false, true] {
            let language = Wgsl { browser, ..Wgsl::default() }.into();
            let found = problem(&language, code).unwrap();
            assert_eq!((found.line, &code[found.range.unwrap()]), (Some(3), "missing"));
            assert_eq!(problem(&language, &code.replace("missing", "1.0")), None);
        }
    }

    #[test]
    fn what_only_the_validator_finds_has_its_reason() {
        let found = problem(&ShaderLanguage::default(), "fn f() {\n  if 1u {}\n}").unwrap();
        assert!(found.message.contains("bool"), "{found:?}");
    }
}
