//! Opens a trace of ten million events and a small one, each in a real window and a process of
//! its own: `xvfb-run -s '-screen 0 1920x1080x24' cargo bench -p gputape-viewer`.

use std::{path::Path, process::Command as Process, time::Instant};

use eframe::egui;
use gputape_traces::{Ending, Entry, Header, Trace, Writer, vocabulary::*};
use gputape_viewer::{Panel, Start, Viewer};

const JUMPS: usize = 220;
const SHADER: &str = "@group(0) @binding(0) var<uniform> place: vec4f;
@vertex fn corner() -> @builtin(position) vec4f { return place; }
@fragment fn white() -> @location(0) vec4f { return vec4f(1); }";

/// Each draw has a buffer and a bind group of its own, in turn.
fn write(path: &Path, resources: u64, frames: &[u64]) -> anyhow::Result<()> {
    let (mut writer, mut time_ns) = (Writer::create(path, &Header::new("large"))?, 0);
    let mut put = |entry: Entry<'_>| {
        time_ns += 1000 * entry.events();
        writer.write(entry, time_ns)
    };
    macro_rules! call {
        ($name:ident { $($field:ident $(: $value:expr)?),* } $(, $data:expr)?) => {{
            #[allow(clippy::needless_update, reason = "some calls have no other field")]
            let call = $name { $($field $(: $value)?,)* ..Default::default() }.into();
            put(Entry::Call(&call, [$(&$data[..],)? &[]][0]))?
        }};
    }
    let (format, usage) = (TextureFormat::Rgba8Unorm, TextureUsage::RENDER_ATTACHMENT);
    call!(RequestDevice {});
    call!(CreateTexture {
        size: Extent { width: 64, height: 64, ..Default::default() },
        format,
        usage
    });
    call!(CreateView {});
    call!(CreateShaderModule {}, SHADER.as_bytes());
    let targets = vec![Some(ColorTargetState { format, ..Default::default() })];
    call!(CreateRenderPipeline { fragment: Some(Default::default()), targets });
    call!(GetBindGroupLayout { pipeline: RenderPipelineId(0).into() });
    for at in 0..resources {
        let (buffer, usage) = (BufferId(at), BufferUsage::UNIFORM | BufferUsage::COPY_DST);
        call!(CreateBuffer { id: buffer, label: format!("object {at}"), size: 16, usage });
        let resource = BindingResource::Buffer(BufferBinding { buffer, ..Default::default() });
        call!(CreateBindGroup {
            id: at.into(),
            entries: vec![BindGroupEntry { binding: 0, resource }]
        });
    }
    let mut turn = (0..resources).cycle();
    for (frame, &draws) in (0..).zip(frames) {
        for buffer in turn.clone().take(100) {
            call!(WriteBuffer { buffer: buffer.into() }, [frame as u8; 16]);
        }
        let (encoder, pass) = (CommandEncoderId(frame), PassId(frame));
        call!(CreateCommandEncoder { id: encoder });
        call!(BeginRenderPass {
            id: pass,
            encoder,
            color_attachments: vec![Some(Default::default())]
        });
        let pairs = turn.by_ref().take(draws as usize).flat_map(|group| {
            let bind = SetBindGroup { group: Some(group.into()), ..Default::default() };
            [Command::from(bind), Draw { vertex_count: 3, ..Default::default() }.into()]
        });
        let commands =
            Vec::from_iter([SetRenderPipeline::default().into()].into_iter().chain(pairs));
        put(Entry::Commands(pass, &commands))?;
        call!(EndPass { pass });
        call!(Finish { id: frame.into(), encoder });
        call!(Submit { id: frame.into(), command_buffers: vec![frame.into()] });
        call!(Release { object: encoder.into() });
        call!(Release { object: CommandBufferId(frame).into() });
        call!(EndFrame {});
    }
    Ok(writer.finish(&Ending::Complete)?)
}

struct Timed {
    viewer: Viewer,
    events: u64,
    start: Instant,
    first_paint: Option<f64>,
    loaded: Option<f64>,
    frames_ms: Vec<f64>,
}

impl eframe::App for Timed {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        // The frame before this one has been presented.
        if self.viewer.shown_events() > 0 {
            self.first_paint.get_or_insert(self.start.elapsed().as_secs_f64());
        }
        if self.viewer.shown_events() == self.events {
            self.loaded.get_or_insert(self.start.elapsed().as_secs_f64());
            let (turn, panels) = (self.frames_ms.len(), Panel::all());
            self.viewer
                .go_to((turn as u64 / 2 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15) % self.events);
            self.viewer.show(panels[turn / 10 % panels.len()]);
        }
        let (start, context) = (Instant::now(), ui.ctx().clone());
        self.viewer.ui(ui);
        let shapes =
            context.graphics(|it| Some(it.get(ui.layer_id())?.all_entries().cloned().collect()));
        std::hint::black_box(context.tessellate(shapes.unwrap_or_default(), 1.0));
        self.frames_ms.extend(self.loaded.map(|_| start.elapsed().as_secs_f64() * 1e3));
        let has_just_painted = self.first_paint.is_none() && self.viewer.shown_events() > 0;
        if has_just_painted || self.loaded.is_some() {
            context.request_repaint();
        }
        if self.frames_ms.len() == JUMPS {
            self.report();
            context.send_viewport_cmd(egui::ViewportCommand::Close);
        }
    }
}

impl Timed {
    fn report(&mut self) {
        self.frames_ms.sort_by(f64::total_cmp);
        let [median, high, worst] =
            [JUMPS / 2, JUMPS * 99 / 100, JUMPS - 1].map(|at| self.frames_ms[at]);
        let [first, loaded] = [self.first_paint, self.loaded].map(|it| it.unwrap_or(f64::NAN));
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let peak = status.lines().find_map(|it| it.strip_prefix("VmHWM:")).unwrap_or("unknown");
        println!(
            "{} events: first paint {first:.2} s, all read {loaded:.2} s; a frame {median:.1} ms, \
             99% within {high:.1} ms, worst {worst:.1} ms; peak memory {}",
            self.events,
            peak.trim(),
        );
    }
}

fn open(path: &Path) -> anyhow::Result<()> {
    let (start, events) = (Instant::now(), Trace::open(path)?.summary().counts.events);
    let mut options = gputape_viewer::native_options(Some([1920.0, 1080.0]))?;
    options.persistence_path = Some(path.with_extension("settings"));
    let create = |context: &eframe::CreationContext<'_>| {
        let viewer = Viewer::new(
            &context.egui_ctx,
            None,
            Start { trace: Some(path.into()), ..Start::default() },
        );
        Ok(Box::new(Timed {
            viewer,
            events,
            start,
            first_paint: None,
            loaded: None,
            frames_ms: vec![],
        }) as _)
    };
    eframe::run_native("large", options, Box::new(create)).map_err(|it| anyhow::anyhow!("{it}"))
}

fn main() -> anyhow::Result<()> {
    if let Some(path) = std::env::args().nth(1).filter(|it| it != "--bench") {
        return open(Path::new(&path));
    }
    let folder = tempfile::tempdir()?;
    let large = [vec![5000; 881], vec![500_000]].concat();
    for (name, resources, frames) in [("small.zst", 50, vec![50; 48]), ("large.zst", 50_000, large)]
    {
        write(&folder.path().join(name), resources, &frames)?;
        let ran = Process::new(std::env::current_exe()?).arg(folder.path().join(name)).status()?;
        anyhow::ensure!(ran.success(), "the viewer failed on {name}");
    }
    Ok(())
}
