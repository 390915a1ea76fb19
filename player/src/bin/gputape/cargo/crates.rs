//! The crates that take wgpu's place.
//!
//! ```text
//! wgpu (a facade) ─> gputape-door ─> a copy of the user's wgpu, whose `Instance::new` calls
//!                                    a symbol of the facade
//! ```

use std::{fs, path::Path};

use anyhow::Context;
use include_dir::Dir;
use toml::Table;

use super::{
    cache::{Files, files_in},
    manifest::{self, Origins, sibling},
    metadata::Package,
};

/// Each version of wgpu that has a door, with the door's name for it: a feature, and a dependency.
pub const VERSIONS: [(&str, &str); 2] = [("30", "wgpu"), ("31", "wgpu-31")];

const WORKSPACE: &str = include_str!(concat!(env!("OUT_DIR"), "/workspace.toml"));

/// Cargo shows the warnings of a crate that it finds by a path.
const QUIET: &str = "#![allow(warnings)] ";

const NEW: &str = "pub fn new(";
const HOOK: &str = "pub fn new(descriptor: InstanceDescriptor) -> Self { \
    unsafe extern \"Rust\" { fn gputape_instance_MAJOR(_: InstanceDescriptor) -> Instance; } \
    unsafe { gputape_instance_MAJOR(descriptor) } } \
    #[doc(hidden)] pub fn new_unrecorded(";

/// The folder of the crate that takes the place of this wgpu.
pub fn facade_name(wgpu: &Package) -> String {
    format!("facade-{}", wgpu.major())
}

pub fn door_name(wgpu: &Package) -> Option<&'static str> {
    VERSIONS.iter().find(|(major, _)| *major == wgpu.major()).map(|(_, name)| *name)
}

/// The files of them all, each crate in a folder.
pub fn files(wgpus: &[&Package]) -> anyhow::Result<Files> {
    let mut all = Files::new();
    let mut add = |name: &str, mut files: Files, manifest: Table| {
        let old = files.insert("Cargo.toml".into(), toml::to_string(&manifest)?.into());
        // wgpu's documentation quotes the comments of its manifest, and looks for them there.
        files.entry("Cargo.toml.orig".into()).or_insert(old.unwrap_or_default());
        files.entry("src/lib.rs".into()).or_default().splice(..0, QUIET.bytes());
        all.extend(files.into_iter().map(|(path, bytes)| (Path::new(name).join(path), bytes)));
        anyhow::Ok(())
    };
    let ours = gputape_door::SOURCES.map(|(name, _)| (name.to_owned(), sibling(name)));
    let mut origins = Origins::from(ours);
    for wgpu in wgpus {
        let door_name = door_name(wgpu).context("this wgpu has no door")?;
        let copy = format!("wgpu-original-{}", wgpu.major());
        let hooked =
            hooked(wgpu).with_context(|| format!("cannot copy {}", wgpu.folder().display()));
        add(&copy, hooked?, manifest::of_copy(&copy, wgpu))?;
        let facade = include_str!("facade.rs.in").replace("MAJOR", wgpu.major());
        let facade = Files::from([("src/lib.rs".into(), facade.into())]);
        add(&facade_name(wgpu), facade, manifest::of_facade(&copy, door_name, wgpu))?;

        origins.insert(door_name.to_owned(), sibling(&copy));
        // The door must see the very types that this wgpu does, even those of a fork.
        let suffix = door_name.trim_start_matches("wgpu");
        for shared in &wgpu.dependencies {
            if ["wgpu-core", "wgpu-types", "naga"].contains(&&*shared.name) {
                origins.insert(format!("{}{suffix}", shared.name), shared.origin());
            }
        }
    }
    let workspace = WORKSPACE.parse::<Table>()?.remove("workspace").unwrap_or(Table::new().into());
    for (name, source) in gputape_door::SOURCES {
        let files = embedded(source);
        let own = toml::from_slice(files.get(Path::new("Cargo.toml")).context("no manifest")?)?;
        add(name, files, manifest::standalone(own, &workspace, &origins))?;
    }
    Ok(all)
}

fn embedded(source: &Dir<'_>) -> Files {
    let files = source.files().map(|file| (file.path().to_owned(), file.contents().to_vec()));
    files.chain(source.dirs().flat_map(embedded)).collect()
}

/// The files of a wgpu, with our `Instance::new`.
fn hooked(wgpu: &Package) -> anyhow::Result<Files> {
    let mut files = Files::new();
    for path in files_in(wgpu.folder())? {
        files.insert(path.clone(), fs::read(wgpu.folder().join(path))?);
    }
    let file = files.get_mut(Path::new("src/api/instance.rs")).context("it has no `Instance`")?;
    let (before, after) =
        str::from_utf8(file)?.split_once(NEW).context("it has no `Instance::new`")?;
    *file = [before, &HOOK.replace("MAJOR", wgpu.major()), after].concat().into();
    Ok(files)
}
