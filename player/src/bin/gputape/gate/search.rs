//! Finds the traces to check, and the older ones to check them against.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use anyhow::{Context, ensure};
use gputape_replay::check::{Status, beside};

/// One line of the report.
pub enum Job {
    Alone(PathBuf),
    Against {
        new: PathBuf,
        old: PathBuf,
    },
    /// Only one side has the trace.
    Decided {
        trace: PathBuf,
        status: Status,
        summary: String,
    },
}

impl Job {
    pub fn trace(&self) -> &Path {
        let (Self::Alone(trace) | Self::Against { new: trace, .. } | Self::Decided { trace, .. }) =
            self;
        trace
    }

    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        let old = if let Self::Against { old, .. } = self { Some(&**old) } else { None };
        [self.trace()].into_iter().chain(old)
    }
}

/// Settings and baselines are RON too, and an archive may hold anything.
fn is_trace(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let ends_in = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
    let is_other = || {
        gputape_traces::read_value::<serde::de::IgnoredAny>(path).is_ok()
            && gputape::Trace::open(path).is_err()
    };
    ends_in(&[".ron.zst", ".ron.gz", ".ron.zst.gz", ".ron.zip", ".ron.zst.zip"])
        || (ends_in(&[".ron"]) && !ends_in(&[".check.ron"]) && !is_other())
        || (ends_in(&[".zip", ".tar", ".tar.gz", ".tgz"]) && gputape::Trace::open(path).is_ok())
}

fn search(folder: &Path, found: &mut Vec<PathBuf>) -> std::io::Result<()> {
    let mut entries = std::fs::read_dir(folder)?.collect::<Result<Vec<_>, _>>()?;
    entries.sort_by_key(std::fs::DirEntry::file_name);
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    for entry in entries {
        match (entry.path(), entry.file_type()?.is_dir()) {
            (path, true) if is_folder_of_traces(&path) => search(&path, found)?,
            (path, true) => found.push(path),
            (path, false) => found.extend(is_trace(&path).then_some(path)),
        }
    }
    Ok(())
}

fn is_folder_of_traces(path: &Path) -> bool {
    path.is_dir() && !path.join("trace.ron").exists()
}

/// The trace that a path is, or those in the folder that it is.
fn traces(path: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let (shown, mut found) = (path.display(), Vec::new());
    ensure!(path.exists(), "{shown}: there is no such file or folder; check the path");
    match is_folder_of_traces(path) {
        true => search(path, &mut found).with_context(|| format!("cannot search {shown}"))?,
        false => found.push(path.components().collect()),
    }
    ensure!(!found.is_empty(), "{shown} holds no trace (NAME.ron.zst or NAME.ron)");
    Ok(found)
}

/// What a trace and its older self have in common: the path below their folders, less the endings.
fn name_in(root: &Path, trace: &Path) -> PathBuf {
    let below = trace.strip_prefix(root).ok().filter(|_| is_folder_of_traces(root));
    beside(below.unwrap_or(Path::new(trace.file_name().unwrap_or_default())), "")
}

fn against_folder(paths: &[PathBuf], folder: &Path, strict: bool) -> anyhow::Result<Vec<Job>> {
    let olds = traces(folder)?;
    let mut is_paired = vec![false; olds.len()];
    let mut by_name = BTreeMap::<_, Vec<_>>::new();
    (0..olds.len()).for_each(|at| by_name.entry(name_in(folder, &olds[at])).or_default().push(at));
    let mut jobs = Vec::new();
    for path in paths {
        for new in traces(path)? {
            let alike = by_name.get(&name_in(path, &new)).into_iter().flatten();
            let Some(&at) = alike.min_by_key(|&&at| olds[at].file_name() != new.file_name()) else {
                let summary =
                    format!("nothing was compared: {} has no such trace", folder.display());
                let status = if strict { Status::Failed } else { Status::New };
                jobs.push(Job::Decided { trace: new, status, summary });
                continue;
            };
            is_paired[at] = true;
            jobs.push(Job::Against { new, old: olds[at].clone() });
        }
    }
    ensure!(
        is_paired.contains(&true),
        "no trace in {} has the name of a new one; give two folders that are laid out alike, or two traces",
        folder.display()
    );
    let is_whole_folder = paths.iter().any(|path| is_folder_of_traces(path));
    let gone =
        olds.into_iter().zip(is_paired).filter(|(_, is_paired)| is_whole_folder && !is_paired);
    let summary = "there is no new trace of this name";
    jobs.extend(gone.map(|(trace, _)| Job::Decided {
        trace,
        status: Status::Failed,
        summary: summary.into(),
    }));
    Ok(jobs)
}

pub fn jobs(paths: &[PathBuf], against: Option<&Path>, strict: bool) -> anyhow::Result<Vec<Job>> {
    if let Some(folder) = against.filter(|old| is_folder_of_traces(old)) {
        return against_folder(paths, folder, strict);
    }
    let found = paths.iter().map(|path| traces(path)).collect::<Result<Vec<_>, _>>()?.concat();
    let Some(old) = against else { return Ok(found.into_iter().map(Job::Alone).collect()) };
    let old = traces(old)?.remove(0);
    Ok(found.into_iter().map(|new| Job::Against { new, old: old.clone() }).collect())
}
