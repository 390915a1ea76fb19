//! The commands of a pass that are still in force.

use std::collections::BTreeMap;

use crate::vocabulary::Command;

/// Keeps the last command that sets each thing.
#[derive(Clone, Debug, Default)]
pub struct Settings(BTreeMap<(&'static str, u64), (u64, Command)>);

impl Settings {
    /// Takes the next command of the pass.
    pub fn add(&mut self, event: u64, command: &Command) {
        let slot = match command {
            Command::SetBindGroup(set) => set.index.into(),
            Command::SetVertexBuffer(set) => set.slot.into(),
            Command::SetImmediates(set) => u64::from(set.offset) << 32 | set.data.0.len() as u64,
            Command::SetRenderPipeline(_)
            | Command::SetComputePipeline(_)
            | Command::SetIndexBuffer(_) => 0,
            Command::ExecuteBundles(_) => return self.0.retain(|_, it| outlasts_bundles(&it.1)),
            _ if outlasts_bundles(command) => 0,
            _ => return,
        };
        self.0.insert((command.name(), slot), (event, command.clone()));
    }

    /// Drops the immediates, as a change of the pipeline's layout does.
    pub fn forget_immediates(&mut self) {
        self.0.retain(|_, (_, command)| !matches!(command, Command::SetImmediates(_)));
    }

    /// Commands that put a new pass in the same state, each with its event.
    pub fn in_order(&self) -> Vec<(u64, Command)> {
        let mut commands = Vec::from_iter(self.0.values().cloned());
        // Immediates can be set only once a pipeline is.
        commands
            .sort_by_key(|(event, command)| (matches!(command, Command::SetImmediates(_)), *event));
        commands
    }
}

fn outlasts_bundles(command: &Command) -> bool {
    matches!(
        command,
        Command::SetViewport(_)
            | Command::SetScissorRect(_)
            | Command::SetBlendConstant(_)
            | Command::SetStencilReference(_)
    )
}
