//! Two textures as pictures, and a third of where they differ.

use eframe::egui::{Color32, ColorImage};
use gputape_inspect::display::number;
use gputape_replay::Texels;
use gputape_traces::texel::Decoder;

use crate::look::Look;

pub struct Difference {
    pub images: [ColorImage; 3],
    /// How much differs, in words.
    pub summary: String,
}

/// How far each texel is from its twin, in the channel where that is farthest. It looks at the
/// values and not at the pictures, which round them.
fn distances(both: [&Texels; 2]) -> Option<Vec<f64>> {
    let [first, second] = both.map(|texels| {
        let decoder = Decoder::of(texels.format)?;
        Some(texels.bytes.chunks_exact(decoder.bytes()).map(move |texel| decoder.values(texel)))
    });
    let apart = |(one, other): (f64, f64)| match (one - other).abs() {
        _ if one == other || (one.is_nan() && other.is_nan()) => 0.0,
        distance if distance.is_nan() => f64::INFINITY,
        distance => distance,
    };
    let farthest = |(one, other): ([f64; 4], [f64; 4])| {
        one.into_iter().zip(other).map(apart).fold(0.0, f64::max)
    };
    Some(first?.zip(second?).map(farthest).collect())
}

impl Difference {
    /// No side of a picture is longer than `most`.
    pub fn of(both: [&Texels; 2], most: usize) -> Result<Self, String> {
        let mut look = Look::default();
        look.range = look.fit(both[0]).filter(|_| both[0].format.has_depth());
        let (first, second) = (look.image(both[0], most)?, look.image(both[1], most)?);
        let mut marked = first.clone();
        marked.pixels.iter_mut().for_each(|pixel| *pixel = Color32::from_gray(pixel.g() / 4));
        let [size, other_size] = both.map(|texels| [texels.width, texels.height]);
        let Some(distances) = distances(both).filter(|_| size == other_size) else {
            let ([width, height], [other_width, other_height]) = (size, other_size);
            let summary =
                format!("it is {width}x{height}, and the other {other_width}x{other_height}.");
            return Ok(Self { images: [first, second, marked], summary });
        };
        let largest = distances.iter().copied().fold(0.0, f64::max);
        let differing = distances.iter().enumerate().filter(|(_, distance)| **distance > 0.0);
        let ([width, height], [columns, rows]) = (size.map(|side| side as usize), marked.size);
        for (at, distance) in differing.clone() {
            // In a picture that is made smaller, each texel still marks a pixel.
            let pixel = &mut marked[(at % width * columns / width, at / width * rows / height)];
            let share = if *distance == largest { 1.0 } else { distance / largest };
            *pixel = Color32::from_rgb(255, (share * 230.0) as u8, 0);
        }
        let summary = match differing.count() {
            0 => "every texel has the same value.".into(),
            count => format!(
                "{count} of {} texels differ, by {} at most.",
                distances.len(),
                number(largest)
            ),
        };
        Ok(Self { images: [first, second, marked], summary })
    }
}

#[cfg(test)]
mod tests {
    use gputape_traces::vocabulary::TextureFormat;

    use super::*;

    fn row(values: &[f32]) -> Texels {
        let bytes = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        Texels { format: TextureFormat::R32Float, width: values.len() as u32, height: 1, bytes }
    }

    #[test]
    fn a_difference_too_small_to_see_is_marked_even_in_a_smaller_picture() {
        let (one, other) = (row(&[0.5, f32::NAN, 0.5, 0.5]), row(&[0.5, f32::NAN, 0.5, 0.5001]));
        let Difference { images: [.., marked], summary } =
            Difference::of([&one, &other], 2).unwrap();
        assert!(summary.starts_with("1 of 4 texels differ"), "{summary}");
        assert_eq!(
            Vec::from_iter(marked.pixels.iter().map(|pixel| pixel.r() == 255)),
            [false, true]
        );
    }

    #[test]
    fn two_sizes_are_never_the_same() {
        let summary = Difference::of([&row(&[0.0; 2]), &row(&[0.0; 3])], 8).unwrap().summary;
        assert_eq!(summary, "it is 2x1, and the other 3x1.");
    }
}
