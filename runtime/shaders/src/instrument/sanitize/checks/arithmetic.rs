//! The checks of division, and of where a NaN or an infinity comes from.

use naga::{
    AddressSpace, BinaryOperator, Expression, ResourceBinding, ScalarKind, ShaderStage, TypeInner,
};

use super::Checks;
use crate::instrument::{
    Body, Value,
    sanitize::{
        effects::{Root, steps},
        floats,
        log::blame,
        site::{Fault, Site, What},
        taint::bit_if,
        values::{self, any, has_floats, has_not_finite, is_constant, is_zero, operands},
    },
};

impl Checks<'_> {
    pub(super) fn check_division(
        &mut self,
        body: &mut Body<'_>,
        value: Value,
        expression: &Expression,
    ) {
        if let Expression::Binary {
            op: op @ (BinaryOperator::Divide | BinaryOperator::Modulo),
            left,
            right,
        } = *expression
            && values::scalar(body, right).is_some_and(|scalar| scalar.kind != ScalarKind::Float)
            && !is_constant(&body.function, right)
            && let Some((site, name)) = self.site(Fault::DivideByZero).zip(floats::operator(op))
        {
            let by_zero = is_zero(body, right);
            let taint = self.log.bit(&site).map(|bit| bit_if(body, by_zero, bit));
            self.undefined.iter_mut().for_each(|undefined| undefined.add(body, value, taint));
            let happens = any(body, by_zero);
            self.log.check(body, site, happens, |_| (What::Division(name), vec![left, right]));
        }
    }

    pub(super) fn check_floats(
        &mut self,
        body: &mut Body<'_>,
        value: Value,
        expression: &Expression,
    ) {
        if let Some(encoded) = floats::encoded(expression) {
            self.screen_result(body, &[encoded.float]);
        }
        if !has_floats(&body.editor.module, body.ty(value)) {
            return;
        }
        match *expression {
            Expression::Load { pointer: from }
            | Expression::ImageLoad { image: from, .. }
            | Expression::ImageSample { image: from, .. } => self.blame_read(body, value, from),
            _ if floats::decodes(expression) => {
                self.not_finite.iter_mut().for_each(|taint| taint.blame_given(body, value, None));
            }
            _ => self.check_made(body, value, expression),
        }
    }

    pub(super) fn blame_made(&mut self, body: &mut Body<'_>, value: Value, fault: Fault) {
        if let Some(taint) = &mut self.not_finite {
            let site = Site { line: self.line, fault };
            taint.blame_made(body, value, self.log.blame(site, blame::MADE));
        }
    }

    fn check_made(&mut self, body: &mut Body<'_>, value: Value, expression: &Expression) {
        let Some(name) = floats::maker(expression) else { return };
        let fault = Fault::Makes(name.clone());
        self.blame_made(body, value, fault.clone());
        let by_constant = matches!(*expression, Expression::Binary { right, .. } if is_constant(&body.function, right));
        let Some(site) = self.site(fault).filter(|_| floats::has_pole(expression) && !by_constant)
        else {
            return;
        };
        let Some(mut is_made) = has_not_finite(body, &[value]) else { return };
        let operands = operands(expression);
        // Screening is cheaper without this, and only suspects more.
        if self.log.layout.follows
            && let Some(is_passed_on) = has_not_finite(body, &operands)
        {
            let is_new = values::not(body, is_passed_on);
            is_made = values::and(body, is_made, is_new);
        }
        self.log.check(body, site, is_made, |body| {
            let magnitude = values::magnitude(body, value);
            let is_nan = values::with(body, BinaryOperator::Greater, magnitude, values::INFINITY);
            let is_nan = any(body, is_nan);
            (What::Float(name), [vec![values::bits(body, is_nan)], operands].concat())
        });
    }

    /// The blame for a NaN that is read here from a resource, or else from an immediate.
    fn read_from(&mut self, body: &mut Body<'_>, binding: Option<ResourceBinding>) -> Value {
        body.u32(
            self.log.blame(Site { line: self.line, fault: Fault::Reads(binding) }, blame::READ),
        )
    }

    fn blame_read(&mut self, body: &mut Body<'_>, value: Value, from: Value) {
        let (Some(taint), (Some(root), _)) = (&self.not_finite, steps(&body.function, from)) else {
            return;
        };
        let blame = match (root, root.space(&body.editor.module, &body.function)) {
            (_, AddressSpace::Function | AddressSpace::Private) => return,
            (_, AddressSpace::WorkGroup) => None,
            (Root::Global(global), _) => {
                let binding = body.editor.module.global_variables[global].binding;
                Some(self.read_from(body, binding))
            }
            _ => taint.of(body, from),
        };
        self.not_finite.iter_mut().for_each(|taint| taint.blame_given(body, value, blame));
    }

    /// Gives a texture that is passed to a function the blame for what that reads from it.
    pub(super) fn blame_texture(&mut self, body: &mut Body<'_>, argument: Value) {
        if self.not_finite.is_some()
            && matches!(body.ty(argument), TypeInner::Image { .. })
            && let (Some(Root::Global(global)), _) = steps(&body.function, argument)
        {
            let binding = body.editor.module.global_variables[global].binding;
            let blame = self.read_from(body, binding);
            self.not_finite.iter_mut().for_each(|taint| taint.set(body, argument, Some(blame)));
        }
    }

    pub(super) fn blame_inputs(&mut self, body: &mut Body<'_>) {
        let is_fragment = self.source.entry_point().stage == ShaderStage::Fragment;
        let mark = if is_fragment { blame::MADE | blame::LASTING } else { blame::READ };
        let old = body.old;
        for (value, expression) in old.expressions.iter() {
            if !matches!(expression, Expression::FunctionArgument(_)) {
                continue;
            }
            self.line = self.source.line(old.expressions.get_span(value)).unwrap_or(self.line);
            let input = body.add(expression.clone());
            if is_fragment {
                self.screen_result(body, &[input]);
            }
            if let Some(taint) = &mut self.not_finite {
                let site = Site { line: self.line, fault: Fault::Reads(None) };
                let blame = body.u32(self.log.blame(site, mark));
                taint.blame_given(body, input, Some(blame));
            }
        }
    }
}
