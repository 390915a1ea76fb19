//! The manifests of the crates that take wgpu's place.

use std::collections::BTreeMap;

use toml::{Table, Value, toml};

use super::metadata::Package;

/// Where some dependencies must come from, by their names in our manifests.
pub type Origins = BTreeMap<String, Table>;

/// A dependency on another of these crates.
pub fn sibling(name: &str) -> Table {
    Table::from_iter([
        ("package".into(), name.into()),
        ("path".into(), format!("../{name}").into()),
    ])
}

fn entries<'a>(
    parent: &'a mut Table,
    key: &str,
) -> impl Iterator<Item = (&'a String, &'a mut Value)> + use<'a> {
    parent.get_mut(key).and_then(Value::as_table_mut).into_iter().flatten()
}

/// Writes out what `workspace = true` stands for.
fn inherit(workspace: &Value, section: &str, key: &str, value: &mut Value) {
    let Some(mut own) = value.as_table().cloned() else { return };
    let inherited = workspace.get(section).and_then(|section| section.get(key));
    let Some(inherited) = own.remove("workspace").and(inherited) else { return };
    *value = match inherited {
        Value::String(_) if section == "dependencies" => {
            Table::from_iter([("version".into(), inherited.clone())]).into()
        }
        _ => inherited.clone(),
    };
    let Some(table) = value.as_table_mut() else { return };
    for (key, added) in own {
        match (table.get_mut(&key), added) {
            (Some(Value::Array(features)), Value::Array(more)) => features.extend(more),
            (_, added) => drop(table.insert(key, added)),
        }
    }
}

/// One of our manifests, from a checkout or a package, made to need no workspace.
pub fn standalone(mut manifest: Table, workspace: &Value, origins: &Origins) -> Table {
    let rewrite = |parent: &mut Table| {
        parent.remove("dev-dependencies");
        for (name, dependency) in entries(parent, "dependencies") {
            inherit(workspace, "dependencies", name, dependency);
            if let Some((dependency, origin)) = dependency.as_table_mut().zip(origins.get(name)) {
                dependency.remove("version");
                dependency.extend(origin.clone());
            }
        }
    };
    for (key, value) in entries(&mut manifest, "package") {
        inherit(workspace, "package", key, value);
    }
    entries(&mut manifest, "target").filter_map(|(_, part)| part.as_table_mut()).for_each(rewrite);
    rewrite(&mut manifest);
    manifest.remove("lints");
    manifest
}

/// From the metadata, for the manifest of a wgpu from git inherits from its workspace.
pub fn of_copy(name: &str, wgpu: &Package) -> Table {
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
        let section = target.chain([section]).fold(&mut manifest, |table, key| {
            let inner = table.entry(key).or_insert(Table::new().into());
            inner.as_table_mut().expect("only tables have these keys")
        });
        let key = dependency.rename.as_ref().unwrap_or(&dependency.name);
        section.insert(key.clone(), dependency.to_table().into());
    }
    manifest
}

/// It has wgpu's name, version and features, and passes those on to the copy.
pub fn of_facade(copy: &str, door_feature: &str, wgpu: &Package) -> Table {
    let features = Table::from_iter(wgpu.features.iter().map(|(name, implied)| {
        let own = implied.iter().filter(|feature| wgpu.features.contains_key(*feature)).cloned();
        (name.clone(), Vec::from_iter(own.chain([format!("original/{name}")])).into())
    }));
    let (mut original, mut door) = (sibling(copy), sibling("gputape-door"));
    original.insert("default-features".into(), false.into());
    door.insert("features".into(), vec![door_feature].into());
    let version = &*wgpu.version;
    toml! {
        package = { name = "wgpu", version = version, edition = "2024" }
        dependencies = { original = original, door = door }
        features = features
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_checkout_and_a_package_give_the_same_manifest() {
        let workspace = toml! {
            package = { edition = "2024" }
            [dependencies]
            libc = "0.2"
            naga = { version = "30", features = ["a"] }
            ours = { path = "far/ours", version = "1" }
        };
        let checkout = toml! {
            package = { edition = { workspace = true } }
            lints = { workspace = true }
            [dependencies]
            naga = { workspace = true, features = ["b"], optional = true }
            ours = { workspace = true }
            [target.unix.dependencies]
            libc = { workspace = true }
        };
        let mut package = toml! {
            package = { edition = "2024" }
            [dependencies]
            naga = { version = "30", features = ["a", "b"], optional = true }
            ours = { version = "1" }
            [target.unix.dependencies]
            libc = { version = "0.2" }
        };
        let origins = Origins::from([("ours".into(), sibling("ours"))]);
        let from_package = standalone(package.clone(), &Table::new().into(), &origins);
        package["dependencies"]["ours"] = sibling("ours").into();
        assert_eq!(from_package, package);
        assert_eq!(standalone(checkout, &workspace.into(), &origins), package);
    }
}
