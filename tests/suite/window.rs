//! Drives the viewer through its accessibility tree.

use std::{
    path::Path,
    time::{Duration, Instant},
};

use eframe::egui::{self, Key, Role};
use egui_kittest::{
    Harness,
    kittest::{NodeT, Queryable},
};
use gputape::{AdapterChoice, Backend};
use gputape_viewer::{Start, Viewer};

use crate::harness::built;

/// Their names would only part the texts that they hold.
const FRAMES: [Role; 3] = [Role::TextRun, Role::List, Role::ScrollView];

pub struct Window(pub Harness<'static, Option<Viewer>>);

impl Window {
    pub fn start(start: Start) -> Self {
        let start = Start { executable: start.executable.or(Some(built("gputape"))), ..start };
        let draw = move |ui: &mut egui::Ui, viewer: &mut Option<Viewer>| {
            viewer.get_or_insert_with(|| Viewer::new(ui.ctx(), None, start.clone())).ui(ui);
        };
        let builder = Harness::builder().with_size([1600.0, 1000.0]).allow_missing_glyphs();
        let mut window = Self(builder.with_max_steps(100_000).build_ui_state(draw, None));
        window.settle();
        window
    }

    pub fn open(trace: &Path) -> Self {
        Self::start(Start {
            trace: Some(trace.into()),
            adapter: Some(on(Backend::Vulkan)),
            ..Start::default()
        })
    }

    pub fn settle(&mut self) -> &mut Self {
        let (start, mut quiet) = (Instant::now(), 0);
        while quiet < 3 {
            assert!(
                start.elapsed() < Duration::from_secs(600),
                "it never settles: {}",
                self.text()
            );
            self.0.step();
            quiet += 1;
            if self.0.state().as_ref().unwrap().is_busy() {
                quiet = 0;
                std::thread::sleep(Duration::from_millis(50));
            }
        }
        self
    }

    /// For a question that never ends. Gives the process that works on it.
    pub fn hang(&mut self) -> u32 {
        let start = Instant::now();
        while !self.text().contains("Working, at event 14") {
            assert!(start.elapsed() < Duration::from_secs(600), "no hang: {}", self.text());
            self.0.step();
            std::thread::sleep(Duration::from_millis(50));
        }
        self.0.state().as_ref().unwrap().child_id().unwrap()
    }

    pub fn text(&self) -> String {
        let nodes = self.0.root().children_recursive().map(|it| it.accesskit_node());
        let nodes = nodes.filter(|node| !FRAMES.contains(&node.role()));
        Vec::from_iter(nodes.filter_map(|it| it.label().or(it.value()))).join(" ")
    }

    #[track_caller]
    pub fn shows(&mut self, texts: &[&str]) -> &mut Self {
        let all = self.text();
        texts.iter().for_each(|text| assert!(all.contains(text), "{text:?} is not in: {all}"));
        self
    }

    /// Each is painted somewhere with no ellipsis, and inside its panel.
    #[track_caller]
    pub fn paints_whole(&mut self, texts: &[&str]) -> &mut Self {
        let whole = self.0.output().shapes.iter().filter_map(|clipped| {
            let egui::Shape::Text(text) = &clipped.shape else { return None };
            let is_inside =
                clipped.clip_rect.expand(1.0).contains_rect(text.visual_bounding_rect());
            (is_inside && !text.galley.elided).then(|| text.galley.text())
        });
        let all = Vec::from_iter(whole).join(" ");
        texts.iter().for_each(|text| assert!(all.contains(text), "{text:?} is not whole: {all}"));
        self
    }

    #[track_caller]
    pub fn click(&mut self, label: &str) -> &mut Self {
        let node = self.0.query_all_by_label(label).next();
        let rect = node.unwrap_or_else(|| panic!("no {label:?} in: {}", self.text())).rect();
        self.click_at(rect.left_center() + egui::vec2(3.0, 0.0))
    }

    pub fn click_at(&mut self, place: egui::Pos2) -> &mut Self {
        self.0.hover_at(place);
        self.0.drag_at(place);
        self.0.drop_at(place);
        self.settle()
    }

    pub fn press(&mut self, key: Key) -> &mut Self {
        self.0.key_press(key);
        self.settle()
    }

    pub fn type_in(&mut self, field: &str, text: &str) -> &mut Self {
        self.click(field).0.get_by_label(field).type_text(text);
        self.settle()
    }

    pub fn go_to(&mut self, event: u64) -> &mut Self {
        self.0.state_mut().as_mut().unwrap().go_to(event);
        self.settle()
    }

    pub fn event(&self) -> u64 {
        self.0.state().as_ref().unwrap().event().unwrap()
    }
}

pub fn on(backend: Backend) -> AdapterChoice {
    AdapterChoice { backends: vec![backend], name: None }
}
