//! Evaluates WGSL's constant expressions, with the errors that the specification gives them.

mod bits;
mod builtins;
mod geometry;
mod literal;
mod operators;
mod value;

pub(super) use self::{
    bits::bitcast,
    builtins::{call, check_arguments},
    literal::literal,
    operators::{binary, check_right_side, unary},
    value::{Constant, Value},
};
