//! A number in an answer, which JSON can hold even if it is not finite.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::display;

/// A depth is rounded to its format, which has 16 bits at the least.
pub(crate) const DEPTH_ROUNDING: f64 = 1.0 / 65535.0;

/// In JSON a number, or `"NaN"`, `"inf"` or `"-inf"`. Two are equal if their bits are.
#[derive(Clone, Copy, Debug, Default)]
pub struct Number(pub f64);

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.0.to_bits() == other.0.to_bits() || (self.0.is_nan() && other.0.is_nan())
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&display::number(self.0))
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let whole = self.0 as i64;
        match self.0 {
            value if !to.is_human_readable() => to.serialize_f64(value),
            value if !value.is_finite() => to.collect_str(&value),
            _ if Self(whole as f64) == *self && whole.unsigned_abs() < 1 << 53 => {
                to.serialize_i64(whole)
            }
            value => to.serialize_f64(value),
        }
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Written {
            Finite(f64),
            Name(String),
        }

        if !from.is_human_readable() {
            return f64::deserialize(from).map(Self);
        }
        match Written::deserialize(from)? {
            Written::Finite(value) => Ok(Self(value)),
            Written::Name(name) => name.parse().map(Self).map_err(de::Error::custom),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_not_finite_comes_back_from_json_and_from_postcard() {
        let all = [3.0, -0.0, 0.5, f64::NAN, f64::INFINITY, f64::NEG_INFINITY].map(Number);
        let json = serde_json::to_string(&all).unwrap();
        assert_eq!(json, r#"[3,-0.0,0.5,"NaN","inf","-inf"]"#);
        assert_eq!(serde_json::from_str::<[Number; 6]>(&json).unwrap(), all);
        let binary = postcard::to_stdvec(&all).unwrap();
        assert_eq!(postcard::from_bytes::<[Number; 6]>(&binary).unwrap(), all);
    }
}
