//! The checks of indices and texels.

use naga::{AddressSpace, Expression, Function, Handle, Statement};

use super::Checks;
use crate::instrument::{
    Body, Value,
    sanitize::{
        Kind,
        bounds::{self, Limit, Texel},
        site::Fault,
        taint::bit_if,
        values::{any_of, only_if, scalar},
    },
};

impl Checks<'_> {
    /// Logs each limit that is passed, and gives the taint that comes of that.
    fn check_limits(
        &mut self,
        body: &mut Body<'_>,
        limits: impl FnOnce(&mut Body<'_>, &Self) -> Vec<Limit>,
    ) -> Option<Value> {
        let site = self.site(Fault::OutOfBounds)?;
        let mut conditions = Vec::new();
        for Limit { is_outside, what, index, length } in limits(body, self) {
            self.log.check(body, site.clone(), is_outside, |_| (what, vec![index, length]));
            conditions.push(is_outside);
        }
        let bit = self.log.bit(&site)?;
        any_of(body, conditions).map(|is_outside| bit_if(body, is_outside, bit))
    }

    fn check_pointer(&mut self, body: &mut Body<'_>, pointer: Value) -> Option<Value> {
        self.check_limits(body, |body, checks| bounds::indices(body, pointer, &checks.unclamped))
    }

    pub(super) fn check_read(
        &mut self,
        body: &mut Body<'_>,
        value: Value,
        expression: &Expression,
    ) {
        let taint = match *expression {
            Expression::Load { pointer } => self.check_pointer(body, pointer),
            // A pointer is checked where it is used.
            Expression::Access { .. } if body.ty(value).pointer_space().is_none() => self
                .check_limits(body, |body, checks| {
                    Vec::from_iter(bounds::index(body, value, &checks.unclamped))
                }),
            Expression::ImageLoad { image, coordinate, array_index: layer, sample, level } => {
                let texel = Texel { image, coordinate, layer, level, sample };
                self.check_limits(body, |body, _| bounds::texel(body, texel, false))
            }
            _ => return,
        };
        self.undefined.iter_mut().for_each(|undefined| undefined.add(body, value, taint));
    }

    /// A write out of bounds may land on any element, so it is always a finding.
    pub(super) fn check_write(&mut self, body: &mut Body<'_>, pointer: Value) {
        let taint = self.check_pointer(body, pointer);
        self.undefined.iter().for_each(|undefined| undefined.reach(body, taint));
    }

    pub(super) fn check_statement(&mut self, body: &mut Body<'_>, statement: &Statement) {
        match *statement {
            Statement::Store { pointer, value } | Statement::Atomic { pointer, value, .. } => {
                self.check_write(body, pointer);
                if matches!(body.ty(pointer).pointer_space(), Some(AddressSpace::Storage { .. })) {
                    self.screen_result(body, &[value]);
                }
            }
            Statement::SubgroupCollectiveOperation { op, result, .. } => {
                self.blame_made(body, result, Fault::Makes(format!("subgroup{op:?}")));
            }
            Statement::WorkGroupUniformLoad { pointer, result } => {
                let taint = self.check_pointer(body, pointer);
                self.undefined.iter_mut().for_each(|undefined| undefined.add(body, result, taint));
            }
            Statement::ImageStore { image, coordinate, array_index: layer, value }
            | Statement::ImageAtomic { image, coordinate, array_index: layer, value, .. } => {
                self.check_texel_store(
                    body,
                    Texel { image, coordinate, layer, level: None, sample: None },
                    value,
                );
            }
            _ => {}
        }
    }

    /// WGSL drops a store outside a texture, and programs rely on that at its edges.
    fn check_texel_store(&mut self, body: &mut Body<'_>, texel: Texel, value: Value) {
        if !self.log.layout.follows && !self.options.kinds.contains(&Kind::OutOfBounds) {
            return self.stored_texel(body, texel, value, None);
        }
        let limits = bounds::texel(body, texel, true);
        let is_dropped = any_of(body, limits.iter().map(|limit| limit.is_outside).collect());
        self.stored_texel(body, texel, value, is_dropped);
        let is_far =
            self.undefined.as_ref().and(limits.split_last()).and_then(|(coordinates, others)| {
                let mut conditions = Vec::from_iter(others.iter().map(|limit| limit.is_outside));
                conditions.push(bounds::is_far_outside(body, coordinates));
                any_of(body, conditions)
            });
        if let Some((taint, is_far)) = self.check_limits(body, |_, _| limits).zip(is_far) {
            let taint = only_if(body, is_far, taint);
            self.undefined.iter().for_each(|undefined| undefined.reach(body, Some(taint)));
        }
    }

    /// Checks what the page gave to a function of the bridge that clamps an index or loads a texel.
    pub(super) fn clamped(
        &mut self,
        body: &mut Body<'_>,
        clamp: Handle<Function>,
        given: &[Value],
        result: Value,
    ) {
        if let Some(undefined) = &mut self.undefined {
            let taint = undefined.of_all(body, given);
            undefined.add(body, result, taint);
        }
        let parameters = &self.source.module.functions[clamp].arguments;
        let named = |name| {
            let index =
                parameters.iter().position(|parameter| parameter.name.as_deref() == Some(name))?;
            given.get(index).copied()
        };
        if let Some(index) = named("index") {
            // The bridge converts the index, which may have been negative.
            let index = match body.function.expressions[index] {
                Expression::As { expr, .. } if scalar(body, expr) == Some(naga::Scalar::I32) => {
                    expr
                }
                _ => index,
            };
            self.unclamped.insert(result, index);
        } else if let Some((image, coordinate)) = named("image").zip(named("texel")) {
            let (array_index, level, sample) = (named("layer"), named("level"), named("sample"));
            let load = Expression::ImageLoad { image, coordinate, array_index, sample, level };
            self.check_read(body, result, &load);
            self.check_floats(body, result, &load);
        }
    }
}
