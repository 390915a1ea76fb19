//! A command line of cargo that builds a program and runs it.

use std::{
    ffi::{OsStr, OsString},
    path::Path,
    process::{Command, Stdio},
};

use anyhow::ensure;

/// Cargo's flags whose value may be the next argument.
const WITH_VALUES: &str = "-p --package --exclude --bin --example --test --bench -F --features \
    -j --jobs --profile --target --target-dir -m --manifest-path --message-format --color \
    --config -Z";

pub struct Invocation {
    cargo: OsString,
    toolchain: Option<OsString>,
    subcommand: String,
    /// Each of cargo's flags, with its value if it has one.
    flags: Vec<(String, Option<OsString>)>,
    /// The filters of tests, and the program's own arguments.
    rest: Vec<OsString>,
}

impl Invocation {
    /// `None` unless it is `cargo run`, `test` or `bench`.
    pub fn parse(command: &[OsString]) -> Option<Self> {
        let mut words = command.iter().cloned().peekable();
        let cargo =
            words.next().filter(|it| Path::new(it).file_stem() == Some("cargo".as_ref()))?;
        let toolchain = words.next_if(|word| word.as_encoded_bytes().starts_with(b"+"));
        let (mut subcommand, mut flags, mut rest) = (None, Vec::new(), Vec::new());
        while let Some(word) = words.next() {
            match word.to_str() {
                Some("--") => rest.extend([word].into_iter().chain(&mut words)),
                Some(flag) if flag.starts_with('-') && flag != "-" => {
                    let (name, value) = split(flag);
                    let value = match value {
                        None if takes_value(name) => Some(words.next()?),
                        value => value.map(Into::into),
                    };
                    flags.push((name.to_owned(), value));
                }
                Some("r" | "run") if subcommand.is_none() => subcommand = Some("run"),
                Some("t" | "test") if subcommand.is_none() => subcommand = Some("test"),
                Some("bench") if subcommand.is_none() => subcommand = Some("bench"),
                _ if subcommand? == "run" => rest.extend([word].into_iter().chain(&mut words)),
                _ => rest.push(word),
            }
        }
        let asks_for_help = flags.iter().any(|(name, _)| ["-h", "--help"].contains(&&**name));
        let subcommand = subcommand.filter(|_| !asks_for_help)?.to_owned();
        Some(Self { cargo, toolchain, subcommand, flags, rest })
    }

    pub fn runs_tests(&self) -> bool {
        self.subcommand != "run"
    }

    pub fn has(&self, name: &str) -> bool {
        self.flags.iter().any(|(given, _)| given == name)
    }

    pub fn values(&self, name: &str) -> impl Iterator<Item = &OsStr> {
        let named = self.flags.iter().filter(move |(given, _)| given == name);
        named.filter_map(|(_, value)| value.as_deref())
    }

    fn words(&self, keep: impl Fn(&str) -> bool) -> impl Iterator<Item = OsString> {
        let kept = self.flags.iter().filter(move |(name, _)| keep(name));
        kept.map(|(name, value)| {
            let mut word = OsString::from(name);
            word.extend(value.iter().flat_map(|value| ["=".as_ref(), value.as_os_str()]));
            word
        })
    }

    /// Another subcommand of the same cargo, with the user's flags of these names.
    pub fn sibling(&self, subcommand: &str, names: &str) -> Command {
        let mut cargo = Command::new(&self.cargo);
        cargo.args(&self.toolchain).arg(subcommand);
        cargo.args(self.words(|name| names.split(' ').any(|kept| kept == name)));
        cargo
    }

    /// The whole command, in this target folder, with flags that overrule the user's.
    pub fn with(&self, target: &Path, flags: &[OsString]) -> Vec<OsString> {
        let mut command = vec![self.cargo.clone()];
        command.extend(self.toolchain.iter().cloned().chain([self.subcommand.clone().into()]));
        command.extend(self.words(|name| name != "--target-dir"));
        command.extend(["--target-dir".into(), target.into()]);
        command.extend(flags.iter().chain(&self.rest).cloned());
        command
    }
}

/// What cargo prints, or its complaint as the error.
pub fn output(cargo: &mut Command) -> anyhow::Result<String> {
    let output = cargo.stdin(Stdio::null()).output()?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    let cause = complaint.find("error").map_or(&*complaint, |start| &complaint[start..]);
    ensure!(output.status.success(), "{}", cause.trim_end());
    Ok(String::from_utf8(output.stdout)?)
}

fn takes_value(name: &str) -> bool {
    // In `-rp NAME`, the last letter takes it.
    let last = name.strip_prefix('-').filter(|letters| !letters.starts_with('-'));
    let last = last.and_then(|letters| letters.chars().last()).map(|letter| format!("-{letter}"));
    WITH_VALUES.split(' ').any(|flag| flag == last.as_deref().unwrap_or(name))
}

/// `--name=value` or `-Nvalue`.
fn split(flag: &str) -> (&str, Option<&str>) {
    let ends = flag.char_indices().map(|(at, _)| at).skip(2);
    let end = match flag.starts_with("--") {
        true => flag.find('='),
        false => ends.into_iter().find(|&end| takes_value(&flag[..end])),
    };
    match end.map(|end| flag.split_at(end)) {
        Some((name, value)) => (name, Some(value.strip_prefix('=').unwrap_or(value))),
        None => (flag, None),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rewritten(line: &str) -> Option<String> {
        let invocation = Invocation::parse(&Vec::from_iter(line.split(' ').map(Into::into)))?;
        let words = invocation.with("T".as_ref(), &["OURS".into()]);
        Some(words.join(" ".as_ref()).into_string().unwrap().replace("--target-dir T OURS", "^"))
    }

    #[test]
    fn our_flags_follow_cargos_and_precede_the_programs() {
        for (given, expected) in [
            ("cargo r", "cargo run ^"),
            ("/a/cargo +beta -v run --target-dir=x -rp a", "/a/cargo +beta run -v -rp=a ^"),
            ("cargo --config a=b run --bin test -Fx", "cargo run --config=a=b --bin=test -F=x ^"),
            ("cargo run file --target-dir x -h", "cargo run ^ file --target-dir x -h"),
            ("cargo t run --target-dir x --lib -- -p", "cargo test --lib ^ run -- -p"),
        ] {
            assert_eq!(rewritten(given).as_deref(), Some(expected));
        }
    }

    #[test]
    fn other_commands_are_left_alone() {
        for line in ["cargo", "cargo build", "cargo xtask run", "cargo run -h", "make run"] {
            assert_eq!(rewritten(line), None, "{line}");
        }
    }
}
