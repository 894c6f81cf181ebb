//! The interface: a status line and a minimap, and panels that float over the image.
//!
//! Nothing here may animate or poll for ever, since a window at rest draws no frames.

mod abilities;
mod annotations;
mod bookmarks;
mod cautions;
mod context;
mod display;
mod fonts;
mod help;
mod lab;
mod marks;
mod minimap;
mod overlays;
mod prompts;
pub mod readouts;
mod status;
mod theme;
mod toasts;
mod tools;
mod units;

use egui::{Align2, Context, FocusDirection, Id, Key, Rect, ScrollArea, Ui, Window, vec2};

use crate::{
    settings::Panel,
    viewer::{Notice, Role},
};
pub(super) use abilities::Abilities;
pub(super) use context::UiContext;
pub(super) use fonts::FallbackFonts;
use theme::GAP;
pub(super) use theme::egui_context;
pub(super) use units::to_points;

/// Where a panel first appears. Opening one closes any other that has the same place.
fn place(panel: Panel) -> Align2 {
    match panel {
        Panel::Bookmarks | Panel::Annotations => Align2::LEFT_TOP,
        Panel::Display | Panel::Lab | Panel::Tools => Align2::RIGHT_TOP,
        Panel::Open | Panel::GoTo | Panel::Help => Align2::CENTER_TOP,
    }
}

#[derive(Default)]
pub(super) struct Interface {
    /// Whether only the image shows, with captions and messages.
    pub hidden: bool,
    /// Whether tiles are drawn with their outline, level and state.
    pub debugs_tiles: bool,
    /// Why the first image could not be opened. It shows until there is an image.
    pub failure: Option<String>,
    /// The latest comes last.
    open: Vec<Panel>,
    toasts: toasts::Toasts,
    bookmarks: bookmarks::BookmarkList,
    annotations: annotations::AnnotationList,
    display: display::DisplayPanel,
    prompt: prompts::Prompt,
}

impl Interface {
    pub fn tell(&mut self, notice: Notice) {
        self.toasts.add(notice);
    }

    pub fn open(&mut self, panel: Panel) {
        self.open.retain(|&other| place(other) != place(panel));
        self.open.push(panel);
        self.hidden = false;
        self.prompt = prompts::Prompt::default();
    }

    /// Opens the Open panel for a role.
    pub fn ask_for(&mut self, role: Role) {
        self.open(Panel::Open);
        self.prompt.role = role;
    }

    /// What a file that is chosen or dropped now is opened as.
    pub fn role_to_open(&self) -> Role {
        if self.shows(Panel::Open) { self.prompt.role } else { Role::First }
    }

    /// The image whose settings the Display panel shows.
    pub fn displayed_role(&self) -> Role {
        if self.shows(Panel::Display) { self.display.role } else { Role::First }
    }

    pub fn close(&mut self, panel: Panel) {
        self.open.retain(|&other| other != panel);
    }

    pub fn toggle(&mut self, panel: Panel) {
        if self.shows(panel) { self.close(panel) } else { self.open(panel) }
    }

    /// Closes the latest panel, or else the messages. Says whether there was any.
    pub fn dismiss(&mut self) -> bool {
        (!self.hidden && self.open.pop().is_some()) || self.toasts.dismiss_problems()
    }

    pub fn close_prompts(&mut self) {
        self.close(Panel::Open);
        self.close(Panel::GoTo);
    }

    /// Whether keys are meant for a prompt, even before its field has appeared.
    pub fn expects_text(&self) -> bool {
        self.shows(Panel::Open) || self.shows(Panel::GoTo)
    }

    fn shows(&self, panel: Panel) -> bool {
        !self.hidden && self.open.contains(&panel)
    }

    pub fn show(&mut self, context: &Context, app: &mut UiContext<'_>) {
        let mut room = context.content_rect();
        // The part of the window's width in which no panel is in the way of a caption.
        let mut clear = room.x_range();
        let mut toast_top = room.top() + GAP;
        marks::show(context, app, self.hidden);
        if !self.hidden {
            room.max.y -= status::HEIGHT;
            // Tab goes to the latest panel first.
            for panel in self.open.clone().into_iter().rev() {
                let Some(covered) = self.show_panel(context, room.shrink(GAP), panel, app) else {
                    continue;
                };
                if matches!(panel, Panel::Open | Panel::GoTo) {
                    toast_top = covered.bottom() + GAP;
                }
                if covered.bottom() > room.bottom() - overlays::CAPTION_ROOM {
                    if covered.right() < room.center().x {
                        clear.min = covered.right();
                    } else if covered.left() > room.center().x {
                        clear.max = covered.left();
                    }
                }
            }
            status::show(context, &self.open, app);
            overlays::scale_bar(context, room.shrink(GAP), app);
            minimap::show(context, room.shrink(GAP), app);
            if self.debugs_tiles {
                overlays::tile_legend(context, room.shrink(GAP));
            }
        }
        if !self.shows(Panel::Bookmarks) {
            self.bookmarks.put_away(app.viewer);
        }
        if !self.shows(Panel::Annotations) {
            self.annotations.put_away(app.viewer);
        }
        cautions::show(context, room.shrink(GAP), app, self.hidden);
        overlays::show(context, room, app);
        if let Some(failure) = &self.failure {
            overlays::failure(context, room, failure, app);
        }
        overlays::caption(context, room, clear, app.viewer);
        self.toasts.show(context, room.shrink(GAP).with_min_y(toast_top));
    }

    /// Returns what the panel covers.
    fn show_panel(
        &mut self,
        context: &Context,
        room: Rect,
        panel: Panel,
        app: &mut UiContext<'_>,
    ) -> Option<Rect> {
        let (title, width) = match panel {
            Panel::Bookmarks => ("Bookmarks", 264.0),
            Panel::Display => ("Display", 264.0),
            Panel::Lab => ("Motion lab", 310.0),
            Panel::Tools => ("Tools", 290.0),
            Panel::Annotations => ("Annotations", 264.0),
            Panel::Open => ("Open", 440.0),
            Panel::GoTo => ("Go to", 340.0),
            Panel::Help => ("Keys", 1120.0),
        };
        let inside = (room.size() - theme::PANEL_PADDING).max(vec2(60.0, 20.0));
        let (width, place, mut open) = (f32::min(width, inside.x), place(panel), true);
        // A panel stays where it was dragged to, until the window changes its size.
        let id = Id::unique((title, room.width() as u32, room.height() as u32));
        let shown = Window::new(title)
            .id(id)
            .open(&mut open)
            .collapsible(false)
            .resizable(false)
            .pivot(place)
            .default_pos(place.pos_in_rect(&room))
            .default_size(vec2(width, inside.y))
            .constrain_to(room.expand(GAP))
            .show(context, |ui| {
                tab_past_title(ui);
                ui.set_width(width);
                ui.set_max_height(inside.y);
                match panel {
                    Panel::Bookmarks => self.bookmarks.show(ui, app),
                    Panel::Annotations => self.annotations.show(ui, app),
                    Panel::Tools => scrolling(ui, |ui| tools::show(ui, app)),
                    Panel::GoTo => self.prompt.go_to(ui, app),
                    Panel::Display => scrolling(ui, |ui| self.display.show(ui, app)),
                    Panel::Lab => scrolling(ui, |ui| lab::show(ui, app.viewer, app.requests)),
                    Panel::Open => scrolling(ui, |ui| self.prompt.open(ui, app)),
                    Panel::Help => scrolling(ui, |ui| help::show(ui, &app.viewer.settings.keys)),
                }
            });
        if !open {
            self.close(panel);
        }
        shown.map(|shown| shown.response.rect)
    }
}

/// Shows contents that scroll when the window is too low for them.
fn scrolling(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    ScrollArea::vertical().auto_shrink([false, true]).show(ui, |ui| {
        contents(ui);
        keep_focus_in_sight(ui);
    });
}

/// The widget that has the keyboard's focus, if it is in this panel.
fn focused_widget(ui: &Ui) -> Option<egui::Response> {
    let widget = ui.read_response(ui.memory(|memory| memory.focused())?)?;
    (widget.layer_id == ui.layer_id()).then_some(widget)
}

/// Hands the focus on to a panel's first control, if Tab has just put it in the title bar. Call it
/// before adding the controls, when only the title bar can have taken the focus in this frame.
fn tab_past_title(ui: &Ui) {
    let tabbed = ui.input(|input| input.key_pressed(Key::Tab) && !input.modifiers.shift);
    if tabbed
        && let Some(widget) = focused_widget(ui)
        && !ui.memory(|memory| memory.had_focus_last_frame(widget.id))
    {
        widget.surrender_focus();
        ui.memory_mut(|memory| memory.move_focus(FocusDirection::Next));
    }
}

/// Scrolls to a widget that the keyboard has just moved to.
fn keep_focus_in_sight(ui: &Ui) {
    let Some(widget) = focused_widget(ui) else { return };
    let key = ui.scope_id().with("scrolled to");
    let is_new = ui.data_mut(|data| data.get_temp(key)) != Some(widget.id);
    if is_new && ui.min_rect().contains(widget.rect.center()) {
        ui.data_mut(|data| data.insert_temp(key, widget.id));
        ui.scroll_to_rect(widget.rect.expand(4.0), None);
    }
}
