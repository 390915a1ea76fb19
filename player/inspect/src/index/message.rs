//! The parts of an error's message that say why.

/// What a compiler writes beside the code that it draws, if this line is part of such a drawing.
fn beside_drawing(line: &str) -> Option<&str> {
    let line = line.trim();
    let rest = line.trim_start_matches(|letter: char| letter.is_ascii_digit()).trim_start();
    let rest = rest.strip_prefix(['┌', '│', '·'])?;
    let is_code = line.starts_with(|letter: char| letter.is_ascii_digit());
    let note = rest.rsplit_once('^').map_or("", |(_, note)| note.trim());
    Some(if is_code || !line.starts_with('│') || note.starts_with("naga::") { "" } else { note })
}

/// Its lines, each once, without the compiler's drawing of the code.
pub fn without_drawing(message: &str) -> Vec<&str> {
    let mut lines = Vec::<&str>::new();
    for line in message.lines().take(200) {
        let line = beside_drawing(line).unwrap_or(line);
        let line = line.trim_start().strip_prefix("= ").unwrap_or(line);
        if !line.trim().is_empty() && lines.iter().all(|kept| kept.trim() != line.trim()) {
            lines.push(line);
        }
    }
    lines
}

/// Its innermost cause. wgpu-core gives that last, and a browser first.
pub fn gist(message: &str) -> &str {
    let lines = || message.lines().map(str::trim).filter(|line| !line.is_empty());
    let mut said = lines().filter(|line| beside_drawing(line).is_none() && !line.starts_with("= "));
    let found = match message.starts_with("In ") {
        true => lines().find(|line| line.contains(" parsing error")).or(said.next_back()),
        false => lines().next(),
    };
    found.unwrap_or_default()
}
