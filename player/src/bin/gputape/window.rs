//! The window of `play --window`. The replay runs on another thread, and sends it pictures.

use std::{
    num::NonZeroU32,
    ops::ControlFlow,
    path::Path,
    rc::Rc,
    sync::mpsc::{Receiver, SyncSender, sync_channel},
    time::{Duration, Instant},
};

use anyhow::anyhow;
use gputape::Picture;
use winit::{
    application::ApplicationHandler,
    dpi::PhysicalSize,
    event::WindowEvent,
    event_loop::{ActiveEventLoop, EventLoop, EventLoopProxy},
    keyboard::{Key, NamedKey},
    window::{Window, WindowId},
};

/// A program that ran offscreen is slowed to this, and a pause in one is cut to the second.
const FRAME_TIMES: [Duration; 2] = [Duration::from_micros(16_667), Duration::from_secs(1)];

enum News {
    Picture,
    Ended,
}

/// The replay's end of the window.
pub struct Screen {
    pictures: SyncSender<(Picture, u64)>,
    waker: EventLoopProxy<News>,
    /// When the last picture was shown, and when it was recorded.
    last: Option<(Instant, u64)>,
}

impl Screen {
    /// Gives `Break` once the window is closed.
    pub fn show(&mut self, picture: Picture, frame: u64, time_ns: u64) -> ControlFlow<()> {
        if let Some((shown, recorded_ns)) = self.last {
            let gap = Duration::from_nanos(time_ns.saturating_sub(recorded_ns));
            std::thread::sleep(
                gap.clamp(FRAME_TIMES[0], FRAME_TIMES[1]).saturating_sub(shown.elapsed()),
            );
        }
        self.last = Some((Instant::now(), time_ns));
        match self.pictures.send((picture, frame)).is_ok()
            && self.waker.send_event(News::Picture).is_ok()
        {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        }
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        let _ = self.waker.send_event(News::Ended);
    }
}

/// Has a window open while `replay` runs, and with `hold` until it is closed.
pub fn during<R: Send>(
    trace: &Path,
    hold: bool,
    replay: impl FnOnce(Screen) -> R + Send,
) -> anyhow::Result<R> {
    let event_loop = EventLoop::with_user_event().build().map_err(|_| {
        anyhow!("cannot open a window, for there is no display; --png writes the frames to files")
    })?;
    let (sender, pictures) = sync_channel(1);
    let screen = Screen { pictures: sender, waker: event_loop.create_proxy(), last: None };
    let name = trace.file_name().unwrap_or_default().to_string_lossy().into_owned();
    std::thread::scope(|scope| {
        let replay = scope.spawn(|| replay(screen));
        let mut viewer =
            Viewer { name, hold, pictures, picture: None, surface: None, failure: None };
        let ran = event_loop.run_app(&mut viewer);
        let failure = viewer.failure.take().or(ran.err().map(|error| error.to_string()));
        drop(viewer);
        let result = replay.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        failure.map_or(Ok(result), |why| Err(anyhow!("cannot show the window: {why}")))
    })
}

type Shown = Result<(), Box<dyn std::error::Error>>;

struct Viewer {
    name: String,
    hold: bool,
    pictures: Receiver<(Picture, u64)>,
    picture: Option<Picture>,
    surface: Option<softbuffer::Surface<Rc<Window>, Rc<Window>>>,
    failure: Option<String>,
}

impl Viewer {
    fn take_picture(&mut self, event_loop: &ActiveEventLoop) -> Shown {
        let (picture, frame) = self.pictures.recv()?;
        let size = PhysicalSize::new(picture.width, picture.height);
        let surface = match &mut self.surface {
            Some(surface) => surface,
            none => {
                let attributes = Window::default_attributes().with_inner_size(size);
                let window = Rc::new(event_loop.create_window(attributes)?);
                none.insert(softbuffer::Surface::new(
                    &softbuffer::Context::new(window.clone())?,
                    window,
                )?)
            }
        };
        surface.window().set_title(&format!("{}, frame {frame} - gputape", self.name));
        if self
            .picture
            .replace(picture)
            .is_some_and(|last| (last.width, last.height) != size.into())
        {
            let _ = surface.window().request_inner_size(size);
        }
        self.draw()
    }

    fn draw(&mut self) -> Shown {
        let (Some(surface), Some(picture)) = (&mut self.surface, &self.picture) else {
            return Ok(());
        };
        let size = surface.window().inner_size();
        let Some((width, height)) = NonZeroU32::new(size.width).zip(NonZeroU32::new(size.height))
        else {
            return Ok(());
        };
        surface.resize(width, height)?;
        let mut pixels = surface.buffer_mut()?;
        let scaled = |at: usize, from: u32, to: u32| at * to as usize / from as usize;
        for (y, row) in pixels.chunks_mut(size.width as usize).enumerate() {
            let start = scaled(y, size.height, picture.height) * picture.width as usize;
            for (x, pixel) in row.iter_mut().enumerate() {
                let texel = &picture.rgba[4 * (start + scaled(x, size.width, picture.width))..];
                *pixel = u32::from_be_bytes([0, texel[0], texel[1], texel[2]]);
            }
        }
        Ok(pixels.present()?)
    }

    fn end_on_failure(&mut self, shown: Shown, event_loop: &ActiveEventLoop) {
        if let Err(error) = shown {
            self.failure = Some(error.to_string());
            event_loop.exit();
        }
    }
}

impl ApplicationHandler<News> for Viewer {
    fn resumed(&mut self, _: &ActiveEventLoop) {}

    fn user_event(&mut self, event_loop: &ActiveEventLoop, news: News) {
        match news {
            News::Picture => {
                let shown = self.take_picture(event_loop);
                self.end_on_failure(shown, event_loop);
            }
            News::Ended if self.hold && self.surface.is_some() => {}
            News::Ended => event_loop.exit(),
        }
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::RedrawRequested => {
                let shown = self.draw();
                self.end_on_failure(shown, event_loop);
            }
            WindowEvent::KeyboardInput { event, .. }
                if event.logical_key == Key::Named(NamedKey::Escape) =>
            {
                event_loop.exit();
            }
            WindowEvent::CloseRequested => event_loop.exit(),
            _ => {}
        }
    }
}
