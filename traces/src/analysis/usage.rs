//! How a resource is accessed, and under which usage bit.

use std::fmt;

use crate::vocabulary::{BufferUsage, TextureUsage};

/// Usage bits of either kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Usage {
    /// Only buffers and textures have one. A binding whose layout is unknown has no known one.
    None,
    /// A buffer's bit.
    Buffer(BufferUsage),
    /// A texture's bit.
    Texture(TextureUsage),
}

impl Usage {
    /// The mask as a number.
    pub fn bits(self) -> u64 {
        match self {
            Self::None => 0,
            Self::Buffer(usage) => usage.0,
            Self::Texture(usage) => usage.0,
        }
    }

    /// Other bits of the same kind.
    pub fn with_bits(self, bits: u64) -> Self {
        match self {
            Self::None => Self::None,
            Self::Buffer(_) => BufferUsage(bits).into(),
            Self::Texture(_) => TextureUsage(bits).into(),
        }
    }

    /// Its bits that a mask of the same kind lacks.
    pub fn without(self, declared: Self) -> Self {
        match std::mem::discriminant(&self) == std::mem::discriminant(&declared) {
            true => self.with_bits(self.bits() & !declared.bits()),
            false => Self::None,
        }
    }

    /// Its bits that say how a texture is kept, and that no one use needs.
    pub fn modifier_bits(self) -> u64 {
        let modifiers = TextureUsage::TRANSIENT_ATTACHMENT | TextureUsage::STORAGE_ATOMIC;
        if let Self::Texture(usage) = self { usage.0 & modifiers.0 } else { 0 }
    }

    /// The name and the value of each bit of its kind.
    pub fn named_bits(self) -> &'static [(&'static str, u64)] {
        match self {
            Self::None => &[],
            Self::Buffer(_) => BufferUsage::BITS,
            Self::Texture(_) => TextureUsage::BITS,
        }
    }
}

impl From<BufferUsage> for Usage {
    fn from(usage: BufferUsage) -> Self {
        Self::Buffer(usage)
    }
}

impl From<TextureUsage> for Usage {
    fn from(usage: TextureUsage) -> Self {
        Self::Texture(usage)
    }
}

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => Ok(()),
            Self::Buffer(usage) => usage.fmt(f),
            Self::Texture(usage) => usage.fmt(f),
        }
    }
}

/// What a use does to a resource's contents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    /// Nothing yet: it is bound or asked to be mapped, which needs the usage bit.
    Bind,
    /// It is only read.
    Read,
    /// It is only written.
    Write,
    /// It may be both read and written.
    ReadWrite,
}

impl Access {
    pub(super) fn of(reads: bool, writes: bool) -> Self {
        match (reads, writes) {
            (_, false) => Self::Read,
            (false, true) => Self::Write,
            (true, true) => Self::ReadWrite,
        }
    }

    pub(super) fn or(self, other: Self) -> Self {
        Self::of(self.reads() || other.reads(), self.writes() || other.writes())
    }

    /// Whether the contents matter to it.
    pub fn reads(self) -> bool {
        matches!(self, Self::Read | Self::ReadWrite)
    }

    /// Whether it may change the contents.
    pub fn writes(self) -> bool {
        matches!(self, Self::Write | Self::ReadWrite)
    }
}
