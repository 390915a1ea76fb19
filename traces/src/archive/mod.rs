//! Finds the trace inside a zip, gzip or tar file.
//!
//! Members are unpacked into a temporary file that has no name, and are known by their place in
//! it. So a stranger's names never reach the file system, and nothing is left behind, however the
//! process ends.

#[cfg(feature = "archives")]
mod unpack;

use std::{fmt, path::Path, sync::Arc};

#[cfg(feature = "archives")]
use self::unpack::unpack;
use crate::{
    Limit,
    error::Problem,
    file_range::FileRange,
    location::Location,
    text::{Members, PayloadFolder, TEXT_FILE_NAME},
};

/// Enough for a `.tar.gz` in the zip that a CI service puts around it.
const MOST_LAYERS: usize = 4;
const MOST_NAMES_SHOWN: usize = 5;
const TAR_MAGIC_AT: usize = 257;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Gzip,
    Tar,
    Zip,
}

impl Format {
    fn of(file: &FileRange) -> Result<Option<Self>, Problem> {
        let start = file.first(512)?;
        // A tar header always has a zero byte, and text with the same letters there has none.
        let is_tar = matches!(
            start.get(TAR_MAGIC_AT..),
            Some(
                [b'u', b's', b't', b'a', b'r', 0, ..]
                    | [b'u', b's', b't', b'a', b'r', b' ', b' ', 0, ..]
            )
        );
        Ok(match start[..] {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            _ => is_tar.then_some(Self::Tar),
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Gzip => "gzip file",
            Self::Tar => "tar file",
            Self::Zip => "zip file",
        })
    }
}

#[cfg(not(feature = "archives"))]
fn unpack(format: Format, _: FileRange, _: &mut u64) -> Result<Members, Problem> {
    Err(format!("it is a {format}; unpack it, or turn on gputape-traces' feature `archives`")
        .into())
}

/// What macOS adds beside each file, under that file's name.
fn is_junk(name: &str) -> bool {
    name.split('/').any(|part| part == "__MACOSX" || part.starts_with("._"))
}

/// The trace in a file, if that is an archive.
pub(crate) fn find_trace(outer: &Location) -> Result<Option<Location>, Problem> {
    let (mut found, mut room) = (None::<Location>, Limit::Archive.get());
    for _ in 0..=MOST_LAYERS {
        let location = found.as_ref().unwrap_or(outer);
        let Some(format) = Format::of(&location.file)? else { return Ok(found) };
        let mut members = unpack(format, location.file.clone(), &mut room)?;
        found = Some(match members.remove("") {
            // A gzip file has one member with no name, whose payloads lie beside the file.
            Some(file) => Location { file, folder: location.folder.clone() },
            None => {
                members.retain(|name, _| !is_junk(name));
                choose(format, &Arc::new(members))?
            }
        });
    }
    Err(format!("it is packed more than {MOST_LAYERS} times over; unpack it first").into())
}

/// The one trace among the members, or else the one archive.
fn choose(format: Format, members: &Arc<Members>) -> Result<Location, Problem> {
    let locate = |name: &str| {
        let folder = name.rsplit_once('/').map_or("", |(folder, _)| folder).to_owned();
        let folder = PayloadFolder::Packed { members: Arc::clone(members), folder };
        Location { file: members[name].clone(), folder }
    };
    let opens = |name: &str| locate(name).open().is_ok();
    // A damaged trace counts too. Settings and baselines end in `.ron` as well, and do not.
    let is_named_as_trace = |name: &str| {
        name.ends_with(".ron.zst")
            || Path::new(name).ends_with(TEXT_FILE_NAME)
            || (name.ends_with(".ron") && opens(name))
    };
    let is_archive = |name: &str| matches!(Format::of(&members[name]), Ok(Some(_)));
    let is_packed_trace = |name: &str| name.contains(".ron.") && is_archive(name);
    let tests: [&dyn Fn(&str) -> bool; 4] = [
        &|name| is_named_as_trace(name) || is_packed_trace(name),
        &opens,
        &is_archive,
        // Reading it tells what is wrong with it.
        &|name| members.len() == 1 && name.ends_with(".ron"),
    ];
    let names = || members.keys().map(String::as_str);
    for test in tests {
        match Vec::from_iter(names().filter(|name| test(name)))[..] {
            [] => {}
            [name] => return Ok(locate(name)),
            ref several => {
                let (count, names) = (several.len(), list(several));
                return Err(format!(
                    "this {format} holds {count} traces or archives ({names}); unpack it, and name one"
                )
                .into());
            }
        }
    }
    let held = match members.is_empty() {
        true => "it is empty".to_owned(),
        false => format!("it has {}", list(&Vec::from_iter(names()))),
    };
    Err(format!("this {format} holds no trace ({held}); pack a .ron.zst or .ron file").into())
}

fn list(names: &[&str]) -> String {
    let shown = names.iter().take(MOST_NAMES_SHOWN).map(|name| format!("{name:?}"));
    let more = (names.len() > MOST_NAMES_SHOWN).then(|| "…".to_owned());
    Vec::from_iter(shown.chain(more)).join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::member_name;

    #[test]
    fn a_member_has_one_name_whichever_system_wrote_it() {
        for path in ["bug/data/0.bin", "./bug//data/0.bin", "bug\\data\\0.bin", "/bug/data/0.bin"] {
            assert_eq!(member_name(path), "bug/data/0.bin");
        }
    }

    #[test]
    fn only_what_macos_adds_is_junk() {
        let names = ["__MACOSX/bug/a.ron", "bug/._a.ron.zst", "bug/a._b.ron", ".hidden/a.ron"];
        assert_eq!(names.map(is_junk), [true, true, false, false]);
    }
}
