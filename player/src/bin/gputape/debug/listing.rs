//! An invocation's steps as text.

use std::collections::{BTreeMap, HashSet};

use gputape::questions::{End, FragmentFate, ShaderSteps, Step};

use crate::terminal::sentence;

/// Where values start. Beside a longer line there is no room, so they go below it.
const VALUE_COLUMN: usize = 64;
/// A longer line of the source is cut, for a minified shader is one line.
const LONGEST_LINE: usize = 160;
/// A longer value goes on in the next line.
const VALUE_WIDTH: usize = 54;
/// Of more values than this, the first and the last are shown.
const MOST_VALUES: usize = 6;
const MOST_PRIMITIVES: usize = 8;

/// The source with values beside it, or with `in_order` a line for each step.
pub fn lines(answer: &ShaderSteps, in_order: bool) -> Vec<String> {
    let ShaderSteps { event, invocation, shader, entry_point, .. } = answer;
    let mut lines = vec![format!("Event {event}, {invocation}: `{entry_point}` of {shader}")];
    if let Some(language) = &answer.generated_from {
        lines.push(format!("The program gave {language}. This is WGSL generated from it."));
    }
    lines.push(String::new());
    match in_order {
        true => lines.extend(answer.steps.iter().map(step_line).chain([String::new()])),
        false => lines.extend(source_lines(answer)),
    }
    lines.push(answer.ending());
    lines.extend(answer.fragment.iter().flat_map(other_fragments));
    lines.extend(answer.notes.iter().map(sentence));
    if answer.steps.len() < answer.step_count as usize {
        lines.push("A greater --max-steps keeps more.".into());
    }
    lines
}

fn step_line(step: &Step) -> String {
    let indent = "  ".repeat(step.depth as usize);
    format!("{:>5}  {indent}{}: {step}", step.line, step.function)
}

/// What the steps of one line gave to one variable: `sum = 1 → 3 → 6`
fn history(steps: &[&Step]) -> String {
    let (first, times) = (steps[0], steps.len());
    let has_one_name = steps.iter().all(|step| step.name == first.name);
    let shown = |step: &&Step| if has_one_name { step.value_text() } else { step.to_string() };
    let mut parts = vec![first.to_string()];
    if !has_one_name || steps.iter().any(|step| step.value != first.value) {
        parts.extend(steps[1..].iter().map(shown));
    }
    if parts.len() > MOST_VALUES {
        parts.splice(MOST_VALUES / 2..times - 2, ["…".to_owned()]);
    }
    let text = parts.join(if has_one_name { " → " } else { "; " });
    if parts.len() < times { format!("{text} ({times} times)") } else { text }
}

/// What to say beside each line.
fn remarks(answer: &ShaderSteps) -> BTreeMap<u32, Vec<String>> {
    let mut lines = BTreeMap::<u32, Vec<Vec<&Step>>>::new();
    let variable = |step: &Step| step.name.split('[').next().map(str::to_owned);
    for step in &answer.steps {
        let histories = lines.entry(step.line).or_default();
        match histories.iter_mut().find(|steps| variable(steps[0]) == variable(step)) {
            Some(steps) => steps.push(step),
            None => histories.push(vec![step]),
        }
    }
    let worded =
        |histories: Vec<Vec<&Step>>| histories.iter().map(|steps| history(steps)).collect();
    let mut remarks: BTreeMap<u32, Vec<String>> =
        lines.into_iter().map(|(line, histories)| (line, worded(histories))).collect();
    if let Some(comparison) = &answer.discarded_for {
        remarks.entry(comparison.line).or_default().push(comparison.to_string());
    }
    let end = match answer.end {
        End::Returned => None,
        End::Discarded => Some("discarded here"),
        End::Stopped => Some("stopped here"),
    };
    if let Some((line, end)) = answer.end_line.zip(end) {
        remarks.entry(line).or_default().push(end.into());
    }
    remarks
}

/// The functions that ran, each followed by an empty line.
fn source_lines(answer: &ShaderSteps) -> Vec<String> {
    let (mut remarks, source) = (remarks(answer), Vec::from_iter(answer.source.lines()));
    let mut ran = HashSet::<&String>::from_iter(answer.steps.iter().map(|step| &step.function));
    ran.insert(&answer.entry_point);
    let (mut lines, mut printed) = (Vec::new(), 0);
    for function in &answer.functions {
        let own = function.first_line.max(printed + 1)..=function.last_line;
        let has_end = answer.end_line.is_some_and(|line| own.contains(&line));
        if own.is_empty() || !(has_end || ran.contains(&function.name)) {
            continue;
        }
        for line in own {
            let code = source.get(line as usize - 1).copied().unwrap_or_default();
            lines.extend(beside(line, code, remarks.remove(&line).unwrap_or_default()));
        }
        printed = function.last_line;
        lines.push(String::new());
    }
    lines
}

/// Breaks a remark between its numbers, and indents what follows.
fn wrapped(remark: &str) -> Vec<String> {
    let mut lines = vec![String::new()];
    for word in remark.split_inclusive(' ') {
        let last = lines.len() - 1;
        let width = lines[last].chars().count();
        match width > 0 && width + word.trim_end().chars().count() > VALUE_WIDTH {
            true => lines.push(format!("  {word}")),
            false => lines[last] += word,
        }
    }
    lines.iter().map(|line| line.trim_end().to_owned()).collect()
}

fn beside(line: u32, code: &str, remarks: Vec<String>) -> Vec<String> {
    let mut code = code.trim_end().replace('\t', "    ");
    if let Some((cut, _)) = code.char_indices().nth(LONGEST_LINE) {
        code.replace_range(cut.., "…");
    }
    let mut left = format!("{line:>5}  {code}").trim_end().to_owned();
    let mut lines = Vec::new();
    if remarks.is_empty() || left.chars().count() >= VALUE_COLUMN {
        lines.push(std::mem::take(&mut left));
    }
    for remark in remarks.iter().flat_map(|remark| wrapped(remark)) {
        lines.push(format!("{:VALUE_COLUMN$}│ {remark}", std::mem::take(&mut left)));
    }
    lines
}

fn other_fragments(fate: &FragmentFate) -> Vec<String> {
    if fate.count < 2 {
        return Vec::new();
    }
    let mut lines = vec![format!(
        "The draw shades {} fragments here. Its primitives at this texel:",
        fate.count
    )];
    let earlier = fate.primitives.len().saturating_sub(MOST_PRIMITIVES);
    if earlier > 0 {
        lines.push(format!("  {earlier} earlier primitives are listed by --json"));
    }
    lines.extend(fate.primitives[earlier..].iter().map(|own| {
        format!("  --instance {} --primitive {} {}", own.instance, own.primitive, own.fate())
    }));
    lines
}
