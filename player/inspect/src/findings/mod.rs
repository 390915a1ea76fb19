//! What a program does that costs and gains nothing. Memory follows the objects that are alive.

mod finding;
mod leaks;
mod resources;
mod survey;
mod tally;
mod uploads;

pub use self::finding::{Finding, FindingKind};
pub(crate) use self::survey::Survey;
