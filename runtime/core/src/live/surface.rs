//! Surfaces, and the frames that presenting them marks.

use std::sync::{Arc, Once};

use gputape_traces::vocabulary::{
    Call, ConfigureSurface, CreateSurface, DiscardTexture, GetCurrentTexture, Payload, Present,
    Release, Screenshot, SurfaceFailed, SurfaceId, SurfaceStatus, TextureId, UnconfigureSurface,
};
use parking_lot::Mutex;

use super::{Context, Handle, Session, callbacks};
use crate::executor::{Done, Extra, Raised, Reply, Window};

/// A program's surface.
pub struct Surface {
    /// Its id in the trace.
    pub id: SurfaceId,
    /// The instance that it came from.
    pub session: Arc<Session>,
    /// The device that it is configured for.
    context: Mutex<Option<Arc<Context>>>,
}

impl Surface {
    /// Logs and makes a surface on a window.
    pub fn new(session: &Arc<Session>, window: Window) -> Self {
        let id = session.tape.id();
        session.run(CreateSurface { id }, Extra::Window(window));
        Self { id, session: Arc::clone(session), context: Mutex::new(None) }
    }

    /// The device that it is configured for.
    pub fn context(&self) -> Option<Arc<Context>> {
        self.context.lock().clone()
    }

    /// Runs a call that the window system may turn down, and says so in the trace if it does.
    fn run_refusable(&self, context: Option<&Context>, call: &Call) -> Done {
        let run = || {
            let stack = self.session.tape.stack_for(call);
            let (event, done) = self.session.log_and_run(call, &[], stack, Extra::None);
            let status = match done.reply {
                Reply::Acquired(status) => status,
                _ if done.failed() => SurfaceStatus::Validation,
                _ => SurfaceStatus::Good,
            };
            if !matches!(status, SurfaceStatus::Good | SurfaceStatus::Suboptimal) {
                let failed = SurfaceFailed { surface: self.id, status }.into();
                self.session.log_and_run(&failed, &[], None, Extra::None);
            }
            (event, done)
        };
        let Some(context) = context else {
            let (event, done) = run();
            done.error.iter().for_each(|error| self.session.log_error(event, error, None));
            return done;
        };
        context.report(run)
    }

    /// `call` needs only what the program asked for. Gives whether it worked.
    pub fn configure(&self, context: &Arc<Context>, call: ConfigureSurface) -> bool {
        let call = ConfigureSurface { surface: self.id, device: context.device, ..call }.into();
        let configured = !self.run_refusable(Some(context), &call).failed();
        if configured {
            *self.context.lock() = Some(Arc::clone(context));
            self.session.tape.surface_configured(self.id);
        }
        configured
    }

    /// Logs and ends its configuration.
    pub fn unconfigure(&self) {
        self.session.run(UnconfigureSurface { surface: self.id }, Extra::None);
        self.session.tape.surface_released(self.id);
        *self.context.lock() = None;
    }

    /// The next texture. An error is given back if there is no device to raise it on.
    pub fn acquire(&self) -> Result<(Option<Handle<TextureId>>, SurfaceStatus), Box<Raised>> {
        self.session.tape.before_acquire(self.id);
        let (id, context) = (self.session.tape.id(), self.context());
        let call = GetCurrentTexture { id, surface: self.id }.into();
        let done = self.run_refusable(context.as_deref(), &call);
        match (done.error, done.reply) {
            (Some(error), _) => Err(error),
            (_, Reply::Acquired(status @ (SurfaceStatus::Good | SurfaceStatus::Suboptimal))) => {
                Ok((context.map(|context| Handle::new(id, &context)), status))
            }
            (_, Reply::Acquired(status)) => Ok((None, status)),
            _ => Ok((None, SurfaceStatus::Validation)),
        }
    }

    /// Gives whether it worked.
    pub fn present(&self, context: &Context) -> bool {
        if self.session.tape.screenshots {
            self.take_screenshot();
        }
        let presented = !context.run(Present { surface: self.id }).failed();
        if presented {
            self.session.tape.after_present(self.id);
        }
        presented
    }

    fn take_screenshot(&self) {
        static WARNED: Once = Once::new();
        match callbacks::held_during(|| self.session.executor.read_surface(self.id)) {
            Ok(it) => self
                .session
                .tape
                .note(Screenshot { surface: self.id, data: Payload::of(&it.bytes) }, &it.bytes),
            Err(why) => WARNED.call_once(|| {
                super::say(format_args!("warning: a frame has no screenshot: {why}"))
            }),
        }
    }

    /// Gives up the current texture.
    pub fn discard(&self) {
        if let Some(context) = self.context() {
            context.run(DiscardTexture { surface: self.id });
        }
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        self.session.run(Release { object: self.id.into() }, Extra::None);
        self.session.tape.surface_released(self.id);
    }
}
