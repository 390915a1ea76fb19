//! Bytes in a call.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{Field, Value};

/// How a call's bytes are written down. Numbers are little-endian.
///
/// Only files use the inline forms. In memory a call says [`Payload::Stored`], and its bytes
/// travel beside it as a slice, so that nobody copies them to make a call.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Payload {
    /// This many bytes, kept outside the line.
    Stored(u64),
    /// UTF-8 text.
    Text(String),
    /// A file in the trace's folder.
    File(String),
    /// This many zero bytes.
    Zeros(u64),
    /// Two hexadecimal digits for each byte.
    Hex(Bytes),
    /// Bytes.
    U8(Vec<u8>),
    /// 16-bit numbers.
    U16(Vec<u16>),
    /// 32-bit numbers.
    U32(Vec<u32>),
    /// 32-bit numbers with a sign.
    I32(Vec<i32>),
    /// 32-bit floats.
    F32(Vec<f32>),
}

impl Payload {
    /// The payload of a call that has these bytes beside it.
    pub fn of(bytes: &[u8]) -> Self {
        Self::Stored(bytes.len() as u64)
    }

    /// The bytes, if they are written out in the line itself.
    pub(crate) fn inline_bytes(&self) -> Option<Vec<u8>> {
        Some(match self {
            Self::Stored(_) | Self::File(_) | Self::Zeros(_) => return None,
            Self::Text(text) => text.clone().into_bytes(),
            Self::Hex(Bytes(bytes)) | Self::U8(bytes) => bytes.clone(),
            Self::U16(values) => values.iter().flat_map(|value| value.to_le_bytes()).collect(),
            Self::U32(values) => values.iter().flat_map(|value| value.to_le_bytes()).collect(),
            Self::I32(values) => values.iter().flat_map(|value| value.to_le_bytes()).collect(),
            Self::F32(values) => values.iter().flat_map(|value| value.to_le_bytes()).collect(),
        })
    }

    /// The inline form that is easiest to read. It gives back exactly these bytes.
    pub fn readable(bytes: &[u8]) -> Self {
        let (words, rest) = bytes.as_chunks::<4>();
        if bytes.len() > 16 && bytes.iter().all(|&byte| byte == 0) {
            return Self::Zeros(bytes.len() as u64);
        }
        if !rest.is_empty() {
            return Self::U8(bytes.to_vec());
        }
        let floats: Vec<f32> = words.iter().map(|word| f32::from_le_bytes(*word)).collect();
        let plausible = |value: &f32| *value == 0.0 || (1e-12..1e9).contains(&value.abs());
        if floats.iter().all(plausible) && floats.iter().any(|value| *value != 0.0) {
            return Self::F32(floats);
        }
        Self::U32(words.iter().map(|word| u32::from_le_bytes(*word)).collect())
    }
}

impl Default for Payload {
    fn default() -> Self {
        Self::Stored(0)
    }
}

impl Field for Payload {
    fn value(&self) -> Value {
        match self {
            Self::Stored(bytes) => Value::Text(crate::display::bytes(*bytes)),
            inline => Value::debug(inline),
        }
    }

    fn identical(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Stored(a), Self::Stored(b)) | (Self::Zeros(a), Self::Zeros(b)) => a == b,
            (Self::File(a), Self::File(b)) => a == b,
            _ => self.inline_bytes().is_some_and(|bytes| Some(bytes) == other.inline_bytes()),
        }
    }
}

/// A few bytes that stay in their line, as hexadecimal digits.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Bytes(pub Vec<u8>);

impl std::fmt::Debug for Bytes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&hex::encode(&self.0))
    }
}

plain_fields!(Bytes);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match to.is_human_readable() {
            true => to.serialize_str(&hex::encode(&self.0)),
            false => to.serialize_bytes(&self.0),
        }
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        if !from.is_human_readable() {
            return <&[u8]>::deserialize(from).map(|bytes| Self(bytes.to_vec()));
        }
        let digits = String::deserialize(from)?.replace(char::is_whitespace, "");
        hex::decode(digits)
            .map(Self)
            .map_err(|error| de::Error::custom(format_args!("bad hexadecimal bytes: {error}")))
    }
}
