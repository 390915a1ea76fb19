//! Finds the first event after which two adapters disagree.
//!
//! Both replay in step, and what each submit wrote is compared. In the first submit that leaves a
//! difference, the commands are bisected by seeking.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use gputape_traces::{Entry, Trace, analysis::Made, vocabulary::*};
use serde::Serialize;

use crate::{
    Error, Observer, Part, PlayOptions, Tolerance,
    meaning::{Mismatch, Pair, compare_texels},
    replay::Replayer,
    seek,
};

/// Of a texture that has more mip levels and layers together, only so many are compared.
const MOST_PARTS: usize = 256;

/// What two adapters made of one trace.
#[derive(Debug, Default, Serialize)]
pub struct Comparison {
    pub adapters: [AdapterInfo; 2],
    pub parting: Option<Parting>,
    /// Resources that vary between two replays on the first adapter, and so were left out.
    pub nondeterministic: Vec<String>,
    /// Those that an adapter cannot read, each with the reason.
    pub unreadable: Vec<String>,
}

/// Where the adapters part.
#[derive(Debug, Serialize)]
pub struct Parting {
    pub event: u64,
    pub frame: u64,
    pub call: &'static str,
    /// None if they differ in an error.
    pub resource: Option<String>,
    pub message: String,
}

/// The resources that a submit wrote, and what it wrote them through.
type Written = BTreeMap<Object, Vec<Arc<Made>>>;

fn parts(targets: &[Arc<Made>], texture: &CreateTexture) -> Vec<Part> {
    let aspects = match texture.format.has_depth() && texture.format.has_stencil() {
        true => &[TextureAspect::DepthOnly, TextureAspect::StencilOnly][..],
        false => &[TextureAspect::All],
    };
    let is_written = |part: &Part| {
        targets.iter().any(|target| {
            let Call::CreateView(CreateView { range, .. }) = &target.call else { return true };
            let holds = |at: u32, base, count: Option<u32>| {
                at >= base && count.is_none_or(|it| at - base < it)
            };
            holds(part.mip_level, range.base_mip_level, range.mip_level_count)
                && (texture.dimension == TextureDimension::D3
                    || holds(part.layer, range.base_array_layer, range.array_layer_count))
        })
    };
    let all = (0..texture.mip_level_count.min(32)).flat_map(|mip_level| {
        let layers = 0..texture.mip_size(mip_level).depth_or_array_layers.min(1 << 16);
        layers.flat_map(move |layer| {
            aspects.iter().map(move |&aspect| Part { mip_level, layer, aspect, ..Part::default() })
        })
    });
    all.filter(is_written).take(MOST_PARTS).collect()
}

fn compare_resource(
    sides: [&Replayer; 2],
    targets: &[Arc<Made>],
    tolerance: Option<&Tolerance>,
) -> Result<Option<Mismatch>, String> {
    let made = targets[0].resource();
    match (made.object, made.texture()) {
        (Object::Buffer(id), _) => {
            let (expected, actual) = (&sides[0].read_buffer(id)?, &sides[1].read_buffer(id)?);
            let spans = sides[0].inspection().origins.of(id, 0..expected.len() as u64);
            Ok(Pair { expected, actual, offset: 0 }.compare(spans, tolerance))
        }
        (Object::Texture(id), Some(texture)) => {
            for part in parts(targets, texture) {
                let (expected, actual) =
                    (sides[0].read_texture(id, part)?, sides[1].read_texture(id, part)?);
                if let Some(mut it) = compare_texels(&expected, &actual, tolerance) {
                    it.text += &format!(
                        "\n  in mip level {}, layer {}, {:?}",
                        part.mip_level, part.layer, part.aspect
                    );
                    return Ok(Some(it));
                }
            }
            Ok(None)
        }
        _ => Ok(None),
    }
}

struct Search<'a> {
    trace: &'a Trace,
    options: &'a [PlayOptions; 2],
    result: Comparison,
    left_out: Vec<Object>,
    /// The commands that can change a resource, by encoder and then by command buffer.
    commands: HashMap<Object, Vec<(u64, &'static str)>>,
}

impl Search<'_> {
    fn first_difference(
        &mut self,
        sides: [&Replayer; 2],
        written: &Written,
    ) -> Option<(Arc<Made>, Mismatch)> {
        written.iter().find_map(|(object, targets)| {
            let made = targets[0].resource();
            let tolerance = self.options[0].tolerance.as_ref();
            let compared = (!self.left_out.contains(object))
                .then(|| compare_resource(sides, targets, tolerance))?;
            if let Err(why) = &compared {
                self.left_out.push(*object);
                self.result.unreadable.push(why.clone());
            }
            Some((Arc::clone(made), compared.ok()??))
        })
    }

    fn note_commands(&mut self, event: u64, entry: Entry<'_>, replayer: &Replayer) {
        let (encoder, events): (_, Vec<_>) = match entry {
            Entry::Call(Call::Finish(finish), _) => {
                let commands = self.commands.remove(&finish.encoder.into());
                return self.commands.extend(commands.map(|it| (finish.id.into(), it)));
            }
            Entry::Call(Call::Release(release), _) => {
                return drop(self.commands.remove(&release.object));
            }
            Entry::Call(call, _) => (call.encoder(), vec![(event, call.name())]),
            Entry::Commands(pass, commands) => {
                let encoder =
                    replayer.inspection().tracker.get(pass).and_then(|it| it.call.encoder());
                let work =
                    (event..).zip(commands).filter(|(_, it)| it.is_draw() || it.is_dispatch());
                (encoder, work.map(|(event, it)| (event, it.name())).collect())
            }
            Entry::Outcome(_) => return,
        };
        encoder
            .into_iter()
            .for_each(|it| self.commands.entry(it.into()).or_default().extend(&events));
    }

    fn after_submit(
        &mut self,
        event: u64,
        call: &Call,
        sides: [&Replayer; 2],
    ) -> Result<Option<Parting>, Error> {
        let Call::Submit(submit) = call else { return Ok(None) };
        let mut written = Written::new();
        sides[0].inspection().tracker.call_uses(event, call, |used| {
            if used.access.writes() {
                written.entry(used.resource().object).or_default().push(used.target);
            }
        });
        if self.first_difference(sides, &written).is_none() {
            return Ok(None);
        }
        let again = seek(self.trace, &self.options[0], event, &mut ())?;
        while let Some((made, _)) = self.first_difference([sides[0], &again.replayer], &written) {
            self.left_out.push(made.object);
            self.result.nondeterministic.push(made.to_string());
        }
        let Some(mut found) = self.first_difference(sides, &written) else { return Ok(None) };

        let buffers = submit.command_buffers.iter().filter_map(|&it| self.commands.get(&it.into()));
        let commands: Vec<_> = buffers.flatten().copied().chain([(event, call.name())]).collect();
        let (mut agree, mut differ) = (0, commands.len() - 1);
        while agree < differ {
            let middle = (agree + differ) / 2;
            let [a, b] =
                self.options.each_ref().map(|it| seek(self.trace, it, commands[middle].0, &mut ()));
            match self.first_difference([&a?.replayer, &b?.replayer], &written) {
                Some(earlier) => (found, differ) = (earlier, middle),
                None => agree = middle + 1,
            }
        }
        Ok(Some(self.parting(commands[differ], Some(found.0.to_string()), found.1.text)))
    }

    fn parting(
        &self,
        (event, call): (u64, &'static str),
        resource: Option<String>,
        message: String,
    ) -> Parting {
        Parting { event, frame: self.trace.summary().frame_of(event), call, resource, message }
    }
}

/// The tolerance of the first options counts.
pub fn compare(
    trace: &Trace,
    options: &[PlayOptions; 2],
    observer: &mut dyn Observer,
) -> Result<Comparison, Error> {
    let [a, b] = options
        .each_ref()
        .map(|it| Replayer::new(trace, &PlayOptions { pictures: true, ..it.clone() }));
    let mut sides = [a?, b?];
    let result =
        Comparison { adapters: sides.each_ref().map(Replayer::adapter), ..Default::default() };
    let mut search =
        Search { trace, options, result, left_out: Vec::new(), commands: HashMap::new() };
    let mut reader = trace.read()?;
    while search.result.parting.is_none()
        && let Some(item) = reader.next_item()?
    {
        if matches!(
            item.entry,
            Entry::Outcome(_) | Entry::Call(Call::ReadMapped(_) | Call::Screenshot(_), _)
        ) {
            continue;
        }
        observer.reached(item.event);
        if let Err(failure) = sides.iter_mut().try_for_each(|side| side.run(item)) {
            return Err(failure.at(trace, reader.place()));
        }
        if let Entry::Call(call, _) = item.entry {
            search.result.parting = match sides.each_ref().map(|side| side.error_at(item.event)) {
                [None, None] => search.after_submit(item.event, call, sides.each_ref())?,
                [Some(_), Some(_)] => None,
                [a, b] => {
                    let on = search.result.adapters[usize::from(a.is_none())].title();
                    let message =
                        format!("raises an error only on {on}\n  {}", a.or(b).unwrap_or_default());
                    Some(search.parting((item.event, call.name()), None, message))
                }
            };
        }
        search.note_commands(item.event, item.entry, &sides[0]);
    }
    Ok(search.result)
}
