//! The end-to-end tests are in `tests/`. This one also makes cargo build the command for them.

#[test]
fn the_command_tells_its_version() {
    let output =
        std::process::Command::new(env!("CARGO_BIN_EXE_gputape")).arg("--version").output();
    let expected = format!("gputape {}\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(String::from_utf8(output.unwrap().stdout).unwrap(), expected);
}
