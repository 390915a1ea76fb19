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
    planes.clear();
    planes.extend_from_slice(bytes);
    let (count, mask) = (bytes.len() / stride, if delta { u8::MAX } else { 0 });
    for (first, plane) in planes.chunks_exact_mut(count.max(1)).take(stride).enumerate() {
        let mut before = 0;
        for (to, element) in plane.iter_mut().zip(bytes.chunks_exact(stride)) {
            *to = element[first].wrapping_sub(before);
            before = element[first] & mask;
        }
    }
}

/// Undoes [`split`], in place.
fn join(bytes: &mut [u8], stride: usize, delta: bool, planes: &mut Vec<u8>) {
    planes.clear();
    planes.extend_from_slice(bytes);
    let (count, mask) = (bytes.len() / stride, if delta { u8::MAX } else { 0 });
    for (first, plane) in planes.chunks_exact(count.max(1)).take(stride).enumerate() {
        let mut before = 0;
        for (from, element) in plane.iter().zip(bytes.chunks_exact_mut(stride)) {
            element[first] = from.wrapping_add(before);
            before = element[first] & mask;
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
