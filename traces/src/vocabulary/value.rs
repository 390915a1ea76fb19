//! A call's arguments as a tree, for whoever shows them.

use std::fmt;

use super::Object;

/// An argument of a call.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A number, a name or a string, as it is shown.
    Text(String),
    /// An id.
    Object(Object),
    /// A list's elements.
    List(Vec<Value>),
    /// The name of its variant, which may be empty, and its fields.
    Record(&'static str, Vec<Member>),
}

/// A field of a record.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Member {
    /// As a trace spells it.
    pub name: &'static str,
    /// What it holds.
    pub value: Value,
    /// It has the value that a trace leaves out.
    pub is_default: bool,
}

impl Value {
    pub(crate) fn debug(value: &impl fmt::Debug) -> Self {
        Self::Text(format!("{value:?}"))
    }

    /// The same, as a variant of this name.
    pub(crate) fn named(self, variant: &'static str) -> Self {
        match self {
            Self::Record(_, members) => Self::Record(variant, members),
            other => other,
        }
    }

    /// A record's fields.
    pub fn members(&self) -> &[Member] {
        match self {
            Self::Record(_, members) => members,
            _ => &[],
        }
    }

    /// Whether an object is named anywhere in it.
    pub fn names_objects(&self) -> bool {
        match self {
            Self::Text(_) => false,
            Self::Object(_) => true,
            Self::List(values) => values.iter().any(Self::names_objects),
            Self::Record(_, members) => members.iter().any(|it| it.value.names_objects()),
        }
    }
}

/// On one line, without the defaults.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(text),
            Self::Object(object) => object.fmt(f),
            Self::List(values) => {
                write!(f, "[{}]", Vec::from_iter(values.iter().map(Self::to_string)).join(", "))
            }
            Self::Record(name, members) => {
                let given = members.iter().filter(|it| !it.is_default);
                let given = given.map(|member| format!("{}: {}", member.name, member.value));
                write!(f, "{name}({})", Vec::from_iter(given).join(", "))
            }
        }
    }
}
