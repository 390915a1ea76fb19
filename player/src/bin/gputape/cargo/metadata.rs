//! What `cargo metadata` says of a workspace.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

use serde::Deserialize;
use toml::{Table, Value};

#[derive(Deserialize)]
pub struct Metadata {
    pub packages: Vec<Package>,
}

#[derive(Deserialize)]
pub struct Package {
    pub name: String,
    pub version: String,
    pub edition: String,
    pub features: BTreeMap<String, Vec<String>>,
    pub dependencies: Vec<Dependency>,
    pub source: Option<String>,
    manifest_path: PathBuf,
}

#[derive(Deserialize)]
pub struct Dependency {
    pub name: String,
    pub rename: Option<String>,
    /// `dev` or `build`.
    pub kind: Option<String>,
    pub target: Option<String>,
    req: String,
    source: Option<String>,
    path: Option<String>,
    optional: bool,
    uses_default_features: bool,
    features: Vec<String>,
}

const CRATES_IO: &str = "crates-io";

impl Metadata {
    pub fn named(&self, name: &str) -> impl Iterator<Item = &Package> {
        self.packages.iter().filter(move |package| package.name == name)
    }

    /// The tables of `[patch]` that replace this package wherever it is asked for. A package
    /// that is asked for by its path has none.
    pub fn patch_tables(&self, package: &Package) -> BTreeSet<String> {
        let asked = self.packages.iter().flat_map(|user| &user.dependencies);
        let asked = Vec::from_iter(asked.filter(|dependency| dependency.name == package.name));
        let folder = package.folder().to_str();
        if asked.iter().any(|dependency| dependency.path.as_deref() == folder) {
            return BTreeSet::new();
        }
        BTreeSet::from_iter(asked.iter().filter_map(|dependency| {
            let source = dependency.source.as_deref()?;
            match git_address(source) {
                Some((url, _)) => package.source.as_ref()?.contains(url).then(|| url.to_owned()),
                None => Some(CRATES_IO.to_owned()),
            }
        }))
    }
}

impl Package {
    pub fn folder(&self) -> &Path {
        self.manifest_path.parent().unwrap_or(&self.manifest_path)
    }

    pub fn major(&self) -> &str {
        self.version.split('.').next().unwrap_or_default()
    }
}

impl Dependency {
    /// The keys of a manifest that say where it comes from.
    pub fn origin(&self) -> Table {
        let mut origin = Table::new();
        origin.insert("version".into(), self.req.as_str().into());
        if let Some((url, reference)) = self.source.as_deref().and_then(git_address) {
            origin.insert("git".into(), url.into());
            let reference = reference.split_once('=');
            origin.extend(reference.map(|(key, name)| (key.into(), unescaped(name).into())));
        } else if let Some(path) = &self.path {
            origin.insert("path".into(), path.as_str().into());
        }
        origin
    }

    /// As a manifest has it.
    pub fn to_table(&self) -> Table {
        let mut table = self.origin();
        table.extend([
            ("package".into(), Value::from(self.name.as_str())),
            ("optional".into(), self.optional.into()),
            ("default-features".into(), self.uses_default_features.into()),
            ("features".into(), self.features.clone().into()),
        ]);
        table
    }
}

/// The URL of `git+URL?branch=NAME#COMMIT`, and `branch=NAME`.
fn git_address(source: &str) -> Option<(&str, &str)> {
    let address = source.strip_prefix("git+")?.split('#').next()?;
    Some(address.split_once('?').unwrap_or((address, "")))
}

fn unescaped(name: &str) -> String {
    name.replace("%2F", "/")
}
