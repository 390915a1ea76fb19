//! Sets `cfg(preload)` where this library can stand in front of another.

fn main() {
    let target = |key: &str| std::env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(preload)");
    let is_glibc = target("OS") == "linux" && target("ENV") == "gnu";
    if is_glibc && ["x86_64", "aarch64"].contains(&&*target("ARCH")) {
        println!("cargo::rustc-cfg=preload");
    }
}
