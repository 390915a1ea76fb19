//! Where the panels are.

use eframe::egui::{self, Ui};
use egui_tiles::{Container, Linear, LinearDir, Tile, TileId, Tiles, Tree};
use serde::{Deserialize, Serialize};

use crate::{panel::Panel, panels::Panels, view::View};

/// Of its row, for a panel that opens on demand.
const LEAST_SHARE: f32 = 0.42;

#[derive(Serialize, Deserialize)]
pub struct Layout(Tree<Panel>);

fn split(tiles: &mut Tiles<Panel>, direction: LinearDir, parts: &[(TileId, f32)]) -> TileId {
    let mut linear = Linear::new(direction, parts.iter().map(|&(tile, _)| tile).collect());
    parts.iter().for_each(|&(tile, share)| linear.shares.set_share(tile, share));
    tiles.insert_container(Container::Linear(linear))
}

impl Default for Layout {
    fn default() -> Self {
        use Panel::*;

        let mut tiles = Tiles::default();
        let middle = [Validation, Texture, Buffer, Pipeline, Resources, Findings, Replay];
        let [left, middle, right, bottom] =
            [&[Events][..], &middle, &[Event, Resource], &[Timeline]].map(|panels| {
                let panes = panels.iter().map(|&panel| tiles.insert_pane(panel)).collect();
                tiles.insert_tab_tile(panes)
            });
        let columns = [(left, 0.27), (middle, 0.47), (right, 0.26)];
        let top = split(&mut tiles, LinearDir::Horizontal, &columns);
        let root = split(&mut tiles, LinearDir::Vertical, &[(top, 0.67), (bottom, 0.33)]);
        Self(Tree::new(egui::Id::unique("panels"), root, tiles))
    }
}

impl Layout {
    /// One that another release has stored may lack a panel.
    pub fn is_whole(&self) -> bool {
        let mut all = <Panel as clap::ValueEnum>::value_variants().iter();
        self.0.root.is_some()
            && all.all(|panel| panel.home().is_some() || self.0.tiles.find_pane(panel).is_some())
    }

    /// Adds a tab beside another. Their column is made wide enough for code or for pictures.
    fn open(&mut self, panel: Panel, beside: Panel) -> Option<()> {
        let tiles = &mut self.0.tiles;
        let tabs = tiles.parent_of(tiles.find_pane(&beside)?)?;
        let pane = tiles.insert_pane(panel);
        let Tile::Container(container) = tiles.get_mut(tabs)? else { return None };
        container.add_child(pane);
        let Tile::Container(Container::Linear(row)) = tiles.get_mut(tiles.parent_of(tabs)?)? else {
            return None;
        };
        let others = row.children.iter().filter(|child| **child != tabs);
        let others: f32 = others.map(|child| row.shares[*child]).sum();
        let wanted = others * LEAST_SHARE / (1.0 - LEAST_SHARE);
        row.shares.set_share(tabs, row.shares[tabs].max(wanted));
        Some(())
    }

    pub fn show(&mut self, panel: Panel) {
        if let Some(home) = panel.home().filter(|_| self.0.tiles.find_pane(&panel).is_none()) {
            self.open(panel, home);
        }
        self.0.make_active(|_, tile| *tile == Tile::Pane(panel));
    }

    pub fn ui(&mut self, ui: &mut Ui, panels: &mut Panels, view: &View<'_>) {
        self.0.ui(&mut Behavior { panels, view }, ui);
    }
}

struct Behavior<'a> {
    panels: &'a mut Panels,
    view: &'a View<'a>,
}

impl egui_tiles::Behavior<Panel> for Behavior<'_> {
    fn pane_ui(&mut self, ui: &mut Ui, _: TileId, panel: &mut Panel) -> egui_tiles::UiResponse {
        let mut inner = ui.new_child(egui::UiBuilder::new().max_rect(ui.max_rect().shrink(6.0)));
        inner.shrink_clip_rect(ui.max_rect());
        self.panels.ui(&mut inner, *panel, self.view);
        egui_tiles::UiResponse::None
    }

    fn tab_title_for_pane(&mut self, panel: &Panel) -> egui::WidgetText {
        let count = match panel {
            Panel::Validation => self.view.index.errors.all.len(),
            Panel::Findings => self.view.index.findings.len(),
            _ => 0,
        };
        if count == 0 { format!("{panel:?}") } else { format!("{panel:?} ({count})") }.into()
    }

    fn is_tab_closable(&self, tiles: &Tiles<Panel>, tile: TileId) -> bool {
        tiles.get_pane(&tile).is_some_and(|panel| panel.home().is_some())
    }

    fn tab_bar_color(&self, visuals: &egui::Visuals) -> egui::Color32 {
        visuals.extreme_bg_color
    }

    fn simplification_options(&self) -> egui_tiles::SimplificationOptions {
        egui_tiles::SimplificationOptions { all_panes_must_have_tabs: true, ..Default::default() }
    }
}
