//! Whether a run changes anything, by what resources hold before and after it.

use std::sync::Arc;

use gputape_replay::{
    Error, Part,
    variants::{Isolated, Queries, Run, Work},
};
use gputape_traces::{
    analysis::{Created, Usage},
    vocabulary::{Object, TextureAspect, TextureUsage},
};

use super::{
    answer::{Changed, Named},
    state::{Draw, Layers, channel_masks},
};

/// What one read-back shows: a buffer, or one part of a texture.
#[derive(Clone, Debug)]
pub(super) struct Place {
    resource: Arc<Created>,
    part: Part,
}

/// What a place held.
#[derive(PartialEq)]
pub(super) struct Held {
    bytes: Vec<u8>,
    texel_bytes: usize,
}

impl Place {
    /// Each layer. Multisampled colour is resolved, which is quick to read and may hide a change.
    fn layers(layers: Layers) -> impl Iterator<Item = Self> {
        let first = layers.first.part;
        let all = (first.layer..).take(layers.size.depth_or_array_layers as usize);
        all.map(move |layer| Self {
            resource: Arc::clone(&layers.texture),
            part: Part { layer, ..first },
        })
    }

    /// The same place, with nothing left out.
    fn samples(self) -> impl Iterator<Item = Self> {
        let count = self.resource.texture().map_or(1, |texture| texture.sample_count);
        (0..count).map(move |sample| Self {
            part: Part { sample: Some(sample).filter(|_| count > 1), ..self.part },
            ..self.clone()
        })
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        (self.resource.object, self.part) == (other.resource.object, other.part)
    }

    pub(super) fn read(&self, isolated: &Isolated<'_>) -> Result<Held, Error> {
        Ok(match self.resource.object {
            Object::Buffer(buffer) => {
                Held { bytes: isolated.rig.read_buffer(buffer)?, texel_bytes: 1 }
            }
            texture => {
                let texels = isolated.read_texture(texture.number().into(), self.part)?;
                Held { texel_bytes: texels.format.block().2.max(1) as usize, bytes: texels.bytes }
            }
        })
    }

    fn change(&self, isolated: &Isolated<'_>, before: &Held) -> Result<Option<Changed>, Error> {
        let after = self.read(isolated)?;
        Ok((after != *before).then(|| {
            let [old, new] = [before, &after].map(|held| held.bytes.chunks(held.texel_bytes));
            Changed {
                resource: Named::of(&self.resource),
                aspect: self.resource.texture().map(|_| self.part.aspect),
                count: Some(old.zip(new).filter(|(old, new)| old != new).count() as u64),
            }
        }))
    }
}

/// What a work's shaders may store to.
pub(super) fn stored(work: &Work) -> Vec<Place> {
    let attached = Usage::Texture(TextureUsage::RENDER_ATTACHMENT);
    let written = work.uses.iter().filter(|used| used.access.writes() && used.usage != attached);
    let mut places = Vec::<Place>::new();
    for used in written {
        let whole = Place { resource: Arc::clone(&used.target), part: Part::default() };
        match Layers::of(&used.target) {
            Some(layers) => places.extend(Place::layers(layers)),
            None if places.iter().any(|known| known.is(&whole)) => {}
            None => places.push(whole),
        }
    }
    places
}

fn colors(draw: &Draw, with_masked: bool) -> impl Iterator<Item = Place> {
    let targets = draw.state.colors();
    let written = targets.filter(move |(_, target)| with_masked || channel_masks(target).0 != 0);
    written.filter_map(|(location, _)| draw.color(location)).flat_map(Place::layers)
}

fn aspect(draw: &Draw, aspect: TextureAspect) -> impl Iterator<Item = Place> {
    let layers = draw.depth_stencil(aspect).filter(|_| draw.state.writes(aspect));
    layers.into_iter().flat_map(Place::layers)
}

/// The attachments that a draw may write, the likeliest to change first.
pub(super) fn drawn(draw: &Draw) -> impl Iterator<Item = Place> {
    let tested = [TextureAspect::DepthOnly, TextureAspect::StencilOnly];
    colors(draw, false).chain(tested.into_iter().flat_map(|own| aspect(draw, own)))
}

/// The first of these places that a run changes.
pub(super) fn first_change(
    isolated: &mut Isolated<'_>,
    places: &[Place],
    run: Run<'_>,
) -> Result<Option<Changed>, Error> {
    isolated.undo()?;
    let before = places.iter().map(|place| place.read(isolated)).collect::<Result<Vec<_>, _>>()?;
    isolated.run(run)?;
    let mut changes = places.iter().zip(&before).map(|(place, held)| place.change(isolated, held));
    changes.find_map(Result::transpose).transpose()
}

/// Whether a run changes any sample of a colour attachment.
pub(super) fn changes_color(
    isolated: &mut Isolated<'_>,
    draw: &Draw,
    run: Run<'_>,
) -> Result<bool, Error> {
    let places = Vec::from_iter(colors(draw, true).flat_map(Place::samples));
    Ok(first_change(isolated, &places, run)?.is_some())
}

/// What comes of a draw as the program made it.
pub(super) struct Real {
    pub has_passed: bool,
    pub change: Option<Changed>,
}

pub(super) fn run_as_it_is(isolated: &mut Isolated<'_>, draw: &Draw) -> Result<Real, Error> {
    let queries = Queries::new(&isolated.rig, 1)?;
    let pass = isolated.attachments().map(|pass| queries.pass(pass));
    let commands = Some(Queries::around(0, std::slice::from_ref(&draw.work.command)));
    let likeliest = Vec::from_iter(drawn(draw).take(1));
    let mut change = first_change(isolated, &likeliest, Run { pass, commands, ..Run::default() })?;
    let has_passed = queries.read(&isolated.rig)? != [0];
    if change.is_none() {
        // A test that fails may still write to the stencil.
        let attachments = match has_passed {
            true => Vec::from_iter(drawn(draw)),
            false => Vec::from_iter(aspect(draw, TextureAspect::StencilOnly)),
        };
        let mut rest = stored(&draw.work);
        rest.extend(attachments.into_iter().flat_map(Place::samples));
        rest.retain(|place| !likeliest.iter().any(|seen| seen.is(place)));
        if !rest.is_empty() {
            change = first_change(isolated, &rest, Run::default())?;
        }
    }
    Ok(Real { has_passed, change })
}
