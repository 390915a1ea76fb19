//! A value of a shader's.

use std::fmt;

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{Error, MapAccess, SeqAccess, Visitor},
};

/// A value of a shader's. In JSON it is a bool, a number, a list or an object, and a number that is
/// not finite is `"NaN"`, `"inf"` or `"-inf"`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub enum Datum {
    /// A `bool`.
    Bool(bool),
    /// A signed integer.
    Signed(i64),
    /// An unsigned integer.
    Unsigned(u64),
    /// A float. One of 32 bits or fewer is the shortest decimal that stands for it.
    Float(f64),
    /// A vector, an array, or the columns of a matrix.
    List(Vec<Datum>),
    /// A struct's members, in order.
    Struct(Vec<(String, Datum)>),
}

impl From<f32> for Datum {
    fn from(number: f32) -> Self {
        Self::Float(number.to_string().parse().unwrap_or(number.into()))
    }
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(truth) => write!(f, "{truth}"),
            Self::Signed(number) => write!(f, "{number}"),
            Self::Unsigned(number) => write!(f, "{number}"),
            Self::Float(number) => write!(f, "{number:?}"),
            Self::List(parts) => {
                write!(f, "({})", Vec::from_iter(parts.iter().map(Self::to_string)).join(", "))
            }
            Self::Struct(members) => {
                let members = members.iter().map(|(name, value)| format!("{name}: {value}"));
                write!(f, "{{{}}}", Vec::from_iter(members).join(", "))
            }
        }
    }
}

impl Serialize for Datum {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        if !to.is_human_readable() {
            return Self::serialize(self, to);
        }
        match self {
            Self::Bool(truth) => to.serialize_bool(*truth),
            Self::Signed(number) => to.serialize_i64(*number),
            Self::Unsigned(number) => to.serialize_u64(*number),
            Self::Float(number) if number.is_finite() => to.serialize_f64(*number),
            Self::Float(number) => to.collect_str(number),
            Self::List(parts) => to.collect_seq(parts),
            Self::Struct(members) => {
                to.collect_map(members.iter().map(|(name, part)| (name, part)))
            }
        }
    }
}

impl<'de> Deserialize<'de> for Datum {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        if from.is_human_readable() { from.deserialize_any(Plain) } else { Self::deserialize(from) }
    }
}

struct Plain;

impl<'de> Visitor<'de> for Plain {
    type Value = Datum;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a shader's value")
    }

    fn visit_bool<E: Error>(self, truth: bool) -> Result<Datum, E> {
        Ok(Datum::Bool(truth))
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<Datum, E> {
        Ok(Datum::Signed(number))
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<Datum, E> {
        Ok(Datum::Unsigned(number))
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<Datum, E> {
        Ok(Datum::Float(number))
    }

    fn visit_str<E: Error>(self, number: &str) -> Result<Datum, E> {
        number.parse().map(Datum::Float).map_err(E::custom)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Datum, A::Error> {
        let parts = std::iter::from_fn(|| list.next_element().transpose());
        parts.collect::<Result<_, _>>().map(Datum::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Datum, A::Error> {
        let members = std::iter::from_fn(|| object.next_entry().transpose());
        members.collect::<Result<_, _>>().map(Datum::Struct)
    }
}
