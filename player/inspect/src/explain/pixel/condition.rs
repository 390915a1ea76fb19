//! Finds the condition that leads to a line of WGSL, for `discard;` alone says nothing.

/// Where the `{` is of the block that is open at the end of the text.
fn open_brace(text: &str) -> Option<usize> {
    let mut closed = 0;
    let is_open = |(_, brace): &(usize, &str)| {
        closed += if *brace == "}" { 1 } else { -1 };
        closed < 0
    };
    text.rmatch_indices(['{', '}']).find(is_open).map(|(at, _)| at)
}

/// The text before its last statement, and that statement in one line.
fn last_statement(text: &str) -> (&str, String) {
    let (before, statement) = text.split_at(text.rfind([';', '{', '}']).map_or(0, |at| at + 1));
    (before, Vec::from_iter(statement.split_whitespace()).join(" "))
}

/// The `if` whose block a line is in, unless the line has its own or a loop or a `switch` is nearer.
pub(super) fn condition(source: &str, line: u32) -> Option<String> {
    let mut lines = source.lines().map(|line| line.split("//").next().unwrap_or_default());
    let earlier = Vec::from_iter(lines.by_ref().take(line as usize - 1)).join("\n");
    if lines.next()?.contains('{') || earlier.rfind("/*") > earlier.rfind("*/") {
        return None;
    }
    let mut rest = &earlier[..];
    loop {
        let (before, header) = last_statement(&rest[..open_brace(rest)?]);
        match header.split([' ', '(']).next()? {
            "" => rest = before,
            "if" => return Some(header),
            "else" if header != "else" => return Some(header),
            "else" => {
                let first = before.strip_suffix('}')?;
                let (_, header) = last_statement(&first[..open_brace(first)?]);
                return Some(format!("{header} {{ … }} else"));
            }
            _ => return None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_if_is_found_however_it_is_laid_out() {
        for (before, expected) in [
            ("if ( a <= b ) {\n", Some("if ( a <= b )")),
            ("let c = 1;\nif(a &&\n  b) // {\n{\n{", Some("if(a && b)")),
            ("if a {\n if b { c = 1; }", Some("if a")),
            ("if a { c = 1; }\nelse {", Some("if a { … } else")),
            ("if a { c = 1; } else if b {", Some("else if b")),
            ("if a { for (var i = 0; i < 2; i++) {", None),
            ("if a { c = 1; }", None),
        ] {
            let source = format!("fn f() {{\n{before}\ndiscard;");
            let found = condition(&source, source.lines().count() as u32);
            assert_eq!(found.as_deref(), expected, "{source}");
        }
        assert_eq!(condition("if a {\nif b { discard; }", 2), None);
    }
}
