//! Holds the bytes of one payload after another.
//!
//! A program often uploads a large array again with few changes. The buffer knows which pieces are
//! still in it from an earlier payload, so those are not copied again.

use std::ops::Deref;

use crate::{Limit, error::Problem};

/// A payload is stored in pieces of this size, and one that may be shorter.
pub(crate) const PIECE_BYTES: usize = 256 << 10;

/// Within one reader, pieces with the same version have the same bytes.
pub(crate) type Version = u64;

#[derive(Default)]
pub(crate) struct PayloadBuffer {
    /// The payload, and after it what is left of longer ones.
    bytes: Vec<u8>,
    length: usize,
    /// That of each whole piece of `bytes`, where it is known.
    versions: Vec<Option<Version>>,
}

impl PayloadBuffer {
    pub(crate) fn clear(&mut self) {
        self.length = 0;
    }

    pub(crate) fn capacity(&self) -> usize {
        self.bytes.capacity()
    }

    #[inline]
    pub(crate) fn push(&mut self, piece: &[u8], version: Option<Version>) -> Result<(), Problem> {
        let (start, end) = (self.length, self.length + piece.len());
        check_payload(end as u64)?;
        let number = start / PIECE_BYTES;
        let version =
            version.filter(|_| piece.len() == PIECE_BYTES && start.is_multiple_of(PIECE_BYTES));
        if version.is_none() || self.versions.get(number) != Some(&version) {
            let (over, beyond) = piece.split_at(self.bytes.len().min(end) - start);
            if !beyond.is_empty() {
                reserve(&mut self.bytes, beyond.len() as u64)?;
                self.bytes.extend_from_slice(beyond);
                self.versions.resize(end.div_ceil(PIECE_BYTES), None);
            }
            self.bytes[start..][..over.len()].copy_from_slice(over);
            self.versions[number..end.div_ceil(PIECE_BYTES)].fill(version);
        }
        self.length = end;
        Ok(())
    }
}

impl From<Vec<u8>> for PayloadBuffer {
    fn from(bytes: Vec<u8>) -> Self {
        let versions = vec![None; bytes.len().div_ceil(PIECE_BYTES)];
        Self { length: bytes.len(), versions, bytes }
    }
}

impl Deref for PayloadBuffer {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes[..self.length]
    }
}

#[inline]
pub(crate) fn check_payload(bytes: u64) -> Result<(), Problem> {
    match bytes > Limit::Payload.get() {
        true => Err(Limit::Payload.refusal(format_args!("a payload of {bytes} bytes")).into()),
        false => Ok(()),
    }
}

/// Makes room for more of a payload, or says why not.
pub(crate) fn reserve(data: &mut Vec<u8>, more: u64) -> Result<(), Problem> {
    let total = more.saturating_add(data.len() as u64);
    check_payload(total)?;
    let reserved = usize::try_from(more).is_ok_and(|more| data.try_reserve(more).is_ok());
    match reserved {
        true => Ok(()),
        false => Err(format!("there is not enough memory for a payload of {total} bytes").into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_piece_that_is_still_in_its_place_is_not_copied() {
        let mut buffer = PayloadBuffer::default();
        buffer.push(&vec![1; PIECE_BYTES], Some(7)).unwrap();
        buffer.clear();
        buffer.push(&vec![2; PIECE_BYTES], Some(7)).unwrap();
        assert!(*buffer == vec![1; PIECE_BYTES]);
    }

    #[test]
    fn a_payload_is_its_pieces_whatever_came_before_it() {
        let lengths = [PIECE_BYTES, PIECE_BYTES, PIECE_BYTES, PIECE_BYTES - 1, 1, 0];
        let pieces = Vec::from_iter((0..).zip(lengths).map(|(fill, length)| vec![fill; length]));
        let (mut buffer, mut random) = (PayloadBuffer::default(), 1_u32);
        let mut below = |end: usize| {
            random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (random >> 16) as usize % end
        };
        for _ in 0..2000 {
            let mut expected = Vec::new();
            buffer.clear();
            for _ in 0..below(5) {
                let chosen = below(pieces.len());
                let version = (below(4) > 0).then_some(chosen as Version);
                buffer.push(&pieces[chosen], version).unwrap();
                expected.extend_from_slice(&pieces[chosen]);
            }
            assert!(*buffer == expected);
        }
    }
}
