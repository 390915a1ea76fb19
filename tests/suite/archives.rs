//! A trace inside a zip, gzip or tar file. Other programs than ours pack them.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::{gputape, harness::*};

/// `zip OUT NAME=FILE…`, with any names.
const ZIP: &str = r#"zip() { python3 -c '
import sys, zipfile
with zipfile.ZipFile(sys.argv[1], "w", zipfile.ZIP_DEFLATED) as out:
    for member in sys.argv[2:]:
        name, file = member.split("=")
        out.writestr(name, open(file, "rb").read())' "$@"; }"#;

/// Runs a script that writes `out`, beside the demo as `a.ron.zst` and as the folder `text`.
fn packed(script: &str) -> PathBuf {
    let folder = folder();
    fs::copy(sample("demo.ron.zst"), folder.join("a.ron.zst")).unwrap();
    fs::write(folder.join("note"), "(tolerance: 1)").unwrap();
    gputape!("unpack", "a.ron.zst", "-o", "text").current_dir(&folder).exits(0);
    assert!(names(&folder.join("text")).len() > 1, "it has payload files");
    command("sh").args(["-ec", &format!("{ZIP}\n{script}")]).current_dir(&folder).exits(0);
    folder.join("out")
}

#[track_caller]
fn is_refused(archive: &Path, words: &[&str]) {
    gputape!("dump", archive).exits(2).says(&[archive.to_str().unwrap()]).says(words);
}

#[test]
fn a_trace_opens_however_it_was_packed() {
    for script in [
        "gzip -c a.ron.zst > out",
        "gzip -c text/trace.ron > out; mv text/* .",
        "zip out a.ron.zst=a.ron.zst",
        "zip out renamed=a.ron.zst README=note",
        "zip out bug/a.ron.zst=a.ron.zst __MACOSX/bug/._a.ron.zst=note bug/a.check.ron=note",
        "python3 -m zipfile -c out text note",
        "tar czf out ./text note",
        "tar czf inner.tgz a.ron.zst; zip out inner.tgz=inner.tgz README=note",
    ] {
        gputape!("diff", sample("demo.ron.zst"), packed(script)).exits(0);
    }
}

#[test]
fn every_verb_takes_an_archive_and_leaves_nothing_behind() {
    let (archive, temporary, out) = (packed("python3 -m zipfile -c out text"), folder(), folder());
    for verb in [
        "info",
        "dump",
        "play",
        "check --bless",
        "bench --counts",
        "compare --on vulkan --on vulkan",
        "trim --frames 1..2 -o trimmed.ron.zst",
        "pack -o packed.ron.zst",
        "unpack -o unpacked",
        "export --html page.html",
    ] {
        let mut gputape = command(built("gputape"));
        gputape.args(verb.split(' ')).arg(&archive).env("TMPDIR", &temporary);
        gputape.current_dir(&out).on("vulkan").exits(0);
    }
    assert_eq!(names(&temporary), [""; 0]);
    gputape!("info", archive).exits(0).says(&[archive.to_str().unwrap()]);
    gputape!("pack", archive, "-o", archive).exits(2).says(&["is the input"]);
}

#[test]
fn the_viewer_opens_an_archive() {
    let (display, archive) = (Display::start(), packed("python3 -m zipfile -c out text"));
    let mut view = gputape!("view", archive, "--screenshot", archive.with_file_name("window.png"));
    view.args(["--size", "640x480", "--resource", "buffer:0"]);
    view.env("DISPLAY", &display.name).on("vulkan").exits(0);
}

#[test]
fn an_archive_that_cannot_be_used_says_why() {
    let set_flag = r#"python3 -c '
data = bytearray(open("out", "rb").read())
data[data.rindex(b"PK\1\2") + 8] |= 1
open("out", "wb").write(data)'"#;
    let spoil = "printf XXXX | dd of=out bs=1 seek=5000 conv=notrunc";
    let (zip, gzip) = ("zip out a.ron.zst=a.ron.zst", "gzip -c a.ron.zst > out");
    for (script, words) in [
        ("zip out a.ron.zst=a.ron.zst b/trace.ron=text/trace.ron", "holds 2 traces"),
        ("zip out README=note", "holds no trace (it has \"README\")"),
        ("zip out", "holds no trace (it is empty)"),
        ("zip out trace.ron=text/trace.ron", "the archive lacks it"),
        ("gzip -c note > out", "not a gputape trace"),
        ("gzip -c a.ron.zst | gzip | gzip | gzip | gzip > out", "unpack it first"),
        (&format!("{zip}; {set_flag}"), "is encrypted"),
        (&format!("{zip}; truncate -s 5000 out"), "zip file is cut off or damaged"),
        (&format!("{zip}; {spoil}"), "zip file is cut off or damaged"),
        (&format!("{gzip}; truncate -s 5000 out"), "gzip file is cut off or damaged"),
        (&format!("{gzip}; {spoil}"), "gzip file is cut off or damaged"),
        ("tar cf out a.ron.zst; truncate -s 5000 out", "tar file is cut off or damaged"),
    ] {
        is_refused(&packed(script), &[words]);
    }
}

#[test]
fn names_in_an_archive_reach_no_file_outside_it() {
    let archive = packed("zip out a.ron.zst=a.ron.zst ../escaped=note $PWD/absolute=note");
    let temporary = archive.with_file_name("temporary");
    fs::create_dir(&temporary).unwrap();
    gputape!("info", archive).env("TMPDIR", &temporary).exits(0);
    assert_eq!(names(archive.parent().unwrap()), ["a.ron.zst", "note", "out", "temporary", "text"]);

    let upload = |name: &str| {
        format!(r#"echo 'Trace(format: 1) WriteBuffer(buffer: 0, data: File("{name}"))' > a.ron"#)
    };
    let up = packed(&format!("{}; zip out in/a.ron=a.ron note=note", upload("../note")));
    is_refused(&up, &["outside the trace's folder"]);
    let linked =
        packed(&format!("{}; ln -s $PWD/note link; tar cf out a.ron link", upload("link")));
    is_refused(&linked, &["the archive lacks it"]);
}

#[test]
fn what_an_archive_unpacks_to_has_a_limit() {
    let large = "head -c 3000000 /dev/zero > zeros";
    for script in ["tar czf out a.ron.zst zeros", "zip out a.ron.zst=a.ron.zst zeros=zeros"] {
        let archive = packed(&format!("{large}; {script}"));
        gputape!("info", archive, "--limit", "archive=1MiB")
            .exits(2)
            .says(&["past the archive limit of 1 MiB", "--limit archive=4MiB"]);
        gputape!("info", archive, "--limit", "archive=4MiB").exits(0);
    }
}
