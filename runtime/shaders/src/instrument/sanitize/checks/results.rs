//! The outputs and the texels that a bad value must not reach.

use naga::{Binding, BuiltIn, Expression, ImageClass, ShaderStage, StorageFormat, TypeInner};

use super::Checks;
use crate::instrument::{
    Body, Bound, Value,
    sanitize::{
        Kind,
        bounds::Texel,
        site::Site,
        taint::unless,
        values::{has_floats, has_not_finite, scalars},
    },
};

impl Checks<'_> {
    /// Asks for a second run if a NaN or an infinity is in these values.
    pub(super) fn screen_result(&mut self, body: &mut Body<'_>, values: &[Value]) {
        if !self.log.layout.follows
            && self.options.kinds.contains(&Kind::Nan)
            && values.iter().any(|&value| has_floats(&body.editor.module, body.ty(value)))
            && let Some(escapes) = has_not_finite(body, values)
        {
            self.log.screen(body, Site::ESCAPES, escapes);
        }
    }

    /// Checks what the entry point returns.
    pub(super) fn outputs(&mut self, body: &mut Body<'_>, result: Value) {
        let stage = self.source.entry_point().stage;
        for Bound { binding, value, .. } in body.outputs(result) {
            if value != result {
                self.follow_part(body, value);
            }
            let channels = match binding {
                Binding::Location { location, blend_src: None | Some(0), .. }
                    if stage == ShaderStage::Fragment =>
                {
                    self.options.channels.get(location as usize).copied().unwrap_or(0)
                }
                _ => u8::MAX,
            };
            let parts = self.channels(body, value, channels);
            self.screen_result(body, &parts);
            let is_varying = stage == ShaderStage::Vertex
                && !matches!(binding, Binding::BuiltIn(BuiltIn::Position { .. }));
            for taint in self.taints() {
                let all = taint.of_all(body, &parts);
                if is_varying { taint.reach_varying(body, all) } else { taint.reach(body, all) }
            }
        }
    }

    /// Checks what is stored in a texture, unless the store is dropped.
    pub(super) fn stored_texel(
        &mut self,
        body: &mut Body<'_>,
        texel: Texel,
        value: Value,
        is_dropped: Option<Value>,
    ) {
        let channels = match *body.ty(texel.image) {
            TypeInner::Image { class: ImageClass::Storage { format, .. }, .. } => {
                channels_of(format)
            }
            _ => u8::MAX,
        };
        let parts = self.channels(body, value, channels);
        self.screen_result(body, &parts);
        for taint in self.taints() {
            let stored = taint.of_all(body, &parts);
            let stored = stored.map(|stored| {
                is_dropped.map_or(stored, |is_dropped| unless(body, is_dropped, stored))
            });
            taint.reach(body, stored);
            let place = taint
                .of_all(body, &Vec::from_iter([texel.coordinate].into_iter().chain(texel.layer)));
            taint.reach(body, place);
        }
    }

    /// Those components of a colour that have a bit in `channels`.
    fn channels(&mut self, body: &mut Body<'_>, value: Value, channels: u8) -> Vec<Value> {
        if channels & 0xf == 0xf {
            return vec![value];
        }
        let kept = (0..).zip(scalars(body, value)).filter(|(index, _)| channels >> index & 1 != 0);
        let kept = Vec::from_iter(kept.map(|(_, part)| part));
        kept.iter().filter(|&&part| part != value).for_each(|&part| self.follow_part(body, part));
        kept
    }

    /// Gives its shadow to a part that a check took from a value.
    fn follow_part(&mut self, body: &mut Body<'_>, part: Value) {
        let access: Expression = body.function.expressions[part].clone();
        self.taints().for_each(|taint| taint.flow(body, part, &access));
    }
}

/// The channels that a format has, by its name, as in `Rg32Float` and `Rg11b10Ufloat`.
fn channels_of(format: StorageFormat) -> u8 {
    let name = format!("{format:?}");
    match name.split(|letter: char| letter.is_ascii_digit()).next() {
        _ if format == StorageFormat::Rg11b10Ufloat => 0b111,
        Some("R") => 0b1,
        Some("Rg") => 0b11,
        _ => 0b1111,
    }
}
