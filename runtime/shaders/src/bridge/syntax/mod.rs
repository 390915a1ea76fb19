//! WGSL's grammar. Names of attributes, built-ins and extensions are only words here, so a shader
//! that uses a newer one still parses.

mod expressions;
mod parser;
mod statements;
pub(crate) mod tokens;
pub(super) mod tree;

pub(super) use self::{
    parser::{extents, parse},
    tokens::gaps,
};
