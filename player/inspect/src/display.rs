//! Values as text, the same wherever they are shown.

use gputape_traces::{
    Texels,
    analysis::Access,
    texel::Decoder,
    vocabulary::{CreateTexture, Extent},
};

/// `512×512 Rgba8Unorm`, with layers, mips and samples where it has several.
pub fn describe_texture(texture: &CreateTexture) -> String {
    let Extent { width, height, depth_or_array_layers: layers } = texture.size;
    let several = |count: u32, text: String| if count > 1 { text } else { String::new() };
    let (mips, samples) = (texture.mip_level_count, texture.sample_count);
    format!(
        "{width}×{height}{} {}{}{}",
        several(layers, format!("×{layers}")),
        texture.format.name(),
        several(mips, format!(", {mips} mips")),
        several(samples, format!(", {samples} samples")),
    )
}

/// `840 ns`, `12.5 µs`, `0.30 ms`, `2.50 s`.
pub fn time(nanoseconds: u64) -> String {
    match nanoseconds {
        ..1000 => format!("{nanoseconds} ns"),
        1000..100_000 => format!("{:.1} µs", nanoseconds as f64 / 1e3),
        _ => gputape_traces::display::duration(nanoseconds),
    }
}

/// What a use does, as a verb.
pub fn access_words(access: Access) -> &'static str {
    match access {
        Access::Bind => "binds",
        Access::Read => "reads",
        Access::Write => "writes",
        Access::ReadWrite => "reads, writes",
    }
}

/// A number as short as it can be and still stand for these bits.
pub fn number(value: f64) -> String {
    let single = value as f32;
    match value.abs() {
        size if value.fract() == 0.0 && size < 1e15 => format!("{value}"),
        size if f64::from(single) == value && !(1e-4..1e15).contains(&size) => {
            format!("{single:e}")
        }
        _ => format!("{single}"),
    }
}

/// Several numbers, with commas.
pub fn numbers(values: &[f64]) -> String {
    Vec::from_iter(values.iter().map(|value| number(*value))).join(", ")
}

/// A texel's channels, and its bytes.
pub fn texel(texels: &Texels, [x, y]: [u32; 2]) -> Option<String> {
    let decoder = Decoder::of(texels.format).filter(|_| x < texels.width)?;
    let at = (y as usize * texels.width as usize + x as usize) * decoder.bytes();
    let bytes = texels.bytes.get(at..at + decoder.bytes())?;
    let values = numbers(&decoder.values(bytes)[..decoder.channels]);
    Some(format!(
        "{values}  [{}]",
        Vec::from_iter(bytes.iter().map(|byte| format!("{byte:02x}"))).join(" ")
    ))
}

/// A word that a shell takes as it is.
pub fn for_shell(word: &str) -> String {
    match word.chars().all(|letter| letter.is_alphanumeric() || "/._-+:=,@".contains(letter)) {
        true => word.into(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

/// `gputape VERB ARGUMENTS`, for a shell.
pub fn command_line(verb: &str, arguments: &[String]) -> String {
    let arguments = Vec::from_iter(arguments.iter().map(|word| for_shell(word)));
    format!("gputape {verb} {}", arguments.join(" "))
}

#[cfg(test)]
mod tests {
    use gputape_traces::vocabulary::TextureFormat;

    use super::*;

    #[test]
    fn a_number_is_no_longer_than_its_bits_need() {
        let values = [3.0, f64::from(0.1_f32), f64::from(1e-9_f32), f64::NAN];
        assert_eq!(numbers(&values), "3, 0.1, 1e-9, NaN");
    }

    #[test]
    fn a_texel_outside_the_texture_has_no_text() {
        let bytes = vec![0, 51, 255, 0];
        let texels = Texels { format: TextureFormat::R8Unorm, width: 2, height: 2, bytes };
        assert_eq!(texel(&texels, [1, 0]).unwrap(), "0.2  [33]");
        assert_eq!([texel(&texels, [2, 0]), texel(&texels, [0, 2])], [None, None]);
    }
}
