//! Where the panels are.

use eframe::egui::{self, Response, Ui, style::ScrollAnimation, vec2};
use egui_tiles::{Container, Linear, LinearDir, Tabs, Tile, TileId, Tiles, Tree};
use serde::{Deserialize, Serialize};

use crate::{focus, panel::Panel, panels::Panels, view::View};

/// Of its row, for a panel that opens on demand.
const LEAST_SHARE: f32 = 0.42;

const KEY: &str = "layout";

pub struct Layout {
    tree: Tree<Panel>,
    /// The tabs that have the whole window.
    enlarged: Option<TileId>,
    /// Stands for the tabs that are in front, and for the widths of their bars.
    fronts: Option<egui::Id>,
    /// For how many more frames those are scrolled to: a bar takes a few to settle.
    settling: u8,
    /// The tabs that the keyboard is in.
    focused: Option<TileId>,
}

#[derive(Serialize, Deserialize)]
struct Stored(Tree<Panel>);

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
        Self::new(Tree::new(egui::Id::unique("panels"), root, tiles))
    }
}

impl Layout {
    fn new(tree: Tree<Panel>) -> Self {
        Self { tree, enlarged: None, fronts: None, settling: 0, focused: None }
    }

    /// One that another release has stored may lack a panel.
    pub fn load(storage: &dyn eframe::Storage) -> Option<Self> {
        let Stored(tree) = eframe::get_value(storage, KEY)?;
        let is_there = |panel: &Panel| tree.tiles.find_pane(panel).is_some();
        let is_whole = Panel::all().iter().all(|panel| panel.home().is_some() || is_there(panel));
        (tree.root.is_some() && is_whole).then(|| Self::new(tree))
    }

    pub fn save(&self, storage: &mut dyn eframe::Storage) {
        eframe::set_value(storage, KEY, &Stored(self.tree.clone()));
    }

    /// Adds a tab beside another. Their column is made wide enough for code or for pictures.
    fn open(&mut self, panel: Panel, beside: Panel) -> Option<()> {
        let tiles = &mut self.tree.tiles;
        let tabs = tiles.parent_of(tiles.find_pane(&beside)?)?;
        let pane = tiles.insert_pane(panel);
        let Tile::Container(container) = tiles.get_mut(tabs)? else { return None };
        container.add_child(pane);
        let Tile::Container(Container::Linear(row)) = tiles.get_mut(tiles.parent_of(tabs)?)? else {
            return None;
        };
        // A taller row would move the picture from under the pointer.
        if row.dir == LinearDir::Vertical {
            return None;
        }
        let others = row.children.iter().filter(|child| **child != tabs);
        let others: f32 = others.map(|child| row.shares[*child]).sum();
        let wanted = others * LEAST_SHARE / (1.0 - LEAST_SHARE);
        row.shares.set_share(tabs, row.shares[tabs].max(wanted));
        Some(())
    }

    pub fn show(&mut self, panel: Panel) {
        let find = |layout: &Self| layout.tree.tiles.find_pane(&panel);
        if let Some(home) = panel.home().filter(|_| find(self).is_none()) {
            self.open(panel, home);
        }
        self.tree.make_active(|_, tile| *tile == Tile::Pane(panel));
        let tabs = find(self).and_then(|pane| self.tree.tiles.parent_of(pane));
        self.enlarged.take_if(|enlarged| Some(*enlarged) != tabs);
    }

    /// Each bar of tabs that shows a panel, and that panel, from the top left.
    fn bars(&self) -> Vec<(TileId, TileId)> {
        let tiles = &self.tree.tiles;
        let bar = |(&id, tile): (&TileId, &Tile<Panel>)| match tile {
            Tile::Container(Container::Tabs(tabs)) => {
                Some((id, tabs.active.filter(|active| tiles.get_pane(active).is_some())?))
            }
            _ => None,
        };
        let mut bars = Vec::from_iter(tiles.iter().filter_map(bar));
        bars.sort_by_key(|&(id, _)| {
            tiles.rect(id).map(|rect| [rect.top() as i32, rect.left() as i32])
        });
        bars
    }

    /// Moves the keyboard's focus to the tab of the next panel, or of the one before.
    pub fn focus_next(&mut self, context: &egui::Context, forward: bool) {
        let mut bars = self.bars();
        bars.retain(|&(id, _)| self.tree.tiles.rect(id).is_some());
        if !forward {
            bars.reverse();
        }
        let next = bars.iter().position(|&(id, _)| Some(id) == self.focused).map_or(0, |at| at + 1);
        if let Some((_, pane)) = bars.get(next).or(bars.first()) {
            context.memory_mut(|memory| memory.request_focus(pane.egui_id(self.tree.id())));
        }
    }

    /// A bar may have more tabs than fit. The one in front comes into sight whenever it changes.
    fn tabs_to_reveal(
        &mut self,
        context: &egui::Context,
        bars: &[(TileId, TileId)],
    ) -> Vec<TileId> {
        let width = |bar| self.tree.tiles.rect(bar).map(|rect| rect.width() as u32);
        let fronts = Vec::from_iter(bars.iter().map(|&(bar, tab)| (tab, width(bar))));
        let fronts = Some(egui::Id::unique(fronts));
        let has_changed = std::mem::replace(&mut self.fronts, fronts) != fronts;
        self.settling = if has_changed { 4 } else { self.settling.saturating_sub(1) };
        if self.settling == 0 {
            return Vec::new();
        }
        context.request_repaint();
        bars.iter().map(|&(_, tab)| tab).collect()
    }

    pub fn ui(&mut self, ui: &mut Ui, panels: &mut Panels, view: &View<'_>) {
        let bars = self.bars();
        let revealed = self.tabs_to_reveal(ui.ctx(), &bars);
        let mut hidden = Vec::from_iter(bars.iter().map(|&(id, _)| id));
        self.enlarged.take_if(|enlarged| !hidden.contains(enlarged));
        hidden.retain(|&id| self.enlarged.is_some_and(|enlarged| enlarged != id));
        hidden.iter().for_each(|&id| self.tree.set_visible(id, false));
        let enlarged = &mut self.enlarged;
        self.tree.ui(&mut Behavior { panels, view, enlarged, revealed }, ui);
        hidden.iter().for_each(|&id| self.tree.set_visible(id, true));
        self.focused = focus::focused(ui.ctx()).and_then(|widget| {
            let holds = |id| {
                self.tree
                    .tiles
                    .rect(id)
                    .is_some_and(|own| own.contains(widget.rect.min + egui::Vec2::ONE))
            };
            self.bars().into_iter().map(|(id, _)| id).find(|&id| holds(id))
        });
    }
}

/// Four corners that point out, or in. No font that is sure to be there has those signs.
fn corners(ui: &Ui, rect: egui::Rect, point_in: bool) {
    let (tip, arm) = if point_in { (2.0, 3.0) } else { (5.0, -3.0) };
    for [x, y] in [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]] {
        let corner = rect.center() + tip * vec2(x, y);
        let points = vec![corner + vec2(arm * x, 0.0), corner, corner + vec2(0.0, arm * y)];
        ui.painter().line(points, (1.2, ui.visuals().weak_text_color()));
    }
}

struct Behavior<'a> {
    panels: &'a mut Panels,
    view: &'a View<'a>,
    enlarged: &'a mut Option<TileId>,
    revealed: Vec<TileId>,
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
            Panel::Findings => self.panels.findings.count(self.view),
            _ => 0,
        };
        if count == 0 { format!("{panel:?}") } else { format!("{panel:?} ({count})") }.into()
    }

    fn on_tab_button(&mut self, _: &mut Tiles<Panel>, tile: TileId, tab: Response) -> Response {
        if self.revealed.contains(&tile) || tab.gained_focus() {
            tab.scroll_to_me_animation(None, ScrollAnimation::none());
        }
        tab
    }

    fn top_bar_right_ui(
        &mut self,
        _: &Tiles<Panel>,
        ui: &mut Ui,
        tile: TileId,
        _: &Tabs,
        _: &mut f32,
    ) {
        let is_enlarged = *self.enlarged == Some(tile);
        let name = if is_enlarged { "Show all panels" } else { "Fill the window" };
        ui.add_space(4.0);
        let button = ui.add(egui::Button::new("").frame(false).min_size(egui::Vec2::splat(18.0)));
        corners(ui, button.rect, is_enlarged);
        if button.accessible_name(name).on_hover_text(name).clicked() {
            *self.enlarged = (!is_enlarged).then_some(tile);
        }
    }

    fn tab_bar_trailing_ui(&mut self, _: &Tiles<Panel>, ui: &mut Ui, _: TileId, _: &Tabs) {
        // egui_tiles stops Tab at a bar's background, and gives it no name.
        let background = ui.scope_id().with("background");
        if ui.ctx().has_accesskit_node(background) {
            ui.ctx().accesskit_node_builder(background, |node| node.set_label("Tabs"));
        }
    }

    fn tab_title_spacing(&self, _: &egui::Visuals) -> f32 {
        6.0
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
