//! How a variable is divided into cells, each of which has a shadow.
//!
//! A cell is as large as the shader's accesses allow: a struct that is only ever copied whole is
//! one. A vector always is, for WGSL lets a write of one component touch them all.

use std::collections::HashSet;

use naga::{ArraySize, Handle, Module, Type, TypeInner};

/// A variable's division into cells.
#[derive(Clone, Debug)]
pub(super) enum Cells {
    /// A value of one of these types has cells for each member or element. Any other has one.
    Parts(HashSet<Handle<Type>>),
    /// Each four bytes are a cell, so that variables of any type can lie over each other.
    Words,
}

/// A part of a value.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    /// Its first cell, counted from the value's.
    pub offset: u32,
    /// How many it has.
    pub cells: u32,
    /// The members and elements that lead to it.
    pub path: Vec<u32>,
    pub ty: Part,
}

/// How many cells a variable has, for a binding of any size.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub fixed_cells: u32,
    fixed_bytes: u32,
    /// Those of each element of an array at its end.
    element_cells: u32,
    element_bytes: u32,
}

impl Extent {
    /// A texture's, whose size is given in texels.
    pub const TEXELS: Self =
        Self { fixed_cells: 0, fixed_bytes: 0, element_cells: 1, element_bytes: 1 };

    pub fn cells(self, size: u64) -> u64 {
        let elements = size.saturating_sub(self.fixed_bytes.into()) / u64::from(self.element_bytes);
        u64::from(self.fixed_cells) + elements.saturating_mul(self.element_cells.into())
    }
}

/// What an array, a matrix or a vector is made of.
pub(super) struct Elements {
    pub ty: Part,
    /// `None` if the binding's size gives it.
    pub length: Option<u32>,
    bytes: u32,
}

/// A type, which the module need not hold if it is a column or a component.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub handle: Option<Handle<Type>>,
    pub inner: TypeInner,
}

impl Part {
    pub fn of(module: &Module, ty: Handle<Type>) -> Self {
        Self { handle: Some(ty), inner: module.types[ty].inner.clone() }
    }

    pub fn elements(&self, module: &Module) -> Option<Elements> {
        let unnamed = |inner, length: naga::VectorSize, bytes| Elements {
            ty: Self { handle: None, inner },
            length: Some(length.into()),
            bytes,
        };
        Some(match self.inner {
            TypeInner::Array { base, size, stride } => {
                let length = match size {
                    ArraySize::Constant(length) => Some(length.get()),
                    _ => None,
                };
                Elements { ty: Self::of(module, base), length, bytes: stride }
            }
            TypeInner::Matrix { columns, rows, scalar } => {
                let bytes = u32::from(rows).next_power_of_two() * u32::from(scalar.width);
                unnamed(TypeInner::Vector { size: rows, scalar }, columns, bytes)
            }
            TypeInner::Vector { size, scalar } => {
                unnamed(TypeInner::Scalar(scalar), size, scalar.width.into())
            }
            _ => return None,
        })
    }

    /// Its member or element of this index.
    pub fn part(&self, module: &Module, index: u32) -> Option<Self> {
        match &self.inner {
            TypeInner::Struct { members, .. } => Some(Self::of(module, members[index as usize].ty)),
            _ => self.elements(module).map(|elements| elements.ty),
        }
    }

    /// How many members or elements it has, unless a binding's size gives that.
    pub fn parts(&self, module: &Module) -> Option<u32> {
        match &self.inner {
            TypeInner::Struct { members, .. } => Some(members.len() as u32),
            _ => self.elements(module)?.length,
        }
    }

    pub fn is_vector(&self) -> bool {
        matches!(self.inner, TypeInner::Vector { .. })
    }
}

impl Cells {
    /// Gives each part of this type cells of its own.
    pub fn divide(&mut self, ty: &Part) {
        if let (Self::Parts(divided), false) = (self, ty.is_vector()) {
            divided.extend(ty.handle);
        }
    }

    pub fn is_divided(&self, ty: &Part) -> bool {
        match self {
            Self::Parts(divided) => ty.handle.is_some_and(|ty| divided.contains(&ty)),
            Self::Words => !matches!(ty.inner, TypeInner::Scalar(_) | TypeInner::Atomic(_)),
        }
    }

    /// The cells of a type, without those of an array whose length a binding gives.
    pub fn count(&self, module: &Module, ty: &Part) -> u32 {
        match self.is_divided(ty) {
            true => self.offset(module, ty, ty.parts(module).unwrap_or(0)),
            false => 1,
        }
    }

    /// The first cell of a divided type's member or element, or of what would follow its last.
    pub fn offset(&self, module: &Module, ty: &Part, index: u32) -> u32 {
        match (self, &ty.inner) {
            (Self::Words, TypeInner::Struct { members, span }) => {
                members.get(index as usize).map_or(*span, |member| member.offset) / 4
            }
            (_, TypeInner::Struct { members, .. }) => {
                let before = members.iter().take(index as usize);
                let counts = before.map(|member| self.count(module, &Part::of(module, member.ty)));
                counts.fold(0, u32::saturating_add)
            }
            _ => index.saturating_mul(self.stride(module, ty)),
        }
    }

    /// The cells from one element of a divided type to the next.
    pub fn stride(&self, module: &Module, ty: &Part) -> u32 {
        ty.elements(module).map_or(0, |elements| match self {
            Self::Parts(_) => self.count(module, &elements.ty),
            Self::Words => elements.bytes / 4,
        })
    }

    pub fn extent(&self, module: &Module, ty: &Part) -> Extent {
        let (mut last, mut fixed_bytes) = (ty.clone(), 0);
        if let TypeInner::Struct { members, .. } = &ty.inner
            && let Some(member) = members.last()
        {
            (last, fixed_bytes) = (Part::of(module, member.ty), member.offset);
        }
        let fixed_cells = self.count(module, ty);
        let elements = last.elements(module).filter(|_| self.is_divided(&last));
        match elements.filter(|elements| elements.length.is_none()) {
            Some(Elements { bytes, .. }) => {
                let element_cells = self.stride(module, &last);
                Extent { fixed_cells, fixed_bytes, element_cells, element_bytes: bytes.max(1) }
            }
            None => Extent { fixed_cells, element_cells: 0, ..Extent::TEXELS },
        }
    }

    /// A value's cells one by one, but for those of a long array, which are one piece.
    pub fn pieces(&self, module: &Module, ty: &Part) -> Vec<Piece> {
        const MOST_UNROLLED: u32 = 32;
        let cells = self.count(module, ty);
        let is_long = cells > MOST_UNROLLED && ty.elements(module).is_some();
        if !self.is_divided(ty) || is_long {
            return vec![Piece { offset: 0, cells, path: Vec::new(), ty: ty.clone() }];
        }
        let parts = (0..ty.parts(module).unwrap_or(0)).filter_map(|index| {
            let offset = self.offset(module, ty, index);
            let pieces = self.pieces(module, &ty.part(module, index)?).into_iter();
            Some(pieces.map(move |piece| Piece {
                offset: piece.offset.saturating_add(offset),
                path: [&[index], &piece.path[..]].concat(),
                ..piece
            }))
        });
        parts.flatten().collect()
    }
}
