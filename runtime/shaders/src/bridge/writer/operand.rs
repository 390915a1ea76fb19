//! What an expression or a name stands for.

use std::rc::Rc;

use super::output::member_name;
use crate::bridge::{constant::Constant, failure::Result, types::Type};

#[derive(Clone, Debug)]
pub(super) enum Operand {
    Type(Type),
    Value(Term),
    Reference(Place),
    Pointer(Place),
    /// Several components of a vector in memory.
    Swizzle(Place, Vec<u32>),
}

/// A value, as opposed to where one is.
#[derive(Clone, Debug)]
pub(super) enum Term {
    Constant(Constant),
    /// Its type, which is concrete, and the text that computes it.
    Runtime(Type, String),
}

impl Term {
    pub fn ty(&self) -> &Type {
        match self {
            Self::Constant(Constant { ty, .. }) | Self::Runtime(ty, _) => ty,
        }
    }

    pub fn constant(&self) -> Option<&Constant> {
        if let Self::Constant(constant) = self { Some(constant) } else { None }
    }

    pub fn all_constant(terms: &[Self]) -> Option<Vec<Constant>> {
        terms.iter().map(|term| term.constant().cloned()).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Home {
    Function,
    Module,
    /// A uniform buffer that is declared as plain words, for naga refuses its own layout.
    Words,
}

#[derive(Debug)]
pub(super) struct Root {
    /// A variable's name, or `(*parameter)`.
    pub text: String,
    pub ty: Type,
    pub home: Home,
}

#[derive(Clone, Debug)]
pub(super) enum Step {
    Member(u32),
    /// The text of an integer.
    Index(String),
}

/// A variable, or a part of one.
#[derive(Clone, Debug)]
pub(super) struct Place {
    pub root: Rc<Root>,
    /// Each with the type that it is taken in.
    pub steps: Vec<(Type, Step)>,
    pub ty: Type,
}

impl Place {
    pub fn whole(text: String, ty: Type, home: Home) -> Self {
        Self { root: Root { text, ty: ty.clone(), home }.into(), steps: Vec::new(), ty }
    }

    pub fn then(mut self, step: Step) -> Result<Self> {
        let part = self.ty.part(if let Step::Member(index) = step { index } else { 0 })?;
        self.steps.push((std::mem::replace(&mut self.ty, part), step));
        Ok(self)
    }

    pub fn component(self, index: u32) -> Result<Self> {
        self.then(Step::Index(format!("{index}u")))
    }

    pub fn indices(&mut self) -> impl Iterator<Item = &mut String> {
        self.steps.iter_mut().filter_map(|(_, step)| match step {
            Step::Index(index) => Some(index),
            Step::Member(_) => None,
        })
    }

    pub fn text(&self) -> String {
        let steps = self.steps.iter().map(|(outer, step)| match step {
            Step::Member(index) => {
                format!(".{}", member_name(outer.member_names()[*index as usize]))
            }
            Step::Index(index) => format!("[{index}]"),
        });
        self.root.text.clone() + &String::from_iter(steps)
    }

    /// A statement that keeps its variable in a pipeline's layout, even if nothing reads it.
    pub fn mention(&self) -> String {
        if self.root.home == Home::Function {
            String::new()
        } else {
            format!("_ = &{};", self.root.text)
        }
    }
}
