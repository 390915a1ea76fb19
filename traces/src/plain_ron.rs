//! Reads RON as gputape writes it, several times as fast as the `ron` crate.
//!
//! It knows no comments, escapes or other spacing, and has no words for what is wrong. Whatever
//! it gives up on goes to that crate.

use std::{fmt, str::FromStr};

use serde::de::{
    self, DeserializeOwned, DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess,
    VariantAccess, Visitor, value::StrDeserializer,
};

/// The value of one line, unless it is spelt in some other way.
pub(crate) fn parse<T: DeserializeOwned>(line: &str) -> Option<T> {
    let mut rest = Rest(line);
    T::deserialize(&mut rest).ok().filter(|_| matches!(rest.0, "" | "\n"))
}

#[derive(Debug, thiserror::Error)]
#[error("this is not spelt as gputape writes it")]
struct GaveUp;

impl de::Error for GaveUp {
    fn custom<T: fmt::Display>(_: T) -> Self {
        Self
    }
}

type Parsed<T> = Result<T, GaveUp>;

/// What is left of the line.
struct Rest<'a>(&'a str);

impl<'a> Rest<'a> {
    #[inline]
    fn take(&mut self, text: &str) -> Parsed<()> {
        self.0 = self.0.strip_prefix(text).ok_or(GaveUp)?;
        Ok(())
    }

    /// `is_part` must hold only for ASCII.
    #[inline]
    fn take_while(&mut self, is_part: impl Fn(u8) -> bool) -> &'a str {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.bytes().take_while(|&byte| is_part(byte)).count());
        taken
    }

    fn name(&mut self) -> &'a str {
        self.take_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    }

    fn number<T: FromStr>(&mut self) -> Parsed<T> {
        let digits = self.take_while(|byte| matches!(byte, b'0'..=b'9' | b'-' | b'.' | b'e'));
        digits.parse().map_err(|_| GaveUp)
    }

    fn within<T>(
        &mut self,
        [open, close]: [&'static str; 2],
        read: impl FnOnce(Items<'_, 'a>) -> Parsed<T>,
    ) -> Parsed<T> {
        self.take(open)?;
        let value = read(Items { rest: self, is_first: true })?;
        self.take(close).map(|()| value)
    }
}

const PARENTHESES: [&str; 2] = ["(", ")"];

/// The elements of a list or a tuple, or the fields of a struct.
struct Items<'r, 'a> {
    rest: &'r mut Rest<'a>,
    is_first: bool,
}

impl Items<'_, '_> {
    fn has_next(&mut self) -> bool {
        match std::mem::take(&mut self.is_first) {
            true => !matches!(self.rest.0.as_bytes().first(), Some(b')' | b']')),
            false => self.rest.take(", ").is_ok(),
        }
    }
}

impl<'a> SeqAccess<'a> for Items<'_, 'a> {
    type Error = GaveUp;

    fn next_element_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Parsed<Option<S::Value>> {
        self.has_next().then(|| seed.deserialize(&mut *self.rest)).transpose()
    }
}

impl<'a> MapAccess<'a> for Items<'_, 'a> {
    type Error = GaveUp;

    fn next_key_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Parsed<Option<S::Value>> {
        (self.has_next().then(|| seed.deserialize(StrDeserializer::new(self.rest.name()))))
            .transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Parsed<S::Value> {
        self.rest.take(": ")?;
        seed.deserialize(&mut *self.rest)
    }
}

impl<'a> EnumAccess<'a> for &mut Rest<'a> {
    type Error = GaveUp;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'a>>(self, seed: S) -> Parsed<(S::Value, Self)> {
        Ok((seed.deserialize(StrDeserializer::new(self.name()))?, self))
    }
}

impl<'a> VariantAccess<'a> for &mut Rest<'a> {
    type Error = GaveUp;

    fn unit_variant(self) -> Parsed<()> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'a>>(self, seed: S) -> Parsed<S::Value> {
        self.within(PARENTHESES, |items| seed.deserialize(items.rest))
    }

    fn tuple_variant<V: Visitor<'a>>(self, length: usize, visitor: V) -> Parsed<V::Value> {
        self.deserialize_tuple(length, visitor)
    }

    fn struct_variant<V: Visitor<'a>>(self, _: &[&str], visitor: V) -> Parsed<V::Value> {
        self.within(PARENTHESES, |items| visitor.visit_map(items))
    }
}

macro_rules! numbers {
    ($($deserialize:ident $visit:ident,)*) => {$(
        fn $deserialize<V: Visitor<'a>>(self, visitor: V) -> Parsed<V::Value> {
            visitor.$visit(self.number()?)
        }
    )*};
}

impl<'a> Deserializer<'a> for &mut Rest<'a> {
    type Error = GaveUp;

    /// Only a string is told by its look.
    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Parsed<V::Value> {
        self.take("\"")?;
        let text;
        (text, self.0) = self.0.split_once('"').ok_or(GaveUp)?;
        if text.contains('\\') { Err(GaveUp) } else { visitor.visit_str(text) }
    }

    numbers! {
        deserialize_u8 visit_u8, deserialize_u16 visit_u16, deserialize_u32 visit_u32,
        deserialize_u64 visit_u64, deserialize_i32 visit_i32, deserialize_f32 visit_f32,
        deserialize_f64 visit_f64,
    }

    fn deserialize_bool<V: Visitor<'a>>(self, visitor: V) -> Parsed<V::Value> {
        visitor.visit_bool(self.name().parse().map_err(|_| GaveUp)?)
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Parsed<V::Value> {
        match self.name() {
            "None" => visitor.visit_none(),
            "Some" => self.within(PARENTHESES, |items| visitor.visit_some(items.rest)),
            _ => Err(GaveUp),
        }
    }

    fn deserialize_seq<V: Visitor<'a>>(self, visitor: V) -> Parsed<V::Value> {
        self.within(["[", "]"], |items| visitor.visit_seq(items))
    }

    fn deserialize_tuple<V: Visitor<'a>>(self, _: usize, visitor: V) -> Parsed<V::Value> {
        self.within(PARENTHESES, |items| visitor.visit_seq(items))
    }

    fn deserialize_struct<V: Visitor<'a>>(
        self,
        _: &str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Parsed<V::Value> {
        self.struct_variant(fields, visitor)
    }

    fn deserialize_enum<V: Visitor<'a>>(self, _: &str, _: &[&str], visitor: V) -> Parsed<V::Value> {
        visitor.visit_enum(self)
    }

    serde::forward_to_deserialize_any! {
        <V: Visitor<'a>>
        i8 i16 i64 char str string bytes byte_buf unit unit_struct newtype_struct tuple_struct map
        identifier ignored_any
    }
}
