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
mod text;
mod title;
mod values;

pub use self::{
    adapters::{adapter_list, adapter_title},
    code::{Code, Remark, Remarks},
    code_field::code_field,
    dialog::{await_dialog, await_trace},
    hex::hex,
    list::{List, row_button},
    parts::{cell, hint, scroll_area, scrolling, search_field, section, sentence, stripe},
    stack::{called_from, caller, stack},
    text::{LETTER, PROSE_LETTER, short, wrapped},
    title::event_title,
    values::members,
};
