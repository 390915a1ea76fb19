//! The events and the objects that match a search.

use gputape_replay::Observer;
use gputape_traces::{Event, vocabulary::Call};

use crate::{
    index::{Index, Life},
    titles::Title,
};

/// A search for events ends at so many.
pub const MOST_MATCHES: usize = 1_000_000;

/// A kind of event.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum EventFilter {
    /// Any.
    #[default]
    All,
    /// Draws and dispatches.
    Work,
    /// Writes to buffers, textures and mapped ranges.
    Uploads,
    /// Calls that make an object.
    Creations,
    /// Calls that raised an error.
    Errors,
}

fn has_words(line: &str, lowercase_words: &str) -> bool {
    let line = line.to_lowercase();
    lowercase_words.split_whitespace().all(|word| line.contains(word))
}

impl EventFilter {
    /// The events of this kind whose titles or pipelines hold each word of the text, in either case.
    pub fn search(self, text: &str, index: &Index, observer: &mut dyn Observer) -> Vec<u64> {
        let text = text.trim().to_lowercase();
        let is_kind = |number, event: &Event| match self {
            Self::All => true,
            Self::Work => event.runs_shaders(),
            Self::Uploads => event.call().is_some_and(Call::is_upload),
            Self::Creations => event.call().and_then(Call::creates).is_some(),
            Self::Errors => index.errors.at(number).is_some(),
        };
        let is_named = |number, event: &Event| {
            let pipeline = || index.pipeline_of(number).map(|own| index.objects.name(own));
            let line =
                || Title::of(event, index).text(index) + " " + &pipeline().unwrap_or_default();
            text.is_empty() || has_words(&line(), &text)
        };
        let all = index.range(0..index.events()).take_while(|&(number, _)| {
            observer.reached(number);
            !observer.is_cancelled()
        });
        let found =
            all.filter(|(number, event)| is_kind(*number, event) && is_named(*number, event));
        found.map(|(number, _)| number).take(MOST_MATCHES).collect()
    }
}

/// What objects are sorted by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ObjectOrder {
    /// Their kind, and then their number.
    Kind,
    /// Their label, in either case.
    Label,
    /// Their bytes.
    Size,
    /// The names of their usage bits.
    Usage,
    /// The event that makes them.
    #[default]
    Lifetime,
}

/// Which objects to list, and in what order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ObjectQuery {
    /// Each of its words must be in the kind, the label or the usage.
    pub text: String,
    /// Not only buffers and textures.
    pub all_kinds: bool,
    /// Only those that are alive just after this event.
    pub alive_at: Option<u64>,
    /// What to sort by.
    pub order: ObjectOrder,
    /// The greatest first.
    pub descending: bool,
}

/// The objects that match a query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ObjectRows {
    /// Their places in [`Objects::all`](crate::index::Objects::all).
    pub places: Vec<usize>,
    /// What they hold in all.
    pub bytes: u64,
}

impl ObjectQuery {
    /// Runs it.
    pub fn rows(&self, index: &Index) -> ObjectRows {
        let (all, text) = (index.objects.all(), self.text.trim().to_lowercase());
        let is_shown = |life: &Life| {
            let is_alive =
                |event| life.created <= event && life.end().is_none_or(|end| event < end);
            let line = || format!("{} {} {}", life.object, life.label, life.usage);
            (self.all_kinds || life.is_listed())
                && self.alive_at.is_none_or(is_alive)
                && (text.is_empty() || has_words(&line(), &text))
        };
        let mut places = Vec::from_iter((0..all.len()).filter(|&at| is_shown(&all[at])));
        match self.order {
            ObjectOrder::Kind => places.sort_by_key(|&at| all[at].object),
            ObjectOrder::Label => places.sort_by_cached_key(|&at| all[at].label.to_lowercase()),
            ObjectOrder::Size => places.sort_by_key(|&at| all[at].bytes),
            ObjectOrder::Usage => places.sort_by_cached_key(|&at| all[at].usage.to_string()),
            ObjectOrder::Lifetime => {}
        }
        if self.descending {
            places.reverse();
        }
        let bytes = places.iter().map(|&at| all[at].bytes).fold(0, u64::saturating_add);
        ObjectRows { places, bytes }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::indexed;

    const TRACE: &str = r#"RequestDevice()
        CreateBuffer(id: 0, label: "Camera", size: 64, usage: "UNIFORM | COPY_DST")
        CreateBuffer(id: 1, label: "mesh", size: 256, usage: "VERTEX | COPY_DST")
        WriteBuffer(buffer: 0, data: U32([1])) WriteBuffer(buffer: 1, data: U32([1]))
        Release(object: Buffer(0))"#;

    #[test]
    fn an_event_is_found_by_its_kind_and_by_the_labels_that_it_names() {
        let index = indexed(TRACE);
        assert_eq!(EventFilter::Uploads.search("", &index, &mut ()), [3, 4]);
        assert_eq!(EventFilter::All.search(" CAMERA write", &index, &mut ()), [3]);
    }

    #[test]
    fn objects_are_filtered_sorted_and_summed() {
        let (index, all) = (indexed(TRACE), ObjectQuery::default());
        let found = |query: ObjectQuery| {
            let ObjectRows { places, bytes } = query.rows(&index);
            (
                Vec::from_iter(places.iter().map(|&at| index.objects.all()[at].object.number())),
                bytes,
            )
        };
        let by_size = ObjectQuery { order: ObjectOrder::Size, descending: true, ..all.clone() };
        assert_eq!(found(by_size), (vec![1, 0], 320));
        assert_eq!(found(ObjectQuery { alive_at: Some(5), ..all.clone() }), (vec![1], 256));
        assert_eq!(found(ObjectQuery { text: "uniform".into(), ..all }), (vec![0], 64));
    }
}
