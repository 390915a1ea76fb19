//! For `#[serde(with)]`: fields that postcard would take slowly, or not at all.

use gputape_replay::{AdapterChoice, Part};
use gputape_traces::{
    Texels,
    vocabulary::{Backend, TextureAspect, TextureFormat},
};
use serde::{Deserialize, Serialize};

/// Bytes in one piece. serde would take them one by one.
pub(crate) mod bytes {
    use std::fmt;

    use serde::{
        Deserializer, Serializer,
        de::{Error, SeqAccess, Visitor},
    };

    pub(crate) fn serialize<S: Serializer>(bytes: &[u8], to: S) -> Result<S::Ok, S::Error> {
        to.serialize_bytes(bytes)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<u8>, D::Error> {
        from.deserialize_byte_buf(Bytes)
    }

    struct Bytes;

    impl<'de> Visitor<'de> for Bytes {
        type Value = Vec<u8>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("bytes")
        }

        fn visit_bytes<E: Error>(self, bytes: &[u8]) -> Result<Vec<u8>, E> {
            Ok(bytes.to_vec())
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Vec<u8>, A::Error> {
            std::iter::from_fn(|| list.next_element().transpose()).collect()
        }
    }
}

/// A value that leaves fields out. A format with no field names gets it as a string of JSON.
pub(crate) mod with_names {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

    pub(crate) fn serialize<S: Serializer>(
        value: &impl Serialize,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        match to.is_human_readable() {
            true => value.serialize(to),
            false => to.serialize_str(&serde_json::to_string(value).map_err(ser::Error::custom)?),
        }
    }

    pub(crate) fn deserialize<'de, T: de::DeserializeOwned, D: Deserializer<'de>>(
        from: D,
    ) -> Result<T, D::Error> {
        match from.is_human_readable() {
            true => T::deserialize(from),
            false => serde_json::from_str(&String::deserialize(from)?).map_err(de::Error::custom),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Texels")]
pub(crate) struct TexelsFields {
    format: TextureFormat,
    width: u32,
    height: u32,
    #[serde(with = "bytes")]
    bytes: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Part")]
pub(crate) struct PartFields {
    mip_level: u32,
    layer: u32,
    aspect: TextureAspect,
    sample: Option<u32>,
    blocks: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "AdapterChoice")]
pub(crate) struct AdapterChoiceFields {
    backends: Vec<Backend>,
    name: Option<String>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Sparse {
        #[serde(default, skip_serializing_if = "Option::is_none")]
        left_out: Option<u8>,
        kept: u8,
    }

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Both {
        #[serde(with = "with_names")]
        sparse: Sparse,
        #[serde(with = "bytes")]
        bytes: Vec<u8>,
    }

    #[test]
    fn bytes_and_sparse_fields_come_back_from_postcard_and_from_json() {
        let both = Both { sparse: Sparse { left_out: None, kept: 7 }, bytes: vec![0, 200] };
        let binary = postcard::to_stdvec(&both).unwrap();
        assert!(binary.ends_with(&[2, 0, 200]));
        assert_eq!(postcard::from_bytes::<Both>(&binary).unwrap(), both);
        let json = serde_json::to_string(&both).unwrap();
        assert_eq!(json, r#"{"sparse":{"kept":7},"bytes":[0,200]}"#);
        assert_eq!(serde_json::from_str::<Both>(&json).unwrap(), both);
    }
}
