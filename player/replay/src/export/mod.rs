//! One page that replays a trace on a browser's WebGPU.

mod spans;

use std::{
    collections::{BTreeMap, HashMap},
    io::Write,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use flate2::write::GzEncoder;
use gputape_traces::{Entry, Item, Trace, analysis::Created, texel::Decoder, vocabulary::*};
use serde_json::{Value, json};

use crate::{
    Error, Observer,
    browser::{
        REPLAYER,
        support::{self, Support},
    },
    replayer::Inspection,
    report::fingerprint,
};

/// A browser holds the page, its text and its bytes at once.
const MOST_PAYLOAD_BYTES: usize = 1 << 30;
const MODULES: [&str; 3] = [
    include_str!("../../web/compare.js"),
    include_str!("../../web/screen.js"),
    include_str!("../../web/main.js"),
];

#[derive(Default)]
struct Page {
    steps: Vec<Value>,
    errors: BTreeMap<u64, String>,
    /// The text of each stack, its place there, and that of each event's.
    stacks: Vec<String>,
    stack_places: HashMap<Stack, usize>,
    callers: BTreeMap<u64, usize>,
    payloads: Vec<u8>,
    places: HashMap<u64, [usize; 2]>,
    /// Usage that the page needs, by texture.
    added: BTreeMap<u64, u64>,
    /// The first event of each thing that a browser lacks.
    refusals: BTreeMap<String, u64>,
}

fn packed(bytes: &[u8]) -> String {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::default());
    let packed = encoder.write_all(bytes).and_then(|()| encoder.finish());
    BASE64_STANDARD.encode(packed.expect("writing to memory cannot fail"))
}

impl Page {
    fn place(&mut self, data: &[u8]) -> [usize; 2] {
        let known =
            self.places.get(&fingerprint(data)).filter(|it| self.payloads[it[0]..it[1]] == *data);
        known.copied().unwrap_or_else(|| {
            let place = [self.payloads.len(), self.payloads.len() + data.len()];
            self.payloads.extend_from_slice(data);
            self.places.insert(fingerprint(data), place);
            place
        })
    }

    /// Tells the page of a texture to show or read, and adds the usage for that.
    fn picture(&mut self, target: &std::sync::Arc<Created>, usage: TextureUsage) -> Option<Value> {
        let texture = target.resource().texture()?;
        let is_float =
            Decoder::of(texture.format).is_some() && !texture.format.name().ends_with("int");
        let is_kept = !texture.usage.contains(TextureUsage::TRANSIENT_ATTACHMENT);
        if !(is_float
            && is_kept
            && texture.sample_count == 1
            && texture.dimension == TextureDimension::D2)
        {
            return None;
        }
        *self.added.entry(texture.id.0).or_default() |= usage.0;
        let view = if let Call::CreateView(view) = &target.call { Some(view) } else { None };
        let range = view.map(|it| it.range).unwrap_or_default();
        Some(json!({
            "device": texture.device,
            "texture": texture.id,
            "view": view.map(|it| it.id),
            "level": range.base_mip_level,
            "layer": range.base_array_layer,
        }))
    }

    fn add_call(
        &mut self,
        item: Item<'_>,
        call: &Call,
        data: &[u8],
        on: &Inspection,
    ) -> Option<Value> {
        let call = match support::of_call(call, data, &on.tracker) {
            Support::Same => call.clone(),
            Support::As(call) => *call,
            Support::Idle => return None,
            Support::Lacking(what) => {
                self.refusals.entry(what).or_insert(item.event);
                return None;
            }
        };
        let mut step = json!({ "call": call, "data": self.place(data) });
        match (&call, item.entry) {
            (_, Entry::Call(Call::RestoreTexture(it), _)) => {
                *self.added.entry(it.texture.0).or_default() |= TextureUsage::COPY_DST.0
            }
            (Call::RestoreQueries(restore), _) => {
                if let Call::CreateQuerySet(set) = &on.tracker.get(restore.query_set)?.call {
                    step["call"]["RestoreQueries"]["device"] = json!(set.device);
                }
            }
            (Call::ReadMapped(it), _) => {
                step["spans"] = spans::of_buffer(&on.origins, it, data.len() as u64)
            }
            (Call::Screenshot(it), _) => {
                let texture = on.tracker.surface_texture(it.surface)?;
                step["picture"] = self.picture(texture, TextureUsage::COPY_SRC)?;
                step["spans"] = spans::of_texture(texture.texture()?);
            }
            (Call::Submit(_), _) => {
                let mut last = None;
                on.tracker.call_uses(item.event, &call, |used| {
                    last = used.makes_picture().then_some(used.target).or(last.take())
                });
                step["picture"] =
                    json!(last.and_then(|it| self.picture(&it, TextureUsage::TEXTURE_BINDING)));
            }
            _ => {}
        }
        Some(step)
    }

    fn add(&mut self, item: Item<'_>, frame: u64, on: &Inspection) {
        let step = match item.entry {
            Entry::Call(call, data) => self.add_call(item, call, data, on),
            Entry::Commands(pass, commands) => {
                let mut kept = Vec::new();
                for (event, command) in (item.event..).zip(commands) {
                    match support::of_command(command) {
                        Support::Lacking(what) => _ = self.refusals.entry(what).or_insert(event),
                        Support::Idle => {}
                        _ => kept.push(command),
                    }
                }
                Some(json!({ "pass": pass, "commands": kept }))
            }
            Entry::Outcome(Outcome::Error(error)) => {
                return drop(self.errors.insert(item.event, error.message.clone()));
            }
            Entry::Outcome(Outcome::Caller(Caller { frames, .. })) => {
                let place = self.stack_places.entry(frames.clone()).or_insert_with(|| {
                    self.stacks.push(frames.lines(Stack::MOST_FRAMES).join("\n"));
                    self.stacks.len() - 1
                });
                self.callers.insert(item.event, *place);
                None
            }
            Entry::Outcome(_) => None,
        };
        if let Some(mut step) = step {
            (step["event"], step["frame"]) = (item.event.into(), frame.into());
            self.steps.push(step);
        }
    }
}

/// The page's text. `title` must be fit for HTML.
pub fn export(trace: &Trace, title: &str, observer: &mut dyn Observer) -> Result<String, Error> {
    let (mut inspection, mut page, mut reader) =
        (Inspection::new(true, false), Page::default(), trace.read_with_stacks()?);
    while let Some(item) = reader.next_item()? {
        observer.reached(item.event);
        inspection.follow(item, false);
        page.add(item, trace.summary().frame_of(item.event), &inspection);
        if page.payloads.len() > MOST_PAYLOAD_BYTES {
            return Err(Error::Request(
                "its payloads are past the limit of 1 GiB for a page; trim it first".into(),
            ));
        }
    }
    if !page.refusals.is_empty() {
        let all = String::from_iter(
            page.refusals.iter().map(|(what, event)| format!("\n  event {event}: {what}")),
        );
        return Err(Error::Request(format!(
            "a browser cannot replay this trace, for it lacks:{all}"
        )));
    }
    let added = Vec::from_iter(page.added);
    let steps = json!({
        "steps": page.steps,
        "errors": page.errors,
        "added": added,
        "frames": trace.summary().frames(),
        "stacks": page.stacks,
        "callers": page.callers,
    });
    let data = [("steps", steps.to_string().as_bytes()), ("payloads", &page.payloads)].map(
        |(id, bytes)| {
            format!("<script id=\"{id}\" type=\"text/plain\">{}</script>\n", packed(bytes))
        },
    );
    let (start, script) = (
        include_str!("../../web/page.html").replace("TITLE", title),
        gputape_recorder::web::joined(&[REPLAYER, MODULES].concat()),
    );
    Ok(format!("{start}{}<script type=\"module\">\n{script}</script>\n</html>\n", data.concat()))
}
