//! The crates and files depend on each other as `docs/architecture.md` says. These need no driver.

mod modules;
mod tokens;

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    process::Command,
    sync::LazyLock,
};

use serde_json::Value;

use self::modules::Modules;
use crate::harness::{folder, in_repository};

/// Each crate of the product, and those that it may name. `command` is the package `gputape`.
const MAY_USE: [(&str, &str); 11] = [
    ("traces", ""),
    ("recorder", "traces"),
    ("shaders", "traces"),
    ("core", "traces recorder shaders"),
    ("door", "traces recorder shaders core"),
    ("runtime", "door"),
    ("native", "traces recorder shaders core"),
    ("replay", "traces recorder shaders core"),
    ("inspect", "traces recorder shaders replay"),
    // These two use `runtime` as any program does: for the demo, and to record the viewer's window.
    // The command takes only source code from `door`.
    ("command", "traces recorder shaders replay inspect runtime door"),
    ("viewer", "traces recorder shaders replay inspect runtime"),
];

/// Families of other people's crates, and the only ones of ours that may name them.
const KNOWN_ONLY_TO: [(&str, &str); 6] = [
    ("wgpu-core wgpu-hal wgpu-types", "core"),
    ("wgpu", "door runtime command viewer"),
    ("ash glow khronos-egl metal", ""),
    ("clap clap_complete console crossterm indicatif", "command viewer"),
    ("winit softbuffer", "command viewer"),
    ("eframe egui egui-wgpu egui_plot egui_tiles emath epaint rfd", "viewer"),
];

/// What recording may add to a program on Linux. `docs/engines.md` gives the count.
const MOST_ADDED_CRATES: usize = 32;

fn cargo(folder: &Path, arguments: &str) -> String {
    let mut cargo = Command::new(env!("CARGO"));
    let output = cargo.args(arguments.split_whitespace()).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn has(list: &str, name: &str) -> bool {
    list.split(' ').any(|listed| listed == name)
}

fn short_name(package: &str) -> Option<&str> {
    if package == "gputape" { Some("command") } else { package.strip_prefix("gputape-") }
}

struct Crate {
    name: String,
    dependencies: Vec<String>,
    roots: Vec<PathBuf>,
}

static PRODUCT: LazyLock<Vec<Crate>> = LazyLock::new(|| {
    let metadata = cargo(&in_repository("."), "metadata --no-deps --format-version 1");
    let metadata: Value = serde_json::from_str(&metadata).unwrap();
    let list = |value: &Value| value.as_array().unwrap().clone().into_iter();
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let published = list(&metadata["packages"]).filter(|package| package["publish"].is_null());
    Vec::from_iter(published.map(|package| {
        Crate {
            name: short_name(&text(&package["name"])).unwrap().to_owned(),
            dependencies: list(&package["dependencies"])
                .filter(|dependency| dependency["kind"] != "dev")
                .map(|dependency| text(&dependency["name"]))
                .collect(),
            roots: list(&package["targets"])
                .filter(|target| has("lib cdylib bin", &text(&target["kind"][0])))
                .map(|target| text(&target["src_path"]).into())
                .collect(),
        }
    }))
});

fn sources() -> impl Iterator<Item = Modules> {
    PRODUCT.iter().flat_map(|ours| &ours.roots).map(|root| Modules::read(root))
}

#[test]
fn each_crate_uses_only_those_below_it() {
    assert_eq!(PRODUCT.len(), MAY_USE.len(), "give a new crate its place");
    for Crate { name, dependencies, .. } in &*PRODUCT {
        let (_, allowed) = MAY_USE.iter().find(|(listed, _)| listed == name).unwrap();
        for used in dependencies.iter().filter_map(|package| short_name(package)) {
            assert!(has(allowed, used), "{name} must not use {used}");
        }
    }
}

#[test]
fn a_gpu_a_terminal_and_a_window_are_known_only_where_they_belong() {
    for Crate { name, dependencies, .. } in &*PRODUCT {
        for (family, allowed) in KNOWN_ONLY_TO {
            let used = dependencies.iter().find(|package| has(family, package));
            assert!(used.is_none() || has(allowed, name), "{name} must not know {used:?}");
        }
    }
}

#[test]
fn no_item_is_hidden() {
    let hiding = Vec::from_iter(sources().flat_map(|modules| modules.files_that_hide()));
    assert!(hiding.is_empty(), "document it, or make it private: {hiding:#?}");
}

#[test]
fn no_crate_includes_a_file_of_another() {
    for modules in sources() {
        let crate_of = |file: &Path| {
            let file = file.canonicalize().unwrap();
            file.ancestors().find(|folder| folder.join("Cargo.toml").exists()).map(Path::to_owned)
        };
        let crates = BTreeSet::from_iter(modules.files().map(crate_of));
        assert_eq!(crates.len(), 1, "cargo could not package these apart: {crates:?}");
    }
}

#[test]
fn no_files_depend_on_each_other_in_a_circle() {
    let circles = Vec::from_iter(sources().flat_map(|modules| modules.circles()));
    assert!(circles.is_empty(), "\n{}", circles.join("\n\n"));
}

#[test]
fn a_circle_is_found_through_re_exports_and_globs() {
    let circles = |last: &str| {
        let folder = folder();
        let root = "mod a; mod b; mod c; pub use self::{a::A as First, b::*}; struct Root;";
        let files = [
            ("lib.rs", root),
            ("a.rs", "use crate::{Root, B}; pub struct A;"),
            ("b.rs", "pub struct B(super::c::C);"),
            ("c.rs", last),
        ];
        for (name, code) in files {
            fs::write(folder.join(name), code).unwrap();
        }
        Modules::read(&folder.join("lib.rs")).circles().len()
    };
    assert_eq!(circles("pub struct C(crate::First);"), 1);
    assert_eq!(circles("use super::*; pub struct C(First);"), 1);
    assert_eq!(circles("pub struct C(crate::Root); // crate::First"), 0);
}

/// The crates that the runtime adds to the build of a program on wgpu's default features.
fn added_crates(wgpu: u32, features: &str, target: &str) -> Vec<String> {
    let (folder, runtime) = (folder(), in_repository("runtime"));
    let manifest = format!(
        "package = {{ name = 'program', edition = '2024' }}\nlib.path = 'lib.rs'\n[workspace]\n\
         [dependencies]\nwgpu = '{wgpu}'\n\
         gputape-runtime = {{ path = {runtime:?}, optional = true, {features} }}"
    );
    fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    fs::copy(in_repository("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
    let crates = |flag| {
        let tree = format!("tree --edges normal,build --prefix none --target {target} {flag}");
        let name = |line: &str| Vec::from_iter(line.split(' ').take(2)).join(" ");
        BTreeSet::from_iter(cargo(&folder, &tree).lines().map(name))
    };
    crates("--all-features").difference(&crates("")).cloned().collect()
}

const LINUX: &str = "x86_64-unknown-linux-gnu";
const DEFAULT: &str = "default-features = true";

fn only(feature: &str) -> String {
    format!("default-features = false, features = ['{feature}']")
}

#[test]
fn recording_adds_few_crates() {
    let added = added_crates(30, DEFAULT, LINUX);
    assert!(added.len() <= MOST_ADDED_CRATES, "{}: {added:#?}", added.len());
}

#[test]
fn on_wasm_and_without_record_the_runtime_adds_only_itself() {
    for added in [
        added_crates(30, DEFAULT, "wasm32-unknown-unknown"),
        added_crates(31, &only("wgpu-31"), "wasm32-unknown-unknown"),
        added_crates(30, &only("plain"), LINUX),
        added_crates(31, &only("plain-31"), LINUX),
    ] {
        assert!(matches!(&added[..], [only] if only.starts_with("gputape-runtime ")), "{added:#?}");
    }
}

#[test]
fn a_feature_named_after_wgpu_records_by_itself() {
    for (wgpu, feature) in [(30, "wgpu"), (31, "wgpu-31")] {
        let added = added_crates(wgpu, &only(feature), LINUX);
        assert!(added.iter().any(|name| name.starts_with("gputape-recorder ")), "{added:#?}");
    }
}

#[test]
fn only_a_replay_builds_the_bridge() {
    let has_bridge = |package| {
        let tree =
            format!("tree --package {package} --edges normal --prefix none --format {{p}}{{f}}");
        let tree = cargo(&in_repository("."), &tree);
        tree.lines().any(|line| line.starts_with("gputape-shaders ") && line.contains(")bridge"))
    };
    let packages = ["gputape-runtime", "gputape-native", "gputape-replay"];
    assert_eq!(packages.map(has_bridge), [false, false, true]);
}
