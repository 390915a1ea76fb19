//! What several panels draw.

mod code;
mod dialog;
mod hex;
mod list;
mod parts;
mod title;
mod values;

pub use self::{
    code::Code,
    dialog::await_dialog,
    hex::hex,
    list::List,
    parts::{cell, hint, row_button, scrolling, search_field, section, sentence},
    title::event_title,
    values::members,
};
