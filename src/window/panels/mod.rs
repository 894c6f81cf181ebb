//! The interface: a status line and a minimap, and panels that float over the image.
//!
//! Nothing here may animate or poll for ever, since a window at rest draws no frames.

mod bookmarks;
mod display;
mod help;
mod lab;
mod minimap;
mod overlays;
mod prompts;
pub mod readouts;
mod status;
pub mod theme;
mod toasts;

use egui::{Align2, Context, FocusDirection, Id, Key, Rect, ScrollArea, Ui, Window, vec2};

use super::{Request, desk::Desk, miniatures::Miniatures};
use crate::viewer::{Action, Notice, Panel, Viewer};
pub(super) use theme::context;

/// Between the window's edge and what floats in it, in points.
const GAP: f32 = 10.0;

/// What the panels show and act on.
pub(super) struct Subject<'a> {
    pub viewer: &'a mut Viewer,
    pub desk: &'a mut Desk,
    pub miniatures: &'a mut Miniatures,
    pub requests: &'a mut Vec<Request>,
}

impl Subject<'_> {
    fn ask(&mut self, action: Action) {
        self.requests.push(Request::Do(action));
    }

    /// A button for an action, whose tooltip gives its key.
    fn button(&mut self, ui: &mut Ui, button: egui::Button<'_>, action: Action) {
        let mut response = ui.add(button);
        if let Some(key) = self.viewer.settings.keys.chords(action).next() {
            response = response.on_hover_text(format!("Key: {key}"));
        }
        if response.clicked() {
            self.ask(action);
        }
    }
}

/// Where a panel first appears. Opening one closes any other that has the same place.
fn place(panel: Panel) -> Align2 {
    match panel {
        Panel::Bookmarks => Align2::LEFT_TOP,
        Panel::Display | Panel::Lab => Align2::RIGHT_TOP,
        Panel::Open | Panel::GoTo | Panel::Help => Align2::CENTER_TOP,
    }
}

#[derive(Default)]
pub(super) struct Interface {
    /// Whether only the image shows, with captions and messages.
    pub hidden: bool,
    /// The latest comes last.
    open: Vec<Panel>,
    toasts: toasts::Toasts,
    bookmarks: bookmarks::BookmarkList,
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
        (self.hidden, self.prompt) = Default::default();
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

    pub fn show(&mut self, context: &Context, subject: &mut Subject<'_>) {
        let mut room = context.content_rect();
        // The part of the window's width that no panel reaches down into.
        let mut clear = room.x_range();
        let mut toast_top = room.top() + GAP;
        if !self.hidden {
            room.max.y -= status::HEIGHT;
            // Tab goes to the latest panel first.
            for panel in self.open.clone().into_iter().rev() {
                let covered = self.show_panel(context, room.shrink(GAP), panel, subject);
                if matches!(panel, Panel::Open | Panel::GoTo) {
                    toast_top = covered.map_or(toast_top, |prompt| prompt.bottom() + GAP);
                }
                match covered
                    .filter(|covered| covered.bottom() > room.bottom() - overlays::CAPTION_ROOM)
                {
                    Some(covered) if covered.right() < room.center().x => {
                        clear.min = covered.right()
                    }
                    Some(covered) if covered.left() > room.center().x => clear.max = covered.left(),
                    _ => {}
                }
            }
            status::show(context, &self.open, subject);
            overlays::scale_bar(context, room.shrink(GAP), subject);
            minimap::show(context, room.shrink(GAP), subject);
        }
        if !self.shows(Panel::Bookmarks) {
            self.bookmarks.put_away(subject.viewer);
        }
        overlays::show(context, room, subject);
        overlays::caption(context, room, clear, subject.viewer);
        self.toasts.show(context, room.shrink(GAP).with_min_y(toast_top));
    }

    fn show_panel(
        &mut self,
        context: &Context,
        room: Rect,
        panel: Panel,
        subject: &mut Subject<'_>,
    ) -> Option<Rect> {
        let (title, width) = match panel {
            Panel::Bookmarks => ("Bookmarks", 264.0),
            Panel::Display => ("Display", 264.0),
            Panel::Lab => ("Motion lab", 310.0),
            Panel::Open => ("Open", 440.0),
            Panel::GoTo => ("Go to", 340.0),
            Panel::Help => ("Keys", 860.0),
        };
        let inside = (room.size() - theme::PANEL_TRIM).max(vec2(60.0, 20.0));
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
                let scrolling = ScrollArea::vertical().auto_shrink([false, true]);
                match panel {
                    Panel::Bookmarks => self.bookmarks.show(ui, subject),
                    Panel::GoTo => self.prompt.go_to(ui, subject),
                    _ => {
                        _ = scrolling.show(ui, |ui| {
                            match panel {
                                Panel::Display => self.display.show(ui, subject),
                                Panel::Lab => lab::show(ui, subject.viewer, subject.requests),
                                Panel::Open => self.prompt.open(ui, subject),
                                _ => help::show(ui, &subject.viewer.settings),
                            }
                            keep_focus_in_sight(ui);
                        })
                    }
                }
            });
        if !open {
            self.close(panel);
        }
        shown.map(|shown| shown.response.rect)
    }
}

/// Hands the focus on to a panel's first control, if Tab has just put it in the title bar.
fn tab_past_title(ui: &Ui) {
    let tabbed = ui.input(|input| input.key_pressed(Key::Tab) && !input.modifiers.shift);
    let gained =
        ui.memory(|memory| memory.focused().filter(|&id| !memory.had_focus_last_frame(id)));
    let widget = gained.filter(|_| tabbed).and_then(|id| ui.read_response(id));
    if let Some(widget) = widget.filter(|widget| widget.layer_id == ui.layer_id()) {
        widget.surrender_focus();
        ui.memory_mut(|memory| memory.move_focus(FocusDirection::Next));
    }
}

/// Scrolls to a widget that the keyboard has just moved to.
fn keep_focus_in_sight(ui: &Ui) {
    let focused = ui.memory(|memory| memory.focused()).and_then(|id| ui.read_response(id));
    if let Some(widget) = focused.filter(|widget| {
        widget.layer_id == ui.layer_id() && ui.min_rect().contains(widget.rect.center())
    }) {
        let key = ui.scope_id().with("scrolled to");
        if ui.data_mut(|data| data.get_temp(key)) != Some(widget.id) {
            ui.data_mut(|data| data.insert_temp(key, widget.id));
            ui.scroll_to_rect(widget.rect.expand(4.0), None);
        }
    }
}
