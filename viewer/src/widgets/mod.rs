//! What several panels draw.

mod adapters;
mod code;
mod code_field;
mod dialog;
mod hex;
mod list;
mod parts;
mod stack;
mod syntax;
mod title;
mod values;

pub use self::{
    adapters::{adapter_list, adapter_title},
    code::Code,
    code_field::code_field,
    dialog::{await_dialog, await_trace},
    hex::hex,
    list::List,
    parts::{cell, hint, row_button, scrolling, search_field, section, sentence, stripe},
    stack::{called_from, caller, stack},
    title::event_title,
    values::members,
};
