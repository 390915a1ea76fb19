//! Helps with a misspelt name.

/// The end of a message about an unknown name: the nearest known one, or a few of them.
pub(crate) fn did_you_mean<'a>(unknown: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let likeness = |name: &str| likeness(&unknown.to_lowercase(), &name.to_lowercase());
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) >= 0.5 => format!("; did you mean `{nearest}`?"),
        Some(_) if known.len() <= 12 => format!("; the names here are {}", known.join(", ")),
        Some(nearest) if cfg!(feature = "text") => format!("; the nearest name is `{nearest}`"),
        _ => String::new(),
    }
}

#[cfg(feature = "text")]
use strsim::normalized_damerau_levenshtein as likeness;

#[cfg(not(feature = "text"))]
fn likeness(one: &str, other: &str) -> f64 {
    f64::from(one == other)
}
