use gputape_traces::{
    analysis::{Scalar, Shape},
    texel::Number,
    vocabulary::TextureFormat,
};

use super::*;

fn words(source: Option<Source>, words: &[u32]) -> Data {
    let bytes: Vec<u8> = bytemuck::cast_slice(words).into();
    Data { regions: vec![Region::whole(source, bytes.len())], bytes, offset: 0 }
}

fn loose() -> Rules {
    Rules { tolerance: Some(Tolerance::default()), ..Rules::default() }
}

fn flat(red: f32) -> Data {
    let bytes = bytemuck::cast_slice(&[[red, 0.5, 0.5, 1.0]; 256]).to_vec();
    Texels { format: TextureFormat::Rgba32Float, width: 16, height: 16, bytes }.into()
}

#[test]
fn a_float_picture_keeps_its_signs_its_nans_and_its_bright_values() {
    let differ = |a, b| compare(&flat(a).bytes, &flat(b), &loose(), &[]).steady.is_some();
    assert!(differ(1.0, -1.0) && differ(-0.2, -4.0) && differ(f32::NAN, 1e9));
    assert!(differ(2.0, 9.0) && differ(1000.0, 1200.0) && differ(1e9, f32::INFINITY));
    assert!(!differ(-1.0, -1.001) && !differ(1000.0, 1001.0));
}

#[test]
fn a_sum_that_nearly_cancels_may_keep_the_rounding_of_its_terms() {
    let element = Box::new(Shape::Scalar(Scalar::new(Number::Float, 4)));
    let source = Source::Typed(Shape::Array { element, stride: 4, count: None }.into());
    let differs = |neighbour: f32, sum: f32| {
        let floats = |sum: f32| words(Some(source.clone()), &[neighbour.to_bits(), sum.to_bits()]);
        compare(&floats(0.000_283).bytes, &floats(sum), &loose(), &[]).steady.is_some()
    };
    assert!(!differs(0.8, 0.000_286));
    assert!(differs(0.001, 0.000_286) && differs(0.8, 0.000_3) && differs(1e6, 0.000_3));
}

#[test]
fn across_adapters_a_count_is_zero_or_not() {
    let differs = |actual: &[u32], rules: &Rules| {
        let expected = words(None, &[304, 0, 0, 0]).bytes;
        compare(&expected, &words(Some(Source::Counts), actual), rules, &[]).steady.is_some()
    };
    assert!(!differs(&[1, 0, 0, 0], &loose()) && !differs(&[0, 1, 0, 0], &loose()));
    assert!(differs(&[0, 0, 0, 0], &loose()) && differs(&[304, 0, 1, 0], &loose()));
    assert!(differs(&[1, 0, 0, 0], &Rules::default()));
}

#[test]
fn each_byte_of_a_type_is_counted_for_its_own_reason() {
    let member = |start, number| (String::new(), start, Shape::Scalar(Scalar::new(number, 4)));
    let element = Box::new(Shape::Struct(vec![member(0, Number::Uint), member(4, Number::Float)]));
    let source = Source::Typed(Shape::Array { element, stride: 12, count: None }.into());
    let one = 1_f32.to_bits();
    let actual = words(Some(source), &[7, one + 1, 9, 7, one, 0]);
    let compared = compare(&words(None, &[7, one, 0, 7, one, 0]).bytes, &actual, &loose(), &[]);
    assert!(compared.steady.is_none());
    assert_eq!(
        compared.coverage.to_string(),
        "15 bytes exactly, 8 with tolerance (floats), 1 not compared (padding in a shader's type)"
    );
}

#[test]
fn only_what_varies_between_replays_is_excused() {
    let judged = |expected: &[u32], actual: &[u32], other: &[u32]| {
        let [expected, other] = [expected, other].map(|it| words(None, it).bytes);
        let actual = words(None, actual);
        let varied = Vec::from_iter(actual.bytes.iter().zip(other).map(|(a, b)| *a != b));
        let compared = compare(&expected, &actual, &Rules::default(), &varied);
        (compared.steady.is_some(), compared.coverage.unchecked())
    };
    assert_eq!(judged(&[1, 2, 3], &[5, 2, 3], &[6, 2, 3]), (false, 4));
    assert_eq!(judged(&[1, 2, 3], &[5, 2, 4], &[6, 2, 4]), (true, 0));
    assert_eq!(judged(&[1, 2, 3], &[5, 9, 7], &[6, 9, 8]), (true, 0));
    assert_eq!(judged(&[1, 2, 3, 4], &[2, 1, 3, 4], &[2, 1, 4, 3]), (false, 16));
}

#[test]
fn a_mask_leaves_out_its_rectangle_and_nothing_else() {
    let mut actual = flat(0.5);
    actual.bytes[16 * (3 * 16 + 5)] ^= 1;
    let with = |x| {
        let rules =
            Rules { masks: vec![Rectangle { x, y: 2, width: 2, height: 2 }], ..Rules::default() };
        compare(&flat(0.5).bytes, &actual, &rules, &[])
    };
    assert_eq!((with(4).steady.is_none(), with(4).coverage.not_compared), (true, 64));
    assert_eq!(with(3).steady.unwrap().area, Some(Rectangle { x: 5, y: 3, width: 1, height: 1 }));
}
