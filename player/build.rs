//! Gives the command the workspace's manifest, from which the crates that it embeds inherit.

use std::{env, fs, io, path::Path};

fn main() -> io::Result<()> {
    // A packaged crate has no workspace, and inherits nothing.
    let manifest = fs::read_to_string("../Cargo.toml").ok();
    let watched = manifest.as_ref().map_or("build.rs", |_| "../Cargo.toml");
    println!("cargo::rerun-if-changed={watched}");
    let folder = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?;
    fs::write(Path::new(&folder).join("workspace.toml"), manifest.unwrap_or_default())
}
