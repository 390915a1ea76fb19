//! What every door needs to run a live program: ids, logging, error scopes and mapped memory.
//!
//! A door turns its API's arguments into a [`Call`](gputape_traces::vocabulary::Call), and hands
//! it to a [`Context`]. That logs it, runs it, logs what it led to, and only then lets the
//! program's callbacks and error handler run.

mod acceleration;
mod buffer;
mod callbacks;
mod capture;
mod context;
mod device;
mod handle;
mod offscreen;
mod pass;
mod queue;
mod scopes;
mod session;
mod shader;
mod shadow;
mod surface;
mod tape;

pub use self::{
    acceleration::Blas,
    buffer::{Buffer, MappedRange},
    callbacks::forgoes_release,
    capture::say,
    context::Context,
    device::Device,
    handle::Handle,
    pass::Pass,
    queue::Queue,
    scopes::ErrorHandler,
    session::Session,
    shader::ShaderModule,
    surface::Surface,
    tape::Tape,
};
