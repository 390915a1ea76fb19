//! Compresses a chunk's literals, each large piece in the way that suits it.
//!
//! Nothing tells what a piece holds, so the ways are tried on a part of it. Trials are slow, and so
//! a verdict also stands for the next pieces that look the same.

use std::{io, ops::Range};

use rustc_hash::FxHashMap;
use zstd::zstd_safe::CCtx;

use super::{
    compress::{Effort, compress, store},
    planes::{self, MOST_STRIDE},
};
use crate::line::{PlaneSpan, Planes};

/// A smaller piece is not looked at.
const LEAST_PIECE_BYTES: usize = 4 << 10;
const TRIAL_BYTES: usize = 64 << 10;
/// A verdict stands for this much, and for twice as much each time that it is confirmed.
const VERDICT_BYTES: Range<usize> = 256 << 10..32 << 20;
/// A smaller plane does not pay for a table of its own.
const LEAST_BLOCK_BYTES: usize = 1 << 10;
/// An older release cannot read planes. So a trace has none until they would have saved this much.
const LEAST_SAVED_BYTES: usize = 128 << 10;
/// After a chunk of noise that zstd could not shrink, so many more are stored as they are.
const UNTRIED_CHUNKS: u32 = 15;
/// The sizes of common numbers, texels and vertices.
const STRIDES: [usize; 16] = [1, 2, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 56, MOST_STRIDE];

/// What can be told of a piece at a glance.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Look {
    /// The distance at which its bytes are most often equal.
    stride: usize,
    /// How often that is, in sixteenths.
    likeness: usize,
}

impl Look {
    /// `None` for what looks like noise.
    fn of(piece: &[u8]) -> Option<Self> {
        const WINDOWS: usize = 4;
        let step = (piece.len() - MOST_STRIDE) / WINDOWS;
        let width = (step / 4).min(1024);
        let starts = (0..WINDOWS).map(|window| window * step + (step - width) / 2);
        let equal_at = |stride: usize| -> usize {
            let pairs = |start: usize| piece[start..][..width].iter().zip(&piece[start + stride..]);
            // A narrow sum takes more bytes at once.
            let equal = |start| pairs(start).map(|(a, b)| u16::from(a == b)).sum::<u16>();
            starts.clone().map(|start| usize::from(equal(start))).sum()
        };
        let compared = WINDOWS * width;
        let counts = STRIDES.into_iter().map(|stride| (stride, equal_at(stride)));
        // A multiple of the true stride does as well as that, so a larger one must beat chance.
        let (stride, equal) = counts.reduce(|(best, most), (stride, equal)| {
            let spread = most.min(compared - most);
            let is_better = equal > most + spread / 32 + 2 * spread.isqrt();
            if is_better { (stride, equal) } else { (best, most) }
        })?;
        (equal * 100 >= compared).then_some(Self { stride, likeness: equal * 16 / compared })
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Order {
    #[default]
    AsGiven,
    Planes,
    DeltaPlanes,
}

#[derive(Clone, Copy, Default)]
struct Verdict {
    order: Order,
    /// What that order saves of each KiB.
    saved_bytes: usize,
    /// The least that does nearly as well as any.
    effort: Effort,
    stands_for_bytes: usize,
    left_bytes: usize,
}

struct Judged {
    /// Where among the literals it is.
    piece: Range<usize>,
    stride: usize,
    verdict: Verdict,
}

/// Gathers the literals of one chunk after another.
#[derive(Default)]
pub(super) struct Packer {
    literals: Vec<u8>,
    /// The large ones among them.
    pieces: Vec<Range<usize>>,
    verdicts: FxHashMap<Look, Verdict>,
    /// What planes have saved, or would have.
    saved_bytes: usize,
    untried_chunks: u32,
    pub forgoes_planes: bool,
    planes: Vec<u8>,
}

impl Packer {
    pub(super) fn add(&mut self, piece: &[u8]) {
        let start = self.literals.len();
        self.literals.extend_from_slice(piece);
        if piece.len() >= LEAST_PIECE_BYTES {
            self.pieces.push(start..self.literals.len());
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.literals.len()
    }

    /// Appends all that it has as one frame, if it has any. Gives the line that a reader needs.
    pub(super) fn pack(
        &mut self,
        context: &mut CCtx<'_>,
        out: &mut Vec<u8>,
    ) -> io::Result<Option<Planes>> {
        let (mut judged, mut noise_bytes) = (Vec::new(), 0);
        for piece in std::mem::take(&mut self.pieces) {
            match Look::of(&self.literals[piece.clone()]) {
                Some(look) => judged.push(self.judge(context, piece, look)?),
                None => noise_bytes += piece.len(),
            }
        }
        if self.forgoes_planes || self.saved_bytes < LEAST_SAVED_BYTES {
            for Judged { verdict, .. } in &mut judged {
                if std::mem::take(&mut verdict.order) != Order::AsGiven {
                    verdict.effort = Effort::Words;
                }
            }
        }
        let (spans, block_ends) = self.split(&judged);
        if spans.is_empty() && is_nearly_all(noise_bytes, self.bytes()) {
            self.pack_noise(context, out)?;
        } else if !self.literals.is_empty() {
            compress(context, &self.literals, &block_ends, self.effort(&judged), out)?;
        }
        self.literals.clear();
        Ok((!spans.is_empty()).then_some(Planes { spans }))
    }

    /// Puts in planes the pieces that want that. Gives their spans, and where blocks should end.
    fn split(&mut self, judged: &[Judged]) -> (Vec<PlaneSpan>, Vec<usize>) {
        let (mut spans, mut block_ends, mut end) = (Vec::new(), Vec::new(), 0);
        for Judged { piece, stride, verdict } in judged {
            if verdict.order == Order::AsGiven {
                continue;
            }
            let delta = verdict.order == Order::DeltaPlanes;
            planes::split(&self.literals[piece.clone()], *stride, delta, &mut self.planes);
            self.literals[piece.clone()].copy_from_slice(&self.planes);
            block_ends.extend(plane_ends(piece, *stride));
            let [skip, length, stride] =
                [piece.start - end, piece.len(), *stride].map(|bytes| bytes as u32);
            spans.push(PlaneSpan { skip, length, stride, delta });
            end = piece.end;
        }
        (spans, block_ends)
    }

    /// One frame has one effort.
    fn effort(&self, judged: &[Judged]) -> Effort {
        let bytes_for = |effort| -> usize {
            let such = judged.iter().filter(|judged| judged.verdict.effort == effort);
            such.map(|judged| judged.piece.len()).sum()
        };
        if bytes_for(Effort::Words) > self.bytes() / 8 {
            Effort::Words
        } else if is_nearly_all(bytes_for(Effort::Least), self.bytes()) {
            Effort::Least
        } else {
            Effort::Fast
        }
    }

    fn pack_noise(&mut self, context: &mut CCtx<'_>, out: &mut Vec<u8>) -> io::Result<()> {
        if self.untried_chunks > 0 {
            self.untried_chunks -= 1;
            store(&self.literals, out);
        } else if is_nearly_all(
            compress(context, &self.literals, &[], Effort::Fast, out)?,
            self.bytes(),
        ) {
            self.untried_chunks = UNTRIED_CHUNKS;
        }
        Ok(())
    }

    fn judge(
        &mut self,
        context: &mut CCtx<'_>,
        piece: Range<usize>,
        look: Look,
    ) -> io::Result<Judged> {
        let verdict = self.verdicts.entry(look).or_default();
        if verdict.left_bytes < piece.len() {
            let margin = piece.len().saturating_sub(TRIAL_BYTES) / 2;
            let part = &self.literals[piece.start + margin..piece.end - margin];
            let new = try_ways(context, part, look.stride, &mut self.planes)?;
            let confirmed = if new.order == verdict.order { verdict.stands_for_bytes } else { 0 };
            let bytes = (2 * confirmed).clamp(VERDICT_BYTES.start, VERDICT_BYTES.end);
            *verdict = Verdict { stands_for_bytes: bytes, left_bytes: bytes, ..new };
        }
        verdict.left_bytes = verdict.left_bytes.saturating_sub(piece.len());
        self.saved_bytes =
            self.saved_bytes.saturating_add(piece.len() * verdict.saved_bytes / 1024);
        Ok(Judged { piece, stride: look.stride, verdict: *verdict })
    }
}

fn is_nearly_all(part: usize, whole: usize) -> bool {
    part > 0 && part >= whole - whole / 128
}

/// Where blocks should end, so that each plane is coded with a table of its own.
fn plane_ends(piece: &Range<usize>, stride: usize) -> impl Iterator<Item = usize> + use<> {
    let (start, plane_bytes) = (piece.start, piece.len() / stride);
    let planes = (0..=stride).step_by(LEAST_BLOCK_BYTES.div_ceil(plane_bytes));
    planes.map(move |plane| start + plane * plane_bytes)
}

fn try_ways(
    context: &mut CCtx<'_>,
    part: &[u8],
    stride: usize,
    planes: &mut Vec<u8>,
) -> io::Result<Verdict> {
    let (mut out, block_ends) = (Vec::new(), Vec::from_iter(plane_ends(&(0..part.len()), stride)));
    let mut size = |order: Order, effort: Effort| {
        out.clear();
        if order == Order::AsGiven {
            return compress(context, part, &[], effort, &mut out);
        }
        planes::split(part, stride, order == Order::DeltaPlanes, planes);
        compress(context, planes, &block_ends, effort, &mut out)
    };
    let is_worth = |new: usize, old: usize| new < old - old / 32;
    let as_given = size(Order::AsGiven, Effort::Words)?;
    let (mut order, mut least) = (Order::AsGiven, as_given);
    for other in [Order::Planes, Order::DeltaPlanes] {
        let bytes = size(other, Effort::Words)?;
        if is_worth(bytes, least) {
            (order, least) = (other, bytes);
        }
    }
    let mut effort = Effort::Words;
    for less in [Effort::Least, Effort::Fast] {
        // Bytes as they were given may repeat from further away than the part is long.
        let is_fair = less != Effort::Least || order != Order::AsGiven;
        if is_fair && !is_worth(least, size(order, less)?) {
            effort = less;
            break;
        }
    }
    let saved_bytes = (as_given - least) * 1024 / part.len();
    Ok(Verdict { order, saved_bytes, effort, ..Verdict::default() })
}
