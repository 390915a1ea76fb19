//! The places in a shader at which something can go wrong.

use std::collections::BTreeSet;

use naga::{ResourceBinding, ScalarKind};

use super::Kind;

/// What can go wrong.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fault {
    /// The operation of this name makes a NaN or an infinity.
    Makes(String),
    /// A NaN is read from this resource, or else from an input.
    Reads(Option<ResourceBinding>),
    /// A NaN or an infinity is in a result or a varying. It stands for the whole shader, and has no line.
    Escapes,
    OutOfBounds,
    DivideByZero,
    Endless,
    /// The driver ends a loop.
    Cut(Outlook),
}

/// How a loop would have gone on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Outlook {
    /// Its counter nears its bound.
    Ends,
    /// It spins on an atomic, and WebGPU does not promise that another invocation ever runs.
    Waits,
    Unknown,
}

impl Fault {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Makes(_) | Self::Reads(_) | Self::Escapes => Kind::Nan,
            Self::OutOfBounds => Kind::OutOfBounds,
            Self::DivideByZero => Kind::DivideByZero,
            Self::Endless | Self::Cut(_) => Kind::EndlessLoop,
        }
    }

    /// Whether it gives a value that the shader cannot rely on.
    pub fn gives_undefined(&self) -> bool {
        matches!(self, Self::OutOfBounds | Self::DivideByZero)
    }
}

/// One fault at one line.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    pub line: u32,
    pub fault: Fault,
}

impl Site {
    pub const ESCAPES: Self = Self { line: 0, fault: Fault::Escapes };
}

/// The lines that a screening run could not clear.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Suspects(pub(super) BTreeSet<Site>);

impl Suspects {
    /// Whether no second run is needed.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds those of another draw or dispatch of the same stage.
    pub fn extend(&mut self, other: &Self) {
        self.0.extend(other.0.iter().cloned());
    }
}

/// How many words of operands are kept.
pub const OPERAND_WORDS: usize = 9;

/// The type of an operand that is kept.
#[derive(Clone, Copy, Debug)]
pub struct Operand {
    pub kind: ScalarKind,
    pub components: u32,
}

/// One operation of a site's line.
#[derive(Clone, Debug)]
pub struct Operation {
    pub what: What,
    pub operands: Vec<Operand>,
}

/// What an operation is, and so what its operands are.
#[derive(Clone, Debug)]
pub enum What {
    /// The index and the length of the thing of this name, which has parts of that name.
    Index { name: String, parts: &'static str },
    /// The texel and the size of the texture of this name.
    Texel { name: String, is_store: bool },
    /// The operands of this operator.
    Division(&'static str),
    /// Whether the operation of this name made a NaN, and its operands.
    Float(String),
    /// Why a loop was ended, and after how many iterations.
    Loop,
}
