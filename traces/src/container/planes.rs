//! Byte planes: an array is stored as the first byte of each element, then the second, and on.
//!
//! zstd codes all bytes with one table. In planes, a float's exponent is no longer coded with the
//! noise of its mantissa, nor red with alpha.

use super::pieces::PIECE_BYTES;
use crate::{
    error::Problem,
    line::{Directive, Line, PlaneSpan},
};

/// The size of the largest element.
pub(super) const MOST_STRIDE: usize = 64;

/// Replaces `planes` with those of `bytes`. With `delta`, each byte has the one before it in its
/// plane taken off. What is left over of an element stays at the end.
pub(super) fn split(bytes: &[u8], stride: usize, delta: bool, planes: &mut Vec<u8>) {
    let count = bytes.len() / stride;
    planes.clear();
    for first in 0..stride {
        match stride {
            // Whole words can be taken several at a time, and floats are the commonest elements.
            4 => {
                let words = bytes.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word));
                planes.extend(words.map(|word| (word >> (8 * first)) as u8));
            }
            _ => planes.extend(bytes.chunks_exact(stride).map(|element| element[first])),
        }
        if delta {
            let mut before = 0;
            for byte in &mut planes[first * count..] {
                (*byte, before) = (byte.wrapping_sub(before), *byte);
            }
        }
    }
    planes.extend_from_slice(&bytes[count * stride..]);
}

/// Undoes [`split`], in place.
fn join(bytes: &mut [u8], stride: usize, delta: bool, planes: &mut Vec<u8>) {
    let count = bytes.len() / stride;
    planes.clear();
    planes.extend_from_slice(&bytes[..count * stride]);
    for plane in planes.chunks_exact_mut(count.max(1)).filter(|_| delta) {
        let mut sum = 0_u8;
        for byte in plane {
            sum = sum.wrapping_add(*byte);
            *byte = sum;
        }
    }
    let plane = |first: usize| planes[first * count..][..count].iter();
    if stride == 4 {
        let elements = plane(0).zip(plane(1)).zip(plane(2).zip(plane(3)));
        for (word, ((&a, &b), (&c, &d))) in bytes.as_chunks_mut().0.iter_mut().zip(elements) {
            let [a, b, c, d] = [a, b, c, d].map(u32::from);
            *word = (a | b << 8 | c << 16 | d << 24).to_le_bytes();
        }
        return;
    }
    for first in 0..stride {
        for (element, &byte) in bytes.chunks_exact_mut(stride).zip(plane(first)) {
            element[first] = byte;
        }
    }
}

/// If a chunk's lines start with `Planes`, puts its literals in order, and gives that line's length.
pub(super) fn restore(lines: &str, mut literals: &mut [u8]) -> Result<usize, Problem> {
    let first = lines.split_inclusive('\n').next().filter(|line| line.starts_with("Planes("));
    let Some(first) = first else { return Ok(0) };
    let wrong = || Problem::damaged("a chunk's planes do not fit its bytes");
    let Line::Directive(Directive::Planes(line)) = Line::parse_recorded(first)? else {
        return Err(wrong());
    };
    let mut planes = Vec::new();
    for PlaneSpan { skip, length, stride, delta } in line.spans {
        let (length, stride) = (length as usize, stride as usize);
        if length > PIECE_BYTES || !(1..=MOST_STRIDE).contains(&stride) {
            return Err(wrong());
        }
        literals.split_off_mut(..skip as usize).ok_or_else(wrong)?;
        join(literals.split_off_mut(..length).ok_or_else(wrong)?, stride, delta, &mut planes);
    }
    Ok(first.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn planes_of_any_stride_and_length_join_again() {
        let (mut planes, mut scratch) = (Vec::new(), Vec::new());
        for length in [0, 1, 3, 63, 64, 65, 200] {
            let bytes = Vec::from_iter((0..length).map(|at: u32| (at * at * 37) as u8));
            for (stride, delta) in (1..=MOST_STRIDE).flat_map(|at| [(at, false), (at, true)]) {
                split(&bytes, stride, delta, &mut planes);
                join(&mut planes, stride, delta, &mut scratch);
                assert_eq!(planes, bytes, "{stride} {delta}");
            }
        }
    }

    #[test]
    fn planes_are_as_the_format_says() {
        let line = "Planes(spans: [(skip: 1, length: 7, stride: 2, delta: true)])\n";
        let mut literals = [9, 1, 1, 1, 200, 100, 255, 7, 9];
        assert_eq!(restore(&format!("{line}EndFrame()\n"), &mut literals).unwrap(), line.len());
        assert_eq!(literals, [9, 1, 200, 2, 44, 3, 43, 7, 9]);
    }

    #[test]
    fn planes_that_do_not_fit_are_refused() {
        let most = u32::MAX as usize;
        let spans = [(0, 8, 0), (0, 8, 65), (most, 8, 4), (0, most, 4), (0, PIECE_BYTES + 1, 4)];
        for (skip, length, stride) in spans.into_iter().chain([(2 * PIECE_BYTES - 4, 8, 4)]) {
            let line =
                format!("Planes(spans: [(skip: {skip}, length: {length}, stride: {stride})])");
            let problem = restore(&line, &mut vec![0; 2 * PIECE_BYTES]).unwrap_err();
            assert!(problem.message.contains("planes do not fit"), "{line}");
        }
    }
}
