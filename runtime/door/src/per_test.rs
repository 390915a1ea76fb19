//! Which trace an instance goes in, in a program that `gputape record` has built.

use std::{sync::Arc, thread};

use gputape_recorder::{PER_TEST_VARIABLE, tagged};

use crate::Tape;

/// With the longest output's name, it must fit in the 255 bytes that file systems allow.
const MOST_NAME_BYTES: usize = 150;

/// The process's tape; or under `cargo test` a new one, named after the test.
pub fn tape_for_instance() -> Arc<Tape> {
    // Rust's harness runs each test on a thread that has the test's name.
    let thread = thread::current();
    match thread.name().filter(|name| *name != "main") {
        Some(test) if std::env::var_os(PER_TEST_VARIABLE).is_some() => {
            Tape::of_environment(|path| tagged(path, &file_name(test)))
        }
        _ => Arc::clone(Tape::of_process()),
    }
}

fn file_name(test: &str) -> String {
    let name = test.replace("::", "-").replace(|c: char| !c.is_alphanumeric() && c != '-', "_");
    name[name.ceil_char_boundary(name.len().saturating_sub(MOST_NAME_BYTES))..].to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tests_name_stays_in_its_folder_and_keeps_its_end() {
        assert_eq!(file_name("draws::größe_1"), "draws-größe_1");
        assert_eq!(file_name("../a: b"), "___a__b");
        assert_eq!(file_name(&format!("{}::end", "é".repeat(200))), "é".repeat(73) + "-end");
    }
}
