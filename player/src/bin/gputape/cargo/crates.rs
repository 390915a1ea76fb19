//! Writes the crates that take wgpu's place.
//!
//! ```text
//! wgpu (a facade) ─> gputape-door ─> a copy of the user's wgpu, whose `Instance::new` calls
//!                                    a symbol of the facade
//! ```

use std::{collections::BTreeMap, fs, path::Path};

use anyhow::Context;
use include_dir::{Dir, DirEntry};
use toml::{Table, Value, toml};

use super::{cache::write_if_changed, metadata::Package};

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

/// Where some dependencies must come from, by their names in our manifests.
type Origins = BTreeMap<String, Table>;

/// The folder of the crate that takes the place of this wgpu.
pub fn facade_name(wgpu: &Package) -> String {
    format!("facade-{}", wgpu.major())
}

pub fn door_name(wgpu: &Package) -> Option<&'static str> {
    VERSIONS.iter().find(|(major, _)| *major == wgpu.major()).map(|(_, name)| *name)
}

fn sibling(name: &str) -> Table {
    let path = format!("../{name}");
    toml! { package = name
    path = path }
}

pub fn write(folder: &Path, wgpus: &[&Package]) -> anyhow::Result<()> {
    let ours = gputape_door::SOURCES.map(|(name, _)| (name.to_owned(), sibling(name)));
    let mut origins = Origins::from(ours);
    for wgpu in wgpus {
        let door_name = door_name(wgpu).context("this wgpu has no door")?;
        let copy = format!("wgpu-original-{}", wgpu.major());
        write_copy(&folder.join(&copy), &copy, wgpu)
            .with_context(|| format!("cannot copy {}", wgpu.folder().display()))?;
        write_facade(&folder.join(facade_name(wgpu)), &copy, door_name, wgpu)?;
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
        let manifest = source.get_file("Cargo.toml").and_then(|file| file.contents_utf8());
        let manifest = manifest.context("a crate has no manifest")?.parse()?;
        write_embedded(&folder.join(name), source)?;
        write_manifest(&folder.join(name), &standalone(manifest, &workspace, &origins))?;
    }
    Ok(())
}

fn write_manifest(folder: &Path, manifest: &Table) -> anyhow::Result<()> {
    write_if_changed(&folder.join("Cargo.toml"), toml::to_string(manifest)?.as_bytes())
}

fn write_file(folder: &Path, name: &Path, bytes: &[u8]) -> anyhow::Result<()> {
    if name == "Cargo.toml" {
        // wgpu's documentation quotes the comments of its manifest, and looks for them there.
        return write_if_changed(&folder.join("Cargo.toml.orig"), bytes);
    }
    let start = if name == "src/lib.rs" { QUIET.as_bytes() } else { &[] };
    write_if_changed(&folder.join(name), &[start, bytes].concat())
}

fn write_embedded(folder: &Path, source: &Dir<'_>) -> anyhow::Result<()> {
    source.entries().iter().try_for_each(|entry| match entry {
        DirEntry::Dir(inner) => write_embedded(folder, inner),
        DirEntry::File(file) if file.path() == "Cargo.toml.orig" => Ok(()),
        DirEntry::File(file) => write_file(folder, file.path(), file.contents()),
    })
}

/// One of our manifests, with what it inherits written out.
fn standalone(mut manifest: Table, workspace: &Value, origins: &Origins) -> Table {
    let inherit = |section: &str, key: &str, value: &mut Value| {
        let Some(mut own) = value.as_table().cloned() else { return };
        let inherited = workspace.get(section).and_then(|section| section.get(key));
        let Some(inherited) = own.remove("workspace").and(inherited) else { return };
        *value = match inherited {
            Value::String(version) if section == "dependencies" => {
                Value::Table(Table::from_iter([("version".into(), version.as_str().into())]))
            }
            other => other.clone(),
        };
        let Some(table) = value.as_table_mut() else { return };
        for (key, added) in own {
            match (table.get_mut(&key), added) {
                (Some(Value::Array(features)), Value::Array(more)) => features.extend(more),
                (_, added) => drop(table.insert(key, added)),
            }
        }
    };
    let rewrite = |parent: &mut Table| {
        parent.remove("dev-dependencies");
        for (name, dependency) in entries(parent, "dependencies") {
            inherit("dependencies", name, dependency);
            if let (Some(dependency), Some(origin)) = (dependency.as_table_mut(), origins.get(name))
            {
                dependency.remove("version");
                dependency.extend(origin.clone());
            }
        }
    };
    entries(&mut manifest, "package").for_each(|(key, value)| inherit("package", key, value));
    entries(&mut manifest, "target")
        .filter_map(|(_, table)| table.as_table_mut())
        .for_each(rewrite);
    rewrite(&mut manifest);
    manifest.remove("lints");
    manifest
}

fn entries<'a>(
    parent: &'a mut Table,
    key: &str,
) -> impl Iterator<Item = (&'a String, &'a mut Value)> + use<'a> {
    parent.get_mut(key).and_then(Value::as_table_mut).into_iter().flatten()
}

fn table_at<'a>(parent: &'a mut Table, keys: &[&str]) -> Option<&'a mut Table> {
    keys.iter().try_fold(parent, |table, key| {
        table.entry(*key).or_insert(Table::new().into()).as_table_mut()
    })
}

fn write_copy(folder: &Path, name: &str, wgpu: &Package) -> anyhow::Result<()> {
    let has_original = wgpu.folder().join("Cargo.toml.orig").exists();
    let mut pending = vec![wgpu.folder().to_owned()];
    while let Some(path) = pending.pop() {
        let relative = path.strip_prefix(wgpu.folder())?;
        if relative == "target" || relative == "Cargo.toml" && has_original {
            continue;
        } else if path.is_dir() {
            fs::read_dir(&path)?.try_for_each(|entry| entry.map(|it| pending.push(it.path())))?;
        } else if relative == "src/api/instance.rs" {
            let code = fs::read_to_string(&path)?;
            let (before, after) = code.split_once(NEW).context("it has no `Instance::new`")?;
            let hooked = [before, &HOOK.replace("MAJOR", wgpu.major()), after].concat();
            write_file(folder, relative, hooked.as_bytes())?;
        } else {
            write_file(folder, relative, &fs::read(&path)?)?;
        }
    }

    // From the metadata, for the manifest of a wgpu from git inherits from its workspace.
    let (version, edition, features) = (&*wgpu.version, &*wgpu.edition, wgpu.features.clone());
    let mut manifest = toml! {
        package = { name = name, version = version, edition = edition }
        lib = { name = "wgpu" }
        features = features
    };
    for dependency in &wgpu.dependencies {
        let section = match dependency.kind.as_deref() {
            None => "dependencies",
            Some("build") => "build-dependencies",
            Some(_) => continue,
        };
        let target = dependency.target.iter().flat_map(|target| ["target", target]);
        let section = table_at(&mut manifest, &Vec::from_iter(target.chain([section])));
        let key = dependency.rename.as_ref().unwrap_or(&dependency.name);
        section.context("not a table")?.insert(key.clone(), dependency.to_table().into());
    }
    write_manifest(folder, &manifest)
}

fn write_facade(folder: &Path, copy: &str, door_name: &str, wgpu: &Package) -> anyhow::Result<()> {
    let features = Table::from_iter(wgpu.features.iter().map(|(name, implied)| {
        let own = implied.iter().filter(|feature| wgpu.features.contains_key(*feature)).cloned();
        (name.clone(), Vec::from_iter(own.chain([format!("original/{name}")])).into())
    }));
    let (mut original, mut door) = (sibling(copy), sibling("gputape-door"));
    original.insert("default-features".into(), false.into());
    door.insert("features".into(), vec![door_name].into());
    let version = &*wgpu.version;
    let manifest = toml! {
        package = { name = "wgpu", version = version, edition = "2024" }
        dependencies = { original = original, door = door }
        features = features
    };
    write_manifest(folder, &manifest)?;
    let code = include_str!("facade.rs.in").replace("MAJOR", wgpu.major());
    write_file(folder, "src/lib.rs".as_ref(), code.as_bytes())
}
