//! Command lists, stored once.
//!
//! Most passes repeat from frame to frame, but with new bind groups and other offsets. So a
//! list is taken apart into its shape and its arguments: the ids, dynamic offsets and immediate
//! bytes in it. A list of a known shape is written as a `Repeat`, with the differences of its
//! arguments from those of the last use.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::{
    error::Problem,
    line::{List, Repeat},
    vocabulary::{Command, Field, PassId},
};

/// The longest list. A longer run of commands is split.
pub(super) const MOST_LIST_COMMANDS: usize = 1024;
/// What the kept lists may weigh together, in commands; then `List(id: 0)` starts afresh.
const MOST_KEPT_WEIGHT: usize = 1 << 17;

/// Visits the arguments of a command.
fn arguments(command: &mut Command, visit: &mut impl FnMut(&mut u64)) {
    command.objects_mut(&mut |_, id| visit(id));
    let mut widened = |value: u64| {
        let mut value = value;
        visit(&mut value);
        value
    };
    match command {
        Command::SetBindGroup(set) => {
            set.offsets.iter_mut().for_each(|offset| *offset = widened((*offset).into()) as u32);
        }
        Command::SetImmediates(set) => {
            set.data.0.iter_mut().for_each(|byte| *byte = widened((*byte).into()) as u8);
        }
        _ => {}
    }
}

/// One for each command, and one more for each 64 bytes that it holds elsewhere.
fn weight(commands: &[Command]) -> usize {
    let held = |command: &Command| match command {
        Command::SetBindGroup(set) => 4 * set.offsets.len(),
        Command::SetImmediates(set) => set.data.0.len(),
        Command::ExecuteBundles(execute) => 8 * execute.bundles.len(),
        Command::TransitionResources(set) => 64 * (set.buffers.len() + set.views.len()),
        Command::PushDebugGroup(group) => group.label.len(),
        Command::InsertDebugMarker(marker) => marker.label.len(),
        Command::RefusedCommand(refused) => refused.reason.len(),
        _ => 0,
    };
    commands.iter().map(|command| 1 + held(command) / 64).sum()
}

pub(super) enum Listed {
    New(List),
    /// With the payload of its changes.
    Known(Repeat, Vec<u8>),
}

#[derive(Default)]
pub(super) struct ListWriter {
    /// By the hash of its shape: a list's id and the arguments of its last use.
    known: FxHashMap<u128, (u32, Vec<u64>)>,
    kept_weight: usize,
    shape: Vec<u8>,
}

impl ListWriter {
    pub(super) fn add(&mut self, pass: PassId, commands: &[Command]) -> Listed {
        let mut values = Vec::with_capacity(commands.len());
        self.shape.clear();
        for command in commands {
            let mut blank = command.clone();
            arguments(&mut blank, &mut |value| values.push(std::mem::take(value)));
            super::journal::append(&mut self.shape, &blank);
        }
        let shape = twox_hash::XxHash3_128::oneshot(&self.shape);

        if let Some((list, last)) = self.known.get_mut(&shape) {
            let mut changes = Vec::new();
            if *last != values {
                for (new, old) in values.iter().zip(last.iter()) {
                    super::journal::append(&mut changes, &(new.wrapping_sub(*old) as i64));
                }
                *last = values;
            }
            let repeat = Repeat { list: *list, pass, changes: changes.len() as u64 };
            return Listed::Known(repeat, changes);
        }

        let weight = weight(commands);
        if self.kept_weight + weight > MOST_KEPT_WEIGHT {
            self.known.clear();
            self.kept_weight = 0;
        }
        self.kept_weight += weight;
        let id = self.known.len() as u32;
        self.known.insert(shape, (id, values));
        Listed::New(List { id, pass, commands: commands.to_vec() })
    }
}

#[derive(Default)]
pub(super) struct ListReader {
    lists: Vec<Arc<Vec<Command>>>,
    kept_weight: usize,
}

impl ListReader {
    pub(super) fn keep(&mut self, mut list: List) -> Result<Arc<Vec<Command>>, Problem> {
        if list.id == 0 {
            *self = Self::default();
        }
        self.kept_weight += weight(&list.commands).max(1);
        let too_many = list.id != 0 && self.kept_weight > MOST_KEPT_WEIGHT;
        if too_many || list.id as usize != self.lists.len() {
            return Err(Problem::damaged(format_args!("list {} is out of turn", list.id)));
        }
        list.commands.shrink_to_fit();
        let commands = Arc::new(list.commands);
        self.lists.push(Arc::clone(&commands));
        Ok(commands)
    }

    pub(super) fn repeat(
        &mut self,
        list: u32,
        mut changes: &[u8],
    ) -> Result<Arc<Vec<Command>>, Problem> {
        let bad = || Problem::damaged(format_args!("list {list} cannot be repeated"));
        let commands = self.lists.get_mut(list as usize).ok_or_else(bad)?;
        if !changes.is_empty() {
            let mut whole = true;
            for command in Arc::make_mut(commands) {
                arguments(command, &mut |value| match postcard::take_from_bytes::<i64>(changes) {
                    Ok((change, rest)) => {
                        *value = value.wrapping_add(change as u64);
                        changes = rest;
                    }
                    Err(_) => whole = false,
                });
            }
            if !whole || !changes.is_empty() {
                return Err(bad());
            }
        }
        Ok(Arc::clone(commands))
    }
}
