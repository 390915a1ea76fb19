//! `gputape diff`

use std::{path::PathBuf, process::ExitCode};

use gputape_inspect::diff::{Change, Diff, FieldChange};

use crate::terminal;

#[derive(clap::Args)]
pub struct Arguments {
    old: PathBuf,
    new: PathBuf,
    /// Show at most so many changes, and count the rest
    #[arg(long, value_name = "N", default_value_t = 200)]
    most: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let (old, new) = (terminal::open(&arguments.old)?, terminal::open(&arguments.new)?);
    let diff = gputape_inspect::diff::diff([&old, &new], arguments.most)?;
    let (Diff { changed, removed, added, changes }, total) = (&diff, diff.total());
    if arguments.json {
        terminal::json(&diff)?;
    } else if total == 0 {
        say!("The traces have the same calls.");
    } else {
        changes.iter().try_for_each(print)?;
        let more = if total > changes.len() { "; --most shows more of them" } else { "" };
        say!("{changed} changed, {removed} removed, {added} added{more}");
    }
    Ok(crate::status(total == 0))
}

fn print(change: &Change) -> anyhow::Result<()> {
    match (change.old_event, change.new_event) {
        (Some(old), Some(new)) => say!("~ event {old}, now {new}: {}", change.call),
        (Some(old), None) => say!("- event {old}: {}", change.call),
        (None, new) => say!("+ event {}: {}", new.unwrap_or(0), change.call),
    }
    for FieldChange { field, old, new } in &change.fields {
        say!("    {field}: {old} -> {new}");
    }
    Ok(())
}
