//! JUnit XML, which most CI systems show.

use gputape_replay::check::Status;

use super::{details, markup};
use crate::outcome::Outcome;

fn element(status: Status) -> &'static str {
    match status {
        Status::Passed | Status::Blessed => "system-out",
        Status::Nondeterministic | Status::KnownFailure | Status::New => "skipped",
        Status::Error | Status::CouldNotTell => "error",
        _ => "failure",
    }
}

pub fn render(outcomes: &[Outcome]) -> String {
    let count = |name| outcomes.iter().filter(|it| element(it.checked.status) == name).count();
    let cases = outcomes.iter().map(|it| {
        let (name, text) = (element(it.checked.status), markup(&details(it, 20)));
        let message = if name == "system-out" { String::new() } else { format!(" message=\"{}\"", it.checked.status.words()) };
        let class = it.adapter.as_ref().map_or("gputape", |it| it.backend.name());
        format!(
            "    <testcase classname=\"{class}\" name=\"{}\" time=\"{:.3}\">\n      <{name}{message}>{text}</{name}>\n    </testcase>\n",
            markup(&it.trace),
            it.seconds,
        )
    });
    let totals = format!(
        "name=\"gputape\" tests=\"{}\" failures=\"{}\" errors=\"{}\" skipped=\"{}\"",
        outcomes.len(),
        count("failure"),
        count("error"),
        count("skipped"),
    );
    let head = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>";
    format!(
        "{head}\n<testsuites>\n  <testsuite {totals}>\n{}  </testsuite>\n</testsuites>\n",
        cases.collect::<String>()
    )
}
