use gputape_traces::vocabulary::ShaderStage;

use super::{Bridged, Pipeline, Target, Unbridged, compile::rewritten, for_module, for_pipeline};

const OUT: &str = "@group(0) @binding(0) var<storage, read_write> out: array<u32, 4>;";

fn shader(globals: &str, body: &str) -> String {
    format!("{globals}\n@compute @workgroup_size(1) fn main() {{\n{body}\n}}\n{OUT}")
}

fn bridged(code: &str) -> Result<Bridged, Unbridged> {
    for_module(code, Target::default())
}

fn forced(code: &str) -> Result<Bridged, Unbridged> {
    rewritten(code, Target::default(), |writer| writer.write(|_, _| true))
}

/// The text that a constant expression becomes.
fn evaluated(expression: &str) -> Result<String, Unbridged> {
    let code = forced(&shader("enable f16;", &format!("var x = {expression};")))?.code;
    Ok(code.split_once("var x = ").unwrap().1.split_once(';').unwrap().0.to_owned())
}

fn in_pipeline(code: &str, constants: &[(&str, f64)]) -> Result<Bridged, Unbridged> {
    let constants = Vec::from_iter(constants.iter().map(|(key, value)| (key.to_string(), *value)));
    let pipeline =
        Pipeline { stage: ShaderStage::Compute, entry_point: None, constants: &constants };
    for_pipeline(code, Target::default(), pipeline)
}

#[test]
fn a_shader_that_naga_takes_is_left_alone() {
    let code = shader("// as it is", "out[0] = 1 + 2;");
    let bridged = bridged(&code).unwrap();
    assert_eq!((bridged.code, bridged.is_rewritten), (code, false));
}

#[test]
fn a_pointer_to_a_part_is_rewritten_although_naga_takes_it() {
    let with = |argument| {
        let body = format!("var whole = 0u; var parts = array(1u, 2u); clear({argument});");
        bridged(&shader("fn clear(p: ptr<function, u32>) { *p = 0; }", &body)).unwrap().is_rewritten
    };
    assert_eq!([with("&whole"), with("&parts[out[0]]")], [false, true]);
}

#[test]
fn each_statement_stays_on_its_line() {
    let code = "enable subgroups; /* one\n two */
        @compute
        @workgroup_size(1) fn main() {
            for (var first = 0; first < 2; first++) {
                // gone
                let second = helper(1,
                    out[3]);
            }
        }
        const unused = 1;

        fn helper(a: u32, third: u32) -> u32 { return a; }\n"
        .to_owned()
        + OUT;
    let new = bridged(&code).unwrap().code;
    let line = |code: &str, text| code.lines().position(|line| line.contains(text));
    for text in ["fn main", "var first", "first <", "let second", "out[3", "third", "var<storage"] {
        assert_eq!(line(&new, text), line(&code, text), "{text} in {new}");
    }
}

#[test]
fn constants_have_the_values_and_types_that_wgsl_gives_them() {
    for (expression, text) in [
        ("0x1.8p4f", "24.0f"),
        ("0x1p-149f", "1e-45f"),
        ("0x1f", "31i"),
        ("-2147483648", "i32(-2147483648)"),
        ("2147483647i + 1i", "i32(-2147483648)"),
        ("u32(-1i)", "4294967295u"),
        ("-(-9223372036854775807 - 1) >> 62", "(-2i)"),
        ("u32(1e20f)", "4294967040u"),
        ("i32(-1.9)", "(-1i)"),
        ("-7 % 4 + (-7 / 2)", "(-6i)"),
        ("1 + 2 * 3 - 4.0", "3.0f"),
        ("0.1h", "0.0999755859375h"),
        ("vec3(vec2(1, 2).yx, 3u)", "vec3<u32>(2u, 1u, 3u)"),
        ("vec2(1, 2) < vec2(2)", "vec2<bool>(true, false)"),
        ("bitcast<vec2h>(0xc0003c00)", "vec2<f16>(1.0h, (-2.0h))"),
        ("frexp(0x1p-1074).exp", "(-1073i)"),
        ("round(2.5) + fract(-0.25)", "2.75f"),
        ("cross(vec3(1, 0, 0), vec3(0, 1, 0)).z + length(vec2(3, 4))", "6.0f"),
        ("array<vec2u, 1000000>()[999999].y", "0u"),
    ] {
        assert_eq!(evaluated(expression).as_deref(), Ok(text), "{expression}");
    }
}

#[test]
fn what_wgsl_makes_an_error_of_a_constant_is_one() {
    let errors = "1 / 0; out[0] % 0; 1u << 32; 1i << 31; u32(-1); 3e38f * 2; 70000h; log(0); \
        9223372036854775807 + 1; normalize(vec2f()); clamp(out[0], 2, 1); extractBits(out[0], 30, 3); \
        pack2x16float(vec2(1e5)); bitcast<f32>(0x7f800000); array(1, 2)[2]; out[-1]";
    for expression in errors.split("; ") {
        assert!(evaluated(expression).is_err_and(|why| why.is_invalid), "{expression}");
    }
}

#[test]
fn a_pipeline_gives_overrides_their_values_and_their_errors() {
    let code = shader(
        "@id(3) override a: f32; override b = log2(a); override c: u32;",
        "out[0] = u32(b);",
    );
    assert!(bridged(&code).unwrap().has_overrides);
    assert!(in_pipeline(&code, &[("3", 32.0)]).unwrap().code.contains("out[0u] = 5u;"));
    assert!(in_pipeline(&code, &[("b", 2.0)]).unwrap().code.contains("out[0u] = 2u;"));
    for wrong in [&[][..], &[("a", 1.0)], &[("3", 0.0)], &[("3", 1e39)], &[("b", 1.0), ("c", -1.0)]]
    {
        assert!(in_pipeline(&code, wrong).unwrap_err().is_invalid, "{wrong:?}");
    }
}

#[test]
fn a_uniform_buffer_of_words_is_no_larger_than_its_type() {
    for (ty, bytes) in [
        ("array<u32, 5>", 20),
        ("array<f16, 3>", 6),
        ("array<f16, 9>", 18),
        ("array<f16, 10>", 20),
        ("array<vec2f, 4>", 32),
    ] {
        let globals = format!("enable f16; @group(0) @binding(1) var<uniform> u: {ty};");
        let module = bridged(&shader(&globals, "let all = u;")).unwrap().module;
        let (_, uniform) = module.global_variables.iter().next().unwrap();
        assert_eq!(module.types[uniform.ty].inner.size(module.to_ctx()), bytes);
    }
}

#[test]
fn what_only_fragment_shaders_have_is_bridged() {
    let code = "requires fragment_depth;
        @fragment fn paint(@location(0) x: f32,) -> @builtin(frag_depth, less) f32 {
            loop { continuing { if x > 2 { discard; } break if true; } }
            if x > 1 { return dpdx(1); }
            discard;
            return x;
        }";
    assert_eq!(bridged(code).unwrap().module.entry_points[0].name, "paint");
}

#[test]
fn what_cannot_be_bridged_is_named_with_its_line() {
    let why =
        bridged(&shader("enable chromium_experimental_thing;", "out[0] = 1;\nout[1] = novel(2);"));
    assert_eq!(why.unwrap_err().to_string(), "line 4: naga has no `novel`");
    let why = bridged(&shader("", "out[0] = (1;")).unwrap_err();
    assert_eq!(why.to_string(), "line 3: expected `)`, found `;`");
}

#[test]
fn no_shader_overflows_the_stack_or_grows_without_end() {
    let chain = |link: fn(usize) -> String, count| String::from_iter((0..count).map(link));
    let doubling =
        chain(|n| format!("const c{n} = array(c{0}, c{0});", n + 1), 64) + "const c64 = 1;";
    let long = chain(|n| format!("const c{n} = c{} + 1;", n + 1), 10_000) + "const c10000 = 1;";
    for code in [
        shader("", &format!("out[0] = {}1{};", "(".repeat(100_000), ")".repeat(100_000))),
        shader("", &format!("out[0] = 1{};", " + out[1]".repeat(100_000))),
        shader("", &"{".repeat(100_000)),
        shader("fn again() { again(); }", "again();"),
        shader("alias A = array<A, 2>;", "var a: A;"),
        shader(&doubling, "var all = c0;"),
        shader(&long, "out[0] = c0;"),
    ] {
        let why = forced(&code).unwrap_err().reason;
        assert!(why.contains("too deeply") || why.contains("too large"), "{why}");
    }
}

#[test]
fn a_shader_with_any_token_left_out_gets_an_answer() {
    let code = shader(
        "struct S { @size ( 8 ) a : array < u32 , 2 > , } @group(0) @binding(1) var < uniform > u : S ;
        fn f ( p : ptr < uniform , S > , m : mat2x2f ) -> u32 { return p . a [ 1 ] ; }",
        "var v = vec4 ( 1 , 2 , vec2 ( 3 ) ) ; v . xy += pack4xI8 ( vec4 ( 1 ) ) ;
        switch f ( & u , transpose ( mat2x2 ( 1 , 2 , 3 , 4 ) ) ) { case 1 , default { } }
        out [ 0 ] = bitcast < u32 > ( frexp ( mix ( 1 , 2 , 3 ) ) . exp ) ;",
    );
    let words = Vec::from_iter(code.split(' '));
    for gone in 0..words.len() {
        let answer = forced(&[&words[..gone], &words[gone + 1..]].concat().join(" "));
        assert!(!answer.is_err_and(|why| why.reason.contains("has a fault")), "{}", words[gone]);
    }
}
