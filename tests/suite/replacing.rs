//! `--replace-shader`.

use std::{fs, path::Path};

use crate::{
    gputape,
    harness::{Run, folder, picture, sample, text_trace},
};

const GREEN: &str = "
    @vertex fn place(@location(0) corner: vec2f) -> @builtin(position) vec4f {
        return vec4f(corner, 0.0, 1.0);
    }
    @fragment fn shade() -> @location(0) vec4f { return vec4f(0.0, 1.0, 0.0, 1.0); }";

fn flag(name: &str, code: impl AsRef<[u8]>) -> String {
    let file = folder().join("a=b.wgsl");
    fs::write(&file, code).unwrap();
    format!("--replace-shader={name}={}", file.display())
}

fn middle(png: &Path) -> [u8; 4] {
    picture(png).1[32 * 64 + 32]
}

fn as_spir_v(code: &str) -> Vec<u8> {
    let module = naga::front::wgsl::parse_str(code).unwrap();
    let mut validator = naga::valid::Validator::new(Default::default(), Default::default());
    let info = validator.validate(&module).unwrap();
    let words = naga::back::spv::write_vec(&module, &info, &Default::default(), None).unwrap();
    bytemuck::cast_slice(&words).to_vec()
}

#[test]
fn each_verb_runs_the_new_shader() {
    let (trace, green, folder) = (sample("typed.ron"), flag("orange", GREEN), folder());
    let found = ["got [0.0, 1.0, 0.0, 1.0]"];
    gputape!("play", trace, green).on("vulkan").exits(1).says(&found);
    gputape!("check", trace, green).on("vulkan").exits(1).says(&["shader module 0 is replaced"]);
    gputape!("check", trace, "--against", trace).on("vulkan").exits(0);
    gputape!("check", trace, "--against", trace, green).on("vulkan").exits(1).says(&["Draw"]);
    gputape!("check", trace, "--bless", green).exits(2).says(&["cannot be used with"]);

    let trimmed = folder.join("trimmed.ron.zst");
    gputape!("trim", trace, "--frames", "0..1", "-o", trimmed, green).on("vulkan").exits(1);
    gputape!("play", trimmed).on("vulkan").exits(1).says(&found);

    let (broken, small) = (flag("orange", GREEN.replace("1.0);", "oops);")), folder.join("s.ron"));
    gputape!("shrink", trace, "--error", "oops", "-o", small, broken).exits(0);
    gputape!("compare", trace, "--on", "vulkan", "--on", "gl", broken).exits(2).says(&["oops"]);
    gputape!("bench", trace, broken).on("vulkan").exits(2).says(&["oops"]);
}

#[test]
fn the_inspector_runs_it_however_it_was_saved() {
    let utf16 = "\u{feff}".encode_utf16().chain(GREEN.encode_utf16()).flat_map(u16::to_le_bytes);
    let windows = format!("\u{feff}{}", GREEN.replace('\n', "\r\n"));
    for code in [utf16.collect(), windows.into_bytes(), as_spir_v(GREEN)] {
        let (png, green) = (folder().join("a.png"), flag("shader:0", code));
        let mut extract = gputape!("extract", sample("typed.ron"), "--resource", "target", green);
        extract.arg("-o").arg(&png).on("vulkan").exits(0);
        assert_eq!(middle(&png), [0, 255, 0, 255]);
    }
}

#[test]
fn a_name_that_is_wrong_or_means_two_shaders_is_refused() {
    let trace = text_trace(
        r#"RequestDevice()
        CreateShaderModule(id: 0, label: "twin", code: Text("const a = 1;"))
        CreateShaderModule(id: 1, label: "twin", code: Text("const a = 1;"))
        CreateShaderModule(id: 2, label: "a=b", code: Text("const a = 1;"))
        CreateShaderModule(id: 3, label: "a=b", code: Text("const a = 2;"))"#,
    );
    let report = gputape!("play", trace, "--json", flag("twin", "?")).on("noop").exits(1).json();
    assert_eq!(report["errors"]["new"], 2);
    for (flag, advice) in [
        (flag("a=b", ""), "name one of shader:2, shader:3"),
        (flag("twine", ""), "did you mean `twin`?"),
        (flag("shader:4", ""), "by number, they are shader:0, shader:1"),
        (flag("twin", [0xff, 0, 0x80]), "neither SPIR-V nor text"),
        ("--replace-shader=twin=absent.wgsl".into(), "absent.wgsl: "),
        ("--replace-shader=twin".into(), "as shader:3=fixed.wgsl"),
    ] {
        gputape!("play", trace, flag).on("noop").exits(2).says(&[advice]);
    }
}
