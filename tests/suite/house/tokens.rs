//! Enough of Rust's syntax to find the names that a file uses.

/// Words, `::`, strings and single signs. Comments and character literals are left out.
pub fn tokens(mut code: &str) -> Vec<String> {
    let mut tokens = Vec::new();
    while let Some(first) = code.chars().next() {
        let past = |from: usize, end: &str| from + code[from..].find(end).unwrap() + end.len();
        let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
        let raw = code.strip_prefix("br").or(code.strip_prefix('r'));
        let raw = raw.filter(|rest| rest.trim_start_matches('#').starts_with('"'));
        let (length, is_kept) = match first {
            '/' if code.starts_with("//") => (code.find('\n').unwrap_or(code.len()), false),
            '/' if code.starts_with("/*") => (past(2, "*/"), false),
            ':' if code.starts_with("::") => (2, true),
            '\'' if code[1..].starts_with('\\') => (past(3, "'"), false),
            '\'' if code.chars().nth(2) == Some('\'') => (past(1, "'"), false),
            '"' => (string_length(code), true),
            _ if let Some(raw) = raw => {
                let hashes = &raw[..raw.find('"').unwrap()];
                (past(past(0, "\""), &format!("\"{hashes}")), false)
            }
            _ if is_in_word(first) => (code.find(|c| !is_in_word(c)).unwrap_or(code.len()), true),
            _ => (first.len_utf8(), !first.is_whitespace()),
        };
        tokens.extend(is_kept.then(|| code[..length].to_owned()));
        code = &code[length..];
    }
    tokens
}

fn string_length(code: &str) -> usize {
    let mut at = 1;
    loop {
        match code.as_bytes()[at] {
            b'"' => return at + 1,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

/// Where the brace that is the first token closes.
pub fn closing_brace(tokens: &[String]) -> usize {
    let mut depth = 0;
    let closes = |token: &String| {
        depth += i32::from(token == "{") - i32::from(token == "}");
        depth == 0
    };
    tokens.iter().position(closes).unwrap()
}

/// One leaf of a `use`. A glob's name is `*`.
pub struct Import {
    pub name: String,
    pub path: Vec<String>,
}

/// The leaves of what stands between `use` and `;`.
pub fn imports(tree: &[String]) -> Vec<Import> {
    let (mut leaves, mut path, mut prefixes) = (Vec::new(), Vec::<String>::new(), vec![0]);
    let mut name = None::<String>;
    let mut tokens = tree.iter().map(String::as_str).chain([","]);
    while let Some(token) = tokens.next() {
        match token {
            "::" => {}
            "{" => {
                prefixes.push(path.len());
                name = None;
            }
            "," | "}" => {
                leaves.extend(name.take().map(|name| Import { name, path: path.clone() }));
                prefixes.pop_if(|_| token == "}");
                path.truncate(*prefixes.last().unwrap());
            }
            "as" => name = tokens.next().map(String::from),
            "*" => name = Some("*".into()),
            "self" if !path.is_empty() => name = path.last().cloned(),
            word => {
                path.push(word.into());
                name = Some(word.into());
            }
        }
    }
    leaves
}
