//! `record` takes over only a program that was built for our header. Any other runs on its own
//! library, and is told.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use crate::{
    gputape,
    harness::{Output, Run, command, folder, in_python, in_repository, wheel_resources},
    native::build_against,
};

/// The old releases of wgpu-py that `tests/install` has, and their wgpu-native.
const OLD: [(&str, &str); 2] = [("0.19.3", "22.1.0.5"), ("0.31.0", "27.0.4.0")];

fn old_wheel(version: &str) -> PathBuf {
    in_python(&format!("old/{version}"))
}

/// Runs the command under `record`. Gives what it printed, and whether it made a trace.
fn record(plain: &Command) -> (Output, bool) {
    let trace = folder().join("t.ron.zst");
    let mut record = gputape!("record", "-o", trace, "--", plain.get_program());
    record.envs(plain.get_envs().filter_map(|(name, value)| Some((name, value?))));
    (record.args(plain.get_args()).exits(0), trace.exists())
}

#[track_caller]
fn runs_untouched(plain: &mut Command, reason: &[&str]) {
    let (output, has_trace) = record(plain);
    assert!(!has_trace && !output.out.is_empty(), "{output:?}");
    assert_eq!(output.out, plain.exits(0).out);
    let (_, at_the_end) = output.err.split_once("made no trace").unwrap();
    assert!(reason.iter().all(|words| at_the_end.contains(words)), "{}", output.err);
}

#[track_caller]
fn is_recorded(plain: &Command) -> Output {
    let (output, has_trace) = record(plain);
    assert!(has_trace && !output.err.contains("warning"), "{output:?}");
    output
}

fn python(arguments: &[&str]) -> Command {
    let mut python = command(in_python("bin/python"));
    python.arg("-B").args(arguments);
    python
}

fn round_trip() -> String {
    in_repository("tests/python/round_trip.py").display().to_string()
}

#[test]
fn an_old_wgpu_py_runs_on_its_own_library() {
    for (version, native) in OLD {
        let mut plain = python(&[&round_trip()]);
        runs_untouched(
            plain.env("PYTHONPATH", old_wheel(version)),
            &[version, native, "pip install"],
        );
    }
}

#[test]
fn each_python_behind_a_launcher_is_judged_by_itself() {
    let (version, native) = OLD[1];
    let behind = |launcher: &str| {
        let mut shell = command("sh");
        shell.args(["-c", launcher]).env("PYTHON", in_python("bin/python"));
        shell.env("SCRIPT", round_trip()).env("OLD", old_wheel(version));
        shell
    };
    runs_untouched(
        &mut behind("PYTHONPATH=$OLD $PYTHON -B $SCRIPT 2>/dev/null"),
        &[native, "pip install"],
    );
    let finds_it_late = "import os, runpy, sys; sys.path.insert(0, os.environ['OLD']); \
        runpy.run_path(os.environ['SCRIPT'])";
    runs_untouched(&mut behind(&format!("$PYTHON -B -c \"{finds_it_late}\"")), &[version]);
    is_recorded(&behind("$PYTHON -I -B $SCRIPT")).says(&["[1, 2, 3, 4]"]);
}

#[test]
fn python_keeps_its_own_sitecustomize_and_finds_our_functions() {
    let folder = folder();
    fs::write(folder.join("sitecustomize.py"), "print('customised')").unwrap();
    let code = "import ctypes, os; ctypes.CDLL(os.environ['WGPU_LIB_PATH']).gputapeEndFrame()";
    is_recorded(python(&["-c", code]).env("PYTHONPATH", folder)).says(&["customised"]);
    // A Python that has no wgpu-py.
    is_recorded(command(in_python("bin/python").canonicalize().unwrap()).args(["-c", code]));
}

#[test]
fn a_c_program_is_recorded_only_on_our_wgpu_native() {
    for (version, native) in OLD {
        let program = build_against(&old_wheel(version).join("wgpu/resources"), "adapter", &[]);
        runs_untouched(&mut command(program), &[native, "wgpu-native 29.0.1"]);
    }
    let plugin = build_against(&wheel_resources(), "adapter", &["-shared", "-fPIC"]);
    is_recorded(&load(&plugin)).says(&["wgpu-native 29, with adapters"]);
}

/// Opens a library for itself alone, and calls its `main`.
fn load(plugin: &Path) -> Command {
    python(&["-c", &format!("import ctypes; ctypes.CDLL({plugin:?}).main()")])
}

#[test]
fn another_library_gets_every_argument_as_it_was_given() {
    for (definition, name) in [
        ("-DDAWN", "is Dawn"),
        ("-DOTHER", "an unknown build"),
        ("-DVERSION=0", "with no version"),
        ("-DVERSION=0x1e000000", "wgpu-native 30.0.0.0"),
    ] {
        let folder = folder();
        let cc = |source: &str, output: &str, flags: &[&str]| {
            let mut cc = command("cc");
            cc.arg(in_repository(source))
                .args(["-o", output])
                .args(flags)
                .current_dir(&folder)
                .exits(0);
            folder.join(output)
        };
        cc("tests/c/other_library.c", "libother.so", &["-shared", "-fPIC", definition]);
        let flags = ["-L.", "-lother", "-Wl,-rpath,$ORIGIN", "-shared", "-fPIC"];
        let program = cc("tests/c/other_program.c", "program", &flags[..3]);
        let plugin = cc("tests/c/other_program.c", "plugin.so", &flags);
        runs_untouched(&mut command(program), &[name]);
        runs_untouched(&mut load(&plugin), &[name]);
    }
}

#[test]
fn a_program_that_fails_with_no_trace_is_said_to_have_failed() {
    let mut record = gputape!("record", "-o", folder().join("t.ron.zst"), "--", "false");
    record.exits(1).says(&["made no trace", "it failed, with exit status: 1"]);
}
