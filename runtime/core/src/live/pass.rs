//! Passes and render bundles. Their commands are logged and run in batches.
//!
//! The program cannot tell, for wgpu-core says nothing about a command before `finish`.

use std::{any::Any, sync::Arc};

use gputape_traces::{
    Entry,
    vocabulary::{
        Call, Command, EndPass, FinishRenderBundle, Id, Object, PassId, RefusedCommand, Release,
        RenderBundleId,
    },
};

use super::{Context, Handle, callbacks};
use crate::executor::Done;

const BATCH_COMMANDS: usize = 1024;

/// A render pass, a compute pass or a render bundle encoder.
pub struct Pass {
    id: PassId,
    context: Arc<Context>,
    commands: Vec<Command>,
    /// What the batch names, so that none of it is released before the batch has run.
    held: Vec<Arc<dyn Any + Send + Sync>>,
    last_held: Option<Object>,
    ended: bool,
}

impl Pass {
    /// Runs a call that begins one.
    pub fn begin<C: Into<Call>>(context: &Arc<Context>, call: impl FnOnce(PassId) -> C) -> Self {
        let (id, context) = (context.id(), Arc::clone(context));
        let call = call(id);
        let (commands, held) = Default::default();
        let pass = Self { id, context, commands, held, last_held: None, ended: false };
        pass.context.run(call);
        pass
    }

    /// Its device.
    pub fn context(&self) -> &Arc<Context> {
        &self.context
    }

    /// Its id in the trace.
    pub fn id(&self) -> PassId {
        self.id
    }

    /// Whether the program has ended it.
    pub fn has_ended(&self) -> bool {
        self.ended
    }

    /// The id of an object that the next command names.
    #[inline]
    pub fn hold<K: Id + Send + Sync + 'static>(&mut self, handle: &Handle<K>) -> K {
        let object = Some(handle.id().into());
        if self.last_held != object {
            self.last_held = object;
            self.held.push(handle.erased());
        }
        handle.id()
    }

    /// Adds a command. Commands are logged and run in batches.
    #[inline]
    pub fn push(&mut self, command: impl Into<Command>) {
        self.commands.push(command.into());
        if self.commands.len() == BATCH_COMMANDS {
            self.run_batch();
        }
    }

    fn run_batch(&mut self) {
        if !self.commands.is_empty() {
            // Letting go of a buffer may call back, and a C program may release this pass there.
            callbacks::held_during(|| self.log_and_run_batch());
        }
    }

    fn log_and_run_batch(&mut self) {
        let session = &self.context.session;
        session.tape.log(Entry::Commands(self.id, &self.commands));
        if let Err((_, fault)) = session.executor.execute_commands(self.id, &self.commands) {
            // An object of another instance. The error is raised at `finish`, as for any command.
            let refused = [RefusedCommand { reason: fault.to_string() }.into()];
            session.tape.log(Entry::Commands(self.id, &refused));
            let _ = session.executor.execute_commands(self.id, &refused);
        }
        self.commands.clear();
        self.held.clear();
        self.last_held = None;
    }

    /// Ends a render or compute pass.
    pub fn end(&mut self) {
        self.run_batch();
        self.ended = true;
        self.context.run(EndPass { pass: self.id });
    }

    /// Ends a render bundle. `run` says where its error goes.
    pub fn finish_bundle(
        &mut self,
        label: String,
        run: impl FnOnce(&Context, FinishRenderBundle) -> Done,
    ) -> (Handle<RenderBundleId>, Done) {
        self.run_batch();
        self.ended = true;
        let bundle = Handle::new(self.context.id(), &self.context);
        let done = run(&self.context, FinishRenderBundle { id: bundle.id(), pass: self.id, label });
        (bundle, done)
    }
}

impl Drop for Pass {
    fn drop(&mut self) {
        if !self.ended {
            self.run_batch();
            self.context.attempt(Release { object: self.id.into() });
        }
    }
}
