//! `gputape completions`

use std::process::ExitCode;

use clap::CommandFactory;

#[derive(clap::Args)]
pub struct Arguments {
    shell: clap_complete::Shell,
}

pub fn run(Arguments { shell }: &Arguments) -> anyhow::Result<ExitCode> {
    let mut script = Vec::new();
    clap_complete::generate(*shell, &mut crate::Arguments::command(), "gputape", &mut script);
    // Not `say!`, which would escape the script's tabs.
    std::io::Write::write_all(&mut std::io::stdout(), &script)?;
    Ok(ExitCode::SUCCESS)
}
