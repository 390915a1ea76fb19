//! `gputape view`

use std::{
    env,
    ffi::OsString,
    process::{Command, ExitCode},
};

use anyhow::Context;

#[derive(clap::Args)]
pub struct Arguments {
    /// The trace, and any of gputape-viewer's flags
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let name = format!("gputape-viewer{}", env::consts::EXE_SUFFIX);
    let beside = env::current_exe()?.canonicalize()?.with_file_name(&name);
    let viewer = if beside.is_file() { beside } else { name.into() };
    let status = Command::new(viewer).args(&arguments.arguments).status().context(
        "cannot start gputape-viewer, which should be beside this command or on PATH; \
         `cargo install --path viewer` in gputape's source installs it",
    )?;
    Ok(ExitCode::from(status.code().map_or(crate::COULD_NOT_RUN, |code| code as u8)))
}
