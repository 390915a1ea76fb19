use gputape_traces::vocabulary::{Glsl, ShaderLanguage, ShaderStage, Wgsl};
use naga::{ArraySize, BuiltIn, Expression, Statement, TypeInner};

use super::{Body, Editor, Instrumented, Rewrite, Slot, Source, Value};
use crate::bridge::{Pipeline, Target};

pub(super) fn source(code: &str, stage: ShaderStage) -> Source {
    source_with(&Wgsl::default().into(), code, stage, &[])
}

fn source_with(
    language: &ShaderLanguage,
    code: &str,
    stage: ShaderStage,
    constants: &[(String, f64)],
) -> Source {
    let pipeline = Pipeline { stage, entry_point: None, constants };
    Source::new(language, code.as_bytes(), Target::default(), pipeline).unwrap()
}

fn text(instrumented: &Instrumented) -> String {
    crate::to_text(&instrumented.module).1
}

const TILED: &str = "override width = 4u;
var<workgroup> tile: array<u32, width * 2>;
struct In { @builtin(local_invocation_index) index: u32 }
fn min(at: u32) -> u32 { var first = vec2(1u, width); return tile[at] + first.x; }
@compute @workgroup_size(width) fn main(in: In) {
    tile[in.index] = min(in.index);
}";

#[test]
fn overrides_are_constants_in_a_source() {
    for browser in [false, true] {
        let language = Wgsl { browser, ..Wgsl::default() }.into();
        let source = source_with(&language, TILED, ShaderStage::Compute, &[("width".into(), 8.0)]);
        assert_eq!(source.entry_point().workgroup_size, [8, 1, 1]);
        assert!(source.module.overrides.is_empty());
        let sixteen = ArraySize::Constant(16.try_into().unwrap());
        let is_tile =
            |ty: &TypeInner| matches!(ty, TypeInner::Array { size, .. } if *size == sixteen);
        assert!(source.module.types.iter().any(|(_, ty)| is_tile(&ty.inner)));
        let mut statements = source.entry_point().function.body.span_iter();
        let store = statements.find(|(statement, _)| matches!(statement, Statement::Store { .. }));
        assert_eq!(source.line(*store.unwrap().1), Some(6));
    }
}

#[test]
fn an_operand_is_replaced_by_a_helper_that_sees_none_of_the_shaders_names() {
    struct Clamp;
    impl Rewrite for Clamp {
        fn expression(&mut self, body: &mut Body<'_>, mut expression: Expression) -> Value {
            if let Expression::Access { index, .. } = &mut expression {
                *index = body.evaluate("clamped", &[*index]);
            }
            body.add(expression)
        }
    }
    let mut editor = Editor::new(&source(TILED, ShaderStage::Compute));
    let slot = Slot { group: 1, binding: 2 }.attributes(1);
    editor.link(&format!("{slot} var<storage, read_write> log: atomic<u32>; const LAST = 7u;"));
    editor.link("fn clamped(at: u32) -> u32 { atomicAdd(&log, 1u); return min(at, LAST); }");
    editor.rewrite(&mut Clamp);
    editor.at_start(|body| {
        body.builtin(BuiltIn::LocalInvocationIndex);
        body.builtin(BuiltIn::WorkGroupId);
    });
    let text = text(&editor.finish().unwrap());
    assert_eq!(text.matches("= clamped(").count(), 2, "{text}");
    assert_eq!(text.matches("@builtin(").count(), 2, "{text}");
    assert!(text.contains("@group(1) @binding(3)"), "{text}");
}

#[test]
fn an_invalid_result_is_an_error() {
    let code = "@fragment fn main() -> @location(0) vec4f { return vec4f(); }";
    let mut editor = Editor::new(&source(code, ShaderStage::Fragment));
    editor.before_returns(|body, _| Some(body.u32(1)));
    assert!(editor.finish().unwrap_err().starts_with("naga says"));
}

#[test]
fn glsl_is_shown_as_generated_wgsl() {
    let code =
        "#version 450\nlayout(location = 0) in vec4 tint; layout(location = 0) out vec4 color;
        void main() { color = tint; }";
    let stage = ShaderStage::Fragment;
    let source = source_with(&Glsl { stage, defines: Vec::new() }.into(), code, stage, &[]);
    assert_eq!(source.generated_from, Some("GLSL"));
    assert!(source.text.contains("@fragment"));
    assert_eq!(Editor::new(&source).finish().unwrap().entry_point, "main");
}
