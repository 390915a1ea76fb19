//! How taint passes through an expression.

use naga::{BinaryOperator, Expression, MathFunction, ScalarKind, TypeInner};

use super::{
    Channel, Taint,
    shadow::{map, or_clean, type_for},
    unless,
};
use crate::instrument::{
    Body, Value,
    sanitize::{
        floats,
        log::blame::{GIVEN_INFINITY, GIVEN_NAN, LASTING},
        values::{
            self, INFINITY, and, is_float, is_zero, magnitude, only_if, operands, select, size,
            with,
        },
    },
};

impl Taint {
    /// Gives an expression that was just added the taint of its operands.
    pub fn flow(&mut self, body: &mut Body<'_>, value: Value, expression: &Expression) {
        if type_for(body, value).is_none() {
            return;
        }
        let is_tainted =
            operands(expression).iter().any(|&operand| self.of(body, operand).is_some());
        let shadow = match *expression {
            Expression::Load { pointer } => self.load(body, pointer, value),
            _ if !is_tainted => None,
            Expression::Compose { .. }
            | Expression::Access { .. }
            | Expression::AccessIndex { .. }
            | Expression::Splat { .. }
            | Expression::Swizzle { .. }
            | Expression::Select { .. } => self.moved(body, value, expression),
            _ if self.channel == Channel::Undefined => {
                let shadows = self.counting(body, value, expression);
                self.computed(body, value, expression, shadows)
            }
            _ => self.not_finite(body, value, expression),
        };
        self.set(body, value, shadow);
    }

    /// The shadow of an expression that only moves the parts of its operands.
    fn moved(&self, body: &mut Body<'_>, value: Value, expression: &Expression) -> Option<Value> {
        let of = |body: &mut Body<'_>, operand| or_clean(body, operand, self.of(body, operand));
        let (same, chooser) = match *expression {
            Expression::Compose { ref components, .. } => {
                let components =
                    components.iter().map(|&part| of(body, part)).collect::<Option<_>>()?;
                (Expression::Compose { ty: type_for(body, value)?, components }, None)
            }
            Expression::Access { base, index } => {
                (Expression::Access { base: of(body, base)?, index }, Some(index))
            }
            Expression::AccessIndex { base, index } => {
                (Expression::AccessIndex { base: of(body, base)?, index }, None)
            }
            Expression::Splat { size, value } => {
                (Expression::Splat { size, value: of(body, value)? }, None)
            }
            Expression::Swizzle { size, vector, pattern } => {
                (Expression::Swizzle { size, vector: of(body, vector)?, pattern }, None)
            }
            Expression::Select { condition, accept, reject } => {
                let (accept, reject) = (of(body, accept)?, of(body, reject)?);
                (Expression::Select { condition, accept, reject }, Some(condition))
            }
            _ => return None,
        };
        let shadow = body.add(same);
        let chooser = chooser.filter(|_| self.channel == Channel::Undefined);
        let chosen = chooser.and_then(|chooser| self.of(body, chooser));
        self.channel.spread(body, value, Some(shadow), chosen)
    }

    /// The shadow of a result that depends on these shadows.
    fn computed(
        &self,
        body: &mut Body<'_>,
        value: Value,
        expression: &Expression,
        shadows: Vec<Value>,
    ) -> Option<Value> {
        let is_leaf = |body: &Body<'_>, operand| values::scalar(body, operand).is_some();
        let is_componentwise = match *expression {
            Expression::Math { fun, .. } => floats::is_componentwise(fun),
            Expression::Unary { .. }
            | Expression::Binary { .. }
            | Expression::As { .. }
            | Expression::Derivative { .. } => true,
            _ => false,
        };
        let is_alike = is_leaf(body, value)
            && operands(expression).into_iter().all(|operand| {
                is_leaf(body, operand)
                    && size(body, operand).is_none_or(|own| Some(own) == size(body, value))
            });
        let taint = match is_componentwise && is_alike {
            true => self.channel.join_all(body, shadows),
            false => self.channel.collapse(body, shadows),
        };
        self.channel.spread(body, value, None, taint)
    }

    /// The shadows of the operands. What is masked off, or has a weight of zero, does not count.
    fn counting(&self, body: &mut Body<'_>, value: Value, expression: &Expression) -> Vec<Value> {
        use {BinaryOperator as B, MathFunction as M};

        let shadows = match *expression {
            Expression::Binary { op: B::Multiply | B::And | B::LogicalAnd, left, right }
            | Expression::Math { fun: M::Dot, arg: left, arg1: Some(right), .. } => {
                vec![self.weighted(body, left, right), self.weighted(body, right, left)]
            }
            Expression::Binary { op: B::InclusiveOr | B::LogicalOr, left, right }
                if values::scalar(body, value)
                    .is_some_and(|scalar| scalar.kind == ScalarKind::Bool) =>
            {
                let (not_left, not_right) = (values::not(body, left), values::not(body, right));
                vec![
                    self.masked(body, left, right, not_right),
                    self.masked(body, right, left, not_left),
                ]
            }
            Expression::Math { fun: M::Fma, arg, arg1: Some(factor), arg2: Some(term), .. } => {
                vec![
                    self.weighted(body, arg, factor),
                    self.weighted(body, factor, arg),
                    self.of(body, term),
                ]
            }
            Expression::Math { fun: M::Mix, arg, arg1: Some(other), arg2: Some(share), .. } => {
                let one = values::scalar(body, share).and_then(naga::Literal::one);
                let one = one.map_or(share, |one| body.literal(one));
                let rest = values::binary(body, B::Subtract, one, share);
                vec![
                    self.masked(body, arg, share, rest),
                    self.weighted(body, other, share),
                    self.of(body, share),
                ]
            }
            Expression::Math { fun: M::Min | M::Max | M::Clamp | M::Saturate, .. } => {
                operands(expression)
                    .into_iter()
                    .map(|operand| self.clamped(body, operand))
                    .collect()
            }
            _ => operands(expression).into_iter().map(|operand| self.of(body, operand)).collect(),
        };
        shadows.into_iter().flatten().collect()
    }

    /// A clamp straight around the operation that makes a NaN, as in `saturate(a / b)`, is its guard.
    fn clamped(&self, body: &mut Body<'_>, operand: Value) -> Option<Value> {
        let shadow = self.of(body, operand)?;
        let Some(&blame) = self.makers.get(&operand) else { return Some(shadow) };
        let (is_own, blame) =
            (with(body, BinaryOperator::Equal, shadow, blame | LASTING), body.u32(blame));
        Some(select(body, is_own, blame, shadow))
    }

    fn weighted(&self, body: &mut Body<'_>, value: Value, weight: Value) -> Option<Value> {
        self.masked(body, value, weight, weight)
    }

    /// A value's shadow, but clean where `weight` is zero and `source`, which it comes from, is clean.
    fn masked(
        &self,
        body: &mut Body<'_>,
        value: Value,
        source: Value,
        weight: Value,
    ) -> Option<Value> {
        let shadow = self.of(body, value)?;
        let is_matrix = |operand| matches!(body.ty(operand), TypeInner::Matrix { .. });
        if is_matrix(weight)
            || is_matrix(value) && size(body, weight).is_some()
            || values::scalar(body, weight).is_none()
        {
            return Some(shadow);
        }
        let mut is_void = is_zero(body, weight);
        if let Some(taint) = self.of(body, source) {
            let is_clean = is_zero(body, taint);
            is_void = and(body, is_void, is_clean);
        }
        // Zero times a NaN or an infinity is not zero.
        if self.channel == Channel::NotFinite && values::scalar(body, value).is_none() {
            return Some(shadow);
        } else if self.channel == Channel::NotFinite && is_float(body, value) {
            let magnitude = magnitude(body, value);
            let is_finite = with(body, BinaryOperator::Less, magnitude, INFINITY);
            is_void = and(body, is_void, is_finite);
        }
        let shadow = if values::scalar(body, shadow).is_some() {
            shadow
        } else {
            self.channel.collapse(body, [shadow])?
        };
        Some(unless(body, is_void, shadow))
    }

    /// A comparison or a lookup ends a NaN's way. An integer that is made from one carries it on,
    /// until it is clamped as the float might have been.
    fn not_finite(
        &self,
        body: &mut Body<'_>,
        value: Value,
        expression: &Expression,
    ) -> Option<Value> {
        let is_bool =
            values::scalar(body, value).is_some_and(|scalar| scalar.kind == ScalarKind::Bool);
        let is_lookup = matches!(
            expression,
            Expression::ImageSample { .. }
                | Expression::ImageLoad { .. }
                | Expression::ImageQuery { .. }
        );
        let is_clamp = matches!(
            expression,
            Expression::Math { fun: MathFunction::Min | MathFunction::Clamp, .. }
        );
        if is_bool || is_lookup || is_clamp && !is_float(body, value) {
            return None;
        }
        let mut shadows = self.counting(body, value, expression);
        let saturated = floats::encoded(expression)
            .filter(|encoded| encoded.saturates && is_float(body, encoded.float));
        if let (Some(encoded), [shadow]) = (saturated, &mut shadows[..]) {
            let magnitude = magnitude(body, encoded.float);
            let is_nan = with(body, BinaryOperator::Greater, magnitude, INFINITY);
            let lasts = with(body, BinaryOperator::GreaterEqual, *shadow, LASTING);
            let is_kept = values::or(body, is_nan, lasts);
            *shadow = only_if(body, is_kept, *shadow);
        }
        self.computed(body, value, expression, shadows)
    }

    /// Gives `blame` to each float in a result that is not finite, unless an operand explains it. A
    /// given infinity does not explain a NaN.
    pub fn blame_made(&mut self, body: &mut Body<'_>, value: Value, blame: u32) {
        self.makers.insert(value, blame);
        self.each_float(body, value, |body, is_nan, earlier| {
            let (lasting, blame) = (body.u32(blame | LASTING), body.u32(blame));
            let new = select(body, is_nan, lasting, blame);
            let Some(earlier) = earlier else { return new };
            let was_infinity = with(body, BinaryOperator::Equal, earlier, GIVEN_INFINITY);
            let (is_new, is_worse) = (is_zero(body, earlier), and(body, was_infinity, is_nan));
            let old = select(body, is_worse, blame, earlier);
            select(body, is_new, new, old)
        });
    }

    /// Gives `blame` to each NaN in a value that the shader did not compute. With none, it was meant.
    pub fn blame_given(&mut self, body: &mut Body<'_>, value: Value, blame: Option<Value>) {
        self.each_float(body, value, |body, is_nan, earlier| {
            let (nan, infinity) =
                (blame.unwrap_or_else(|| body.u32(GIVEN_NAN)), body.u32(GIVEN_INFINITY));
            let given = select(body, is_nan, nan, infinity);
            earlier.map_or(given, |earlier| values::max(body, earlier, given))
        });
    }

    /// Sets the taint of each float that is not finite, from whether it is a NaN and its taint so far.
    /// A finite one keeps only what lasts.
    fn each_float(
        &mut self,
        body: &mut Body<'_>,
        value: Value,
        taint: impl Fn(&mut Body<'_>, Value, Option<Value>) -> Value,
    ) {
        if !values::has_floats(&body.editor.module, body.ty(value)) {
            return;
        }
        let shadow = map(body, value, self.of(body, value), &mut |body, leaf, earlier| {
            if !is_float(body, leaf) {
                return earlier;
            }
            let magnitude = magnitude(body, leaf);
            let is_nan = with(body, BinaryOperator::Greater, magnitude, INFINITY);
            let is_not_finite = with(body, BinaryOperator::GreaterEqual, magnitude, INFINITY);
            let taint = taint(body, is_nan, earlier);
            let lasting = match earlier {
                Some(earlier) => {
                    let lasts = with(body, BinaryOperator::GreaterEqual, earlier, LASTING);
                    only_if(body, lasts, earlier)
                }
                None => body.u32(0),
            };
            Some(select(body, is_not_finite, taint, lasting))
        });
        self.set(body, value, shadow);
    }
}
