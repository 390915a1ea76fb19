//! What the vocabulary's macros build on: walking a value's ids, and serde for records.

use std::{fmt, marker::PhantomData};

use serde::{
    Deserializer, Serialize,
    de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor},
    ser::{SerializeSeq, SerializeStruct, SerializeStructVariant},
};
use smallvec::SmallVec;

use super::{Id, Kind, Object, Value};

/// A value that can stand in a call.
pub trait Field {
    /// Equality to the bit: a NaN equals itself, and `-0.0` is not `0.0`.
    fn identical(&self, other: &Self) -> bool;

    /// The same as a tree, for showing.
    fn value(&self) -> Value;

    /// Visits each object that the value names, in the order of its fields.
    fn objects(&self, _visit: &mut impl FnMut(Object)) {}

    /// Visits the same objects, to renumber them.
    fn objects_mut(&mut self, _visit: &mut impl FnMut(Kind, &mut u64)) {}
}

plain_fields!(bool, u8, u16, u32, u64, i32, String);

impl Field for f32 {
    fn value(&self) -> Value {
        Value::debug(self)
    }

    fn identical(&self, other: &Self) -> bool {
        f64::from(*self).identical(&f64::from(*other))
    }
}

impl Field for f64 {
    fn value(&self) -> Value {
        Value::debug(self)
    }

    fn identical(&self, other: &Self) -> bool {
        self.to_bits() == other.to_bits() || (self.is_nan() && other.is_nan())
    }
}

impl<T: Field> Field for (String, T) {
    fn value(&self) -> Value {
        Value::Text(format!("{} = {}", self.0.escape_debug(), self.1.value()))
    }

    fn identical(&self, other: &Self) -> bool {
        self.0 == other.0 && self.1.identical(&other.1)
    }
}

macro_rules! collection_field {
    ($([$($generics:tt)*] $collection:ty => $whole:expr),*) => {$(
        impl<$($generics)*> Field for $collection {
            fn value(&self) -> Value {
                $whole(self.iter().map(Field::value).collect())
            }

            fn identical(&self, other: &Self) -> bool {
                let (left, right) = (self.as_slice(), other.as_slice());
                left.len() == right.len() && left.iter().zip(right).all(|(a, b)| a.identical(b))
            }

            fn objects(&self, visit: &mut impl FnMut(Object)) {
                self.iter().for_each(|item| item.objects(visit));
            }

            fn objects_mut(&mut self, visit: &mut impl FnMut(Kind, &mut u64)) {
                self.iter_mut().for_each(|item| item.objects_mut(visit));
            }
        }
    )*};
}

collection_field!(
    [T: Field] Option<T> => |mut values: Vec<_>| values.pop().unwrap_or(Value::Text("none".into())),
    [T: Field] Vec<T> => Value::List,
    [T: Field, const N: usize] [T; N] => Value::List,
    [] SmallVec<[u32; 4]> => Value::List
);

pub(crate) fn default<T: Default>() -> T {
    T::default()
}

/// A struct of the vocabulary: named fields in RON, a counted sequence in the journal.
pub(crate) trait Record: Sized {
    const NAME: &'static str;
    const FIELDS: &'static [&'static str];

    fn write_fields<S: FieldSink>(&self, sink: &mut S) -> Result<(), S::Error>;
    fn from_names<'de, A: MapAccess<'de>>(fields: A) -> Result<Self, A::Error>;
    fn from_positions<'de, A: SeqAccess<'de>>(fields: A) -> Result<Self, A::Error>;

    fn write<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            let mut sink = Named(serializer.serialize_struct(Self::NAME, Self::FIELDS.len())?);
            self.write_fields(&mut sink)?;
            sink.0.end()
        } else {
            let mut sink = Positional(serializer.serialize_seq(Some(Self::FIELDS.len()))?);
            self.write_fields(&mut sink)?;
            sink.0.end()
        }
    }

    /// In RON the fields stand right in the variant's parentheses: `Draw(vertex_count: 3)`.
    fn write_variant<S: serde::Serializer>(
        &self,
        serializer: S,
        family: &'static str,
        index: u32,
        variant: &'static str,
    ) -> Result<S::Ok, S::Error>
    where
        Self: Serialize,
    {
        if !serializer.is_human_readable() {
            return serializer.serialize_newtype_variant(family, index, variant, self);
        }
        let count = Self::FIELDS.len();
        let mut sink = Variant(serializer.serialize_struct_variant(family, index, variant, count)?);
        self.write_fields(&mut sink)?;
        sink.0.end()
    }

    fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_struct(Self::NAME, Self::FIELDS, RecordVisitor::new())
        } else {
            deserializer.deserialize_seq(RecordVisitor::new())
        }
    }
}

pub(crate) trait FieldSink {
    type Error;
    const SKIPS_DEFAULTS: bool;

    fn field<T: Serialize>(&mut self, name: &'static str, value: &T) -> Result<(), Self::Error>;
}

struct Named<S>(S);
struct Variant<S>(S);
struct Positional<S>(S);

impl<S: SerializeStruct> FieldSink for Named<S> {
    type Error = S::Error;
    const SKIPS_DEFAULTS: bool = true;

    fn field<T: Serialize>(&mut self, name: &'static str, value: &T) -> Result<(), S::Error> {
        self.0.serialize_field(name, value)
    }
}

impl<S: SerializeStructVariant> FieldSink for Variant<S> {
    type Error = S::Error;
    const SKIPS_DEFAULTS: bool = true;

    fn field<T: Serialize>(&mut self, name: &'static str, value: &T) -> Result<(), S::Error> {
        self.0.serialize_field(name, value)
    }
}

impl<S: SerializeSeq> FieldSink for Positional<S> {
    type Error = S::Error;
    const SKIPS_DEFAULTS: bool = false;

    #[inline]
    fn field<T: Serialize>(&mut self, _name: &'static str, value: &T) -> Result<(), S::Error> {
        self.0.serialize_element(value)
    }
}

pub(crate) struct RecordVisitor<T>(PhantomData<T>);

impl<T> RecordVisitor<T> {
    pub(crate) fn new() -> Self {
        Self(PhantomData)
    }
}

impl<'de, T: Record> Visitor<'de> for RecordVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the fields of {}", T::NAME)
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<T, A::Error> {
        T::from_names(fields)
    }

    #[inline]
    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<T, A::Error> {
        let record = T::from_positions(&mut fields)?;
        match fields.next_element::<()>()? {
            None => Ok(record),
            Some(()) => Err(de::Error::custom(format_args!("{} has a newer field", T::NAME))),
        }
    }
}

/// Reads the name of a field or a variant, and gives its place among the known ones.
pub(crate) enum Name {
    Field(&'static [&'static str]),
    Variant(&'static [&'static str]),
}

impl<'de> DeserializeSeed<'de> for Name {
    type Value = usize;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<usize, D::Error> {
        deserializer.deserialize_identifier(self)
    }
}

impl Visitor<'_> for Name {
    type Value = usize;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a name")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<usize, E> {
        let (Self::Field(names) | Self::Variant(names)) = self;
        names.iter().position(|known| *known == name).ok_or_else(|| match self {
            Self::Field(_) => E::unknown_field(name, names),
            Self::Variant(_) => E::unknown_variant(name, names),
        })
    }

    fn visit_u64<E: de::Error>(self, index: u64) -> Result<usize, E> {
        usize::try_from(index).map_err(E::custom)
    }
}

impl<K: Id> Field for K {
    fn value(&self) -> Value {
        Value::Object((*self).into())
    }

    fn identical(&self, other: &Self) -> bool {
        Into::<Object>::into(*self) == (*other).into()
    }

    fn objects(&self, visit: &mut impl FnMut(Object)) {
        visit((*self).into());
    }

    fn objects_mut(&mut self, visit: &mut impl FnMut(Kind, &mut u64)) {
        let mut number = Into::<Object>::into(*self).number();
        visit(K::KIND, &mut number);
        *self = number.into();
    }
}

impl Field for Object {
    fn value(&self) -> Value {
        Value::Object(*self)
    }

    fn identical(&self, other: &Self) -> bool {
        self == other
    }

    fn objects(&self, visit: &mut impl FnMut(Object)) {
        visit(*self);
    }

    fn objects_mut(&mut self, visit: &mut impl FnMut(Kind, &mut u64)) {
        let mut number = self.number();
        visit(self.kind(), &mut number);
        *self = Self::new(self.kind(), number);
    }
}
