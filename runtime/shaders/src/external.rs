//! Lowers a shader's external textures to plain ones, for an adapter that has none.

use naga::{
    Expression, ImageClass, TypeInner,
    valid::{Capabilities, ValidationFlags, Validator},
};

/// Where the last argument of the call that starts at `start` ends, before any trailing comma.
fn end_of_arguments(code: &str, start: usize) -> Option<usize> {
    let mut depth = 0;
    let mut closes = |letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == ')' && depth == 0
    };
    let end = start + code[start..].char_indices().find(|it| closes(it.1))?.0;
    Some(code[..end].trim_end().trim_end_matches(',').len())
}

/// The same WGSL with `texture_2d<f32>`, each line where it was. `None` if it has no external
/// texture, or is invalid.
pub fn lower_external_textures(code: &str) -> Option<String> {
    const TYPE: &str = "texture_external";
    let is_word = |at: &usize| {
        let is_inside = |letter: char| letter.is_alphanumeric() || letter == '_';
        !code[..*at].ends_with(is_inside) && !code[at + TYPE.len()..].starts_with(is_inside)
    };
    let types = code.match_indices(TYPE).map(|it| it.0).filter(is_word);
    let mut edits = Vec::from_iter(types.map(|at| (at, TYPE.len(), "texture_2d<f32>")));
    edits.first()?;
    let module = naga::front::wgsl::parse_str(code).ok()?;
    let info =
        Validator::new(ValidationFlags::empty(), Capabilities::all()).validate(&module).ok()?;
    let entry_points = module
        .entry_points
        .iter()
        .enumerate()
        .map(|(at, entry)| (&entry.function, info.get_entry_point(at)));
    for (function, info) in
        module.functions.iter().map(|(handle, it)| (it, &info[handle])).chain(entry_points)
    {
        for (handle, expression) in function.expressions.iter() {
            // A plain texture is loaded from a mip level.
            if let Expression::ImageLoad { image, .. } = expression
                && let TypeInner::Image { class: ImageClass::External, .. } =
                    info[*image].ty.inner_with(&module.types)
            {
                let start = function.expressions.get_span(handle).to_range()?.start;
                edits.push((end_of_arguments(code, start)?, 0, ", 0"));
            }
        }
    }
    edits.sort_unstable();
    let mut code = code.to_owned();
    edits.into_iter().rev().for_each(|(at, length, new)| code.replace_range(at..at + length, new));
    Some(code)
}
