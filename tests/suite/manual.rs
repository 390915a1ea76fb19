//! What the README and `docs/` show does work.

use std::{
    fs,
    os::unix::fs::{PermissionsExt, symlink},
    path::Path,
};

use crate::{gputape, harness::*};

fn files_in(folder: &str, ending: &str) -> Vec<(String, String)> {
    let names = names(&in_repository(folder)).into_iter().filter(|name| name.ends_with(ending));
    let paths = names.map(|name| format!("{folder}/{name}"));
    paths.map(|path| (path.clone(), fs::read_to_string(in_repository(&path)).unwrap())).collect()
}

fn pages() -> Vec<(String, String)> {
    [files_in(".", ".md"), files_in("docs", ".md")].concat()
}

fn blocks(language: &str) -> Vec<String> {
    let all = String::from_iter(pages().into_iter().map(|(_, text)| text));
    let inside = all.split("```").skip(1).step_by(2);
    inside
        .filter_map(|block| Some(block.strip_prefix(language)?.strip_prefix('\n')?.into()))
        .collect()
}

/// Gives a command of the manual what it speaks of: programs, a page, and a trace with its bug.
fn furnish(folder: &Path, line: &str) {
    let python = format!("{} \"$@\"", in_python("bin/python").display());
    let programs = [
        ("cargo", format!("{PROGRAMS} triangle")),
        ("app", format!("{PROGRAMS} endless 100")),
        ("python", python),
    ];
    for (name, runs) in programs {
        fs::write(folder.join(name), format!("#!/bin/sh\nexec {runs}\n")).unwrap();
        fs::set_permissions(folder.join(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    fs::copy(in_repository("tests/python/pygfx_scene.py"), folder.join("app.py")).unwrap();
    let host = in_repository("tests/web/host.js").canonicalize().unwrap();
    for name in ["app.mjs", "app.ts"] {
        fs::write(folder.join(name), format!("import {host:?};")).unwrap();
    }
    symlink(in_repository("tests/node_modules/.bin/deno"), folder.join("deno")).unwrap();
    let program = match line.split(' ').nth(1).unwrap() {
        "record" => return,
        "shrink" if line.contains("--test") => "disagree",
        "shrink" => "errors",
        "trim" => "endless 100",
        _ => "triangle",
    };
    fs::copy(recorded(program, "vulkan").trace, folder.join("bug.ron.zst")).unwrap();
}

#[test]
fn each_command_runs() {
    let (display, scripts) = (Display::start(), blocks("sh"));
    let page = in_repository("tests/web").canonicalize().unwrap();
    let page = format!(
        "'file://{}/page.html?kernel' --headless --browser-arg=--allow-file-access-from-files",
        page.display()
    );
    let lines = scripts.iter().flat_map(|script| script.lines());
    // Those of the rest that install something are tried by `tests/routes`.
    let lines = Vec::from_iter(lines.filter(|line| line.starts_with("gputape ")));
    assert!(lines.len() > 10, "{lines:?}");
    for line in lines {
        let folder = folder();
        furnish(&folder, line);
        let line = line.replace("http://localhost:8080", &page);
        // The viewer would wait to be closed.
        let line = line.replace("gputape view", "gputape view --screenshot view.png");
        let path = [&folder, Path::new(PROGRAMS).parent().unwrap()].map(Path::display);
        let path = format!("{}:{}:{}", path[0], path[1], std::env::var("PATH").unwrap());
        let mut shell = command("sh");
        shell.args(["-ec", &line]).env("PATH", path).env("DISPLAY", &display.name);
        shell.env("DENO_NO_UPDATE_CHECK", "1").env("DENO_DIR", folder.join(".deno"));
        // Two backends disagree only if they have different drivers. Dawn refuses an old lavapipe.
        let needs_swiftshader = line.contains("compare") || line.contains("node ");
        shell
            .on(if needs_swiftshader { "swiftshader" } else { "vulkan" })
            .current_dir(&folder)
            .exits(0);
        if let Some(output) = line.split(' ').skip_while(|word| *word != "-o").nth(1) {
            gputape!("info", folder.join(output)).exits(0);
        }
    }
}

#[test]
fn each_flag_exists() {
    let verbs = gputape!("--help").exits(0).out;
    let verbs = verbs.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let verbs = verbs.filter(|verb| verb.starts_with(char::is_alphabetic) && *verb != "help");
    let help = String::from_iter(verbs.map(|verb| gputape!(verb, "--help").exits(0).out));
    let flags = |text: &str| {
        let words = text.split(|it: char| !it.is_alphanumeric() && it != '-');
        let is_flag = |word: &&str| word.starts_with("--") && word.ends_with(char::is_alphabetic);
        Vec::from_iter(words.filter(is_flag).map(String::from))
    };
    let known = flags(&help);
    for (name, text) in pages() {
        for line in text.lines().filter(|it| {
            !["cargo ", "npm ", "deno ", "python3 tests/"].iter().any(|tool| it.contains(tool))
        }) {
            for flag in flags(line) {
                assert!(known.contains(&flag), "{name} speaks of {flag}");
            }
        }
    }
}

#[test]
fn each_link_leads_to_a_file() {
    for (name, text) in pages() {
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains("://")) {
            let path = in_repository(&name).with_file_name(target);
            assert!(path.exists(), "{name} links to {target}");
        }
    }
}

#[test]
fn each_rust_snippet_is_in_a_program() {
    let code = |text: &str| {
        let lines = text.lines().map(|line| line.split("//").next().unwrap());
        String::from_iter(lines.flat_map(str::split_whitespace))
    };
    let programs =
        ["tests/programs", "tests/wgpu-31", "player/examples"].map(|it| files_in(it, ".rs"));
    let programs = String::from_iter(programs.concat().iter().map(|(_, text)| code(text)));
    let snippets = blocks("rust");
    assert!(snippets.len() > 5);
    for part in snippets.iter().flat_map(|snippet| snippet.split("// ...")) {
        assert!(programs.contains(&code(part)), "no program has:\n{part}");
    }
}

#[test]
fn each_engines_snippet_records_its_picture() {
    for engine in ["winit", "eframe", "vello", "from-code"] {
        let trace = match engine {
            "from-code" => {
                let folder = folder();
                command(PROGRAMS).args(["snippet", engine]).current_dir(&folder).exits(0);
                folder.join("bug.ron.zst")
            }
            _ => recorded(&format!("snippet {engine}"), "vulkan").trace,
        };
        let frames = folder();
        gputape!("play", trace, "--png", frames).exits(0);
        let ([width, height], pixels) = picture(&frames.join("frame-00000.png"));
        let middle = pixels[(height / 2 * width + width / 2) as usize];
        assert_eq!(middle, [0, 153, 153, 255], "{engine}");
    }
}

/// A trace in such a block is that of the program in `why/bugs.py` with its name. `…` stands for
/// any text.
#[test]
fn each_session_prints_what_it_shows() {
    let sessions = blocks("console").concat();
    let sessions = Vec::from_iter(sessions.split("$ gputape ").skip(1));
    assert!(sessions.len() >= 8);
    for session in sessions {
        let (line, shown) = session.split_once('\n').unwrap();
        let (folder, name) = (folder(), line.split(' ').nth(1).unwrap());
        let program = format!("why/bugs.py {}", name.trim_end_matches(".ron.zst"));
        fs::copy(recorded_script(&program, &[]), folder.join(name)).unwrap();
        let status = i32::from(line.starts_with("sanitize"));
        let mut command = command(built("gputape"));
        let printed =
            command.args(line.split(' ')).on("vulkan").current_dir(folder).exits(status).out;
        let mut rest = &*printed;
        for part in shown.split(['\n', '…']).map(str::trim) {
            rest = rest.split_once(part).unwrap_or_else(|| panic!("no {part:?} in:\n{printed}")).1;
        }
    }
}
