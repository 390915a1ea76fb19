//! For a terminal.

use crate::outcome::Outcome;

pub fn print(outcome: &Outcome) -> anyhow::Result<()> {
    let status = outcome.checked.status;
    let words =
        if status.is_failure() { status.words().to_uppercase() } else { status.words().into() };
    let on = outcome.adapter.as_ref().map_or(String::new(), |it| format!(" on {}", it.title()));
    say!("{words}: {}{on}", outcome.trace);
    say!("  {}", super::details(outcome, 5).replace('\n', "\n  "));
    Ok(())
}
