//! The list of bookmarks, and the tour's controls.

use egui::{
    Align, Align2, Button, Color32, ComboBox, FontId, Key, Label, Layout, Modifiers, Pos2, Rect,
    Response, RichText, Role, ScrollArea, Sense, Stroke, StrokeKind, TextEdit, Ui, UiBuilder, Vec2,
    WidgetInfo, vec2,
};

use super::{context::UiContext, theme, units::size_in_pixels};
use crate::{
    geometry::{Pane, Pose},
    settings::{TourStyle, ViewerAction},
    viewer::{Bookmark, Place, Viewer},
    window::thumbnails::Thumbnails,
};

const ROW_HEIGHT: f32 = 52.0;
/// The room under the list for the line about keys.
const FOOTER_HEIGHT: f32 = 22.0;
const THUMBNAIL: Vec2 = vec2(70.0, 44.0);

#[derive(Default)]
pub(super) struct BookmarkList {
    editor: Option<Editor>,
    previewed: Option<usize>,
    /// A row that is to get the keyboard's focus.
    focus: Option<usize>,
}

/// A bookmark that is being edited. Nothing changes until it is saved.
struct Editor {
    original: Bookmark,
    draft: Bookmark,
    has_had_focus: bool,
}

/// What a row asks for.
enum Change {
    Edit(usize),
    Delete(usize),
    Move { from: usize, to: usize },
}

impl BookmarkList {
    /// Cancels an edit or a preview, for when the panel is not shown.
    pub fn put_away(&mut self, viewer: &mut Viewer) {
        self.editor = None;
        self.preview(None, viewer);
    }

    pub fn show(&mut self, ui: &mut Ui, app: &mut UiContext<'_>) {
        if self.editor.is_some() {
            self.preview(None, app.viewer);
            return self.edit(ui, app.viewer);
        }
        controls(ui, app);
        ui.separator();
        if app.viewer.bookmarks.list().is_empty() {
            let key = app.viewer.settings.keys.first_chord(ViewerAction::AddBookmark);
            let key = key.map(|key| format!(" or {key}")).unwrap_or_default();
            ui.weak(format!("None yet. Fly somewhere, then press Add{key}."));
        }
        let (mut pointed, mut change) = (None, None);
        let height = ui.available_height() - FOOTER_HEIGHT;
        ScrollArea::vertical().auto_shrink([false, true]).max_height(height).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for index in 0..app.viewer.bookmarks.list().len() {
                let (response, asked) = self.row(ui, index, app);
                if response.contains_pointer() || (response.has_focus() && pointed.is_none()) {
                    pointed = Some(index);
                }
                change = asked.or(change.take());
            }
        });
        if !app.viewer.bookmarks.list().is_empty() {
            ui.label(
                RichText::new("Drag or Alt+↑↓ reorders · F2 edits · Del deletes").small().weak(),
            );
        }
        let is_dragging = egui::DragAndDrop::has_any_payload(ui.ctx());
        self.preview(pointed.filter(|_| app.viewer.settings.preview && !is_dragging), app.viewer);
        if let Some(change) = change {
            self.apply(change, ui.memory(|memory| memory.focused().is_some()), app.viewer);
            ui.request_repaint();
        }
    }

    fn preview(&mut self, index: Option<usize>, viewer: &mut Viewer) {
        if self.previewed != index {
            self.previewed = index;
            viewer.preview(index);
        }
    }

    fn apply(&mut self, change: Change, by_keyboard: bool, viewer: &mut Viewer) {
        let bookmarks = &mut viewer.bookmarks;
        let focus = match change {
            Change::Edit(index) => {
                let editor = |original: &Bookmark| Editor {
                    original: original.clone(),
                    draft: original.clone(),
                    has_had_focus: false,
                };
                self.editor = bookmarks.list().get(index).map(editor);
                index
            }
            Change::Delete(index) => {
                bookmarks.remove(index);
                index
            }
            Change::Move { from, to } => {
                bookmarks.reorder(from, to);
                to
            }
        };
        self.focus = by_keyboard.then(|| focus.min(bookmarks.list().len().saturating_sub(1)));
    }

    fn row(
        &mut self,
        ui: &mut Ui,
        index: usize,
        app: &mut UiContext<'_>,
    ) -> (Response, Option<Change>) {
        let (_, rect) = ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT));
        let response = ui.interact(rect, ui.scope_id().with(index), Sense::click_and_drag());
        if self.focus.take_if(|row| *row == index).is_some() {
            response.request_focus();
            response.scroll_to_me(None);
        } else if response.gained_focus() {
            response.scroll_to_me(None);
        }
        if !ui.is_rect_visible(rect) {
            return (response, None);
        }
        let mut change = if response.has_focus() { keys_on_row(ui, index) } else { None };
        let bookmark = &app.viewer.bookmarks.list()[index];
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &bookmark.name));
        let is_current = app.viewer.current_stop().is_some_and(|(stop, _)| stop == index);
        if is_current || response.contains_pointer() || response.has_focus() {
            let fill = if is_current {
                ui.visuals().selection.bg_fill
            } else {
                ui.visuals().widgets.inactive.weak_bg_fill
            };
            let outline =
                if response.has_focus() { Stroke::new(1.0, theme::ACCENT) } else { Stroke::NONE };
            ui.painter().rect(rect, 5, fill, outline, StrokeKind::Inside);
        }

        let thumbnail = Align2::LEFT_CENTER.align_size_within_rect(THUMBNAIL, rect.shrink(4.0));
        show_thumbnail(ui, thumbnail, bookmark, app.viewer.framing().pose, app.thumbnails);

        let beside =
            UiBuilder::new().max_rect(rect.shrink(4.0).with_min_x(thumbnail.right() + 8.0));
        let mut beside = ui.new_child(beside.layout(Layout::right_to_left(Align::Center)));
        if response.contains_pointer() && !egui::DragAndDrop::has_any_payload(ui.ctx()) {
            beside.spacing_mut().item_spacing.x = 2.0;
            for (label, tip, asked) in [
                ("×", "Delete", Change::Delete(index)),
                ("Edit", "Name, caption and key", Change::Edit(index)),
            ] {
                if beside
                    .add(Button::new(label).small().sense(Sense::CLICK))
                    .on_hover_text(tip)
                    .clicked()
                {
                    change = Some(asked);
                }
            }
        }
        beside.with_layout(Layout::top_down(Align::Min), |ui| titles(ui, bookmark));

        response.dnd_set_drag_payload(index);
        if let Some(from) = response.dnd_hover_payload::<usize>().filter(|from| **from != index) {
            let edge = if *from < index { rect.bottom() - 1.0 } else { rect.top() + 1.0 };
            ui.painter().hline(rect.x_range(), edge, Stroke::new(2.0, theme::ACCENT));
        }
        let dropped = response
            .dnd_release_payload::<usize>()
            .map(|from| Change::Move { from: *from, to: index });
        if response.clicked() {
            app.viewer.fly_to_bookmark(index);
        }
        (response, change.or(dropped))
    }

    fn edit(&mut self, ui: &mut Ui, viewer: &mut Viewer) {
        let Some(Editor { original, draft, has_had_focus }) = &mut self.editor else { return };
        ui.weak("Name");
        let mut name = TextEdit::singleline(&mut draft.name).desired_width(f32::INFINITY).show(ui);
        if !*has_had_focus {
            // The name starts selected, so that typing replaces it.
            *has_had_focus = true;
            name.response.request_focus();
            let end = egui::text::CCursor::new(draft.name.chars().count());
            name.state.cursor.set_char_range(Some(egui::text::CCursorRange::two(
                egui::text::CCursor::new(0),
                end,
            )));
            name.state.store(ui.ctx(), name.response.id);
        }
        let mut save =
            name.response.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        ui.weak("Caption");
        ScrollArea::vertical().max_height(110.0).show(ui, |ui| {
            ui.add(
                TextEdit::multiline(&mut draft.caption)
                    .desired_rows(3)
                    .desired_width(f32::INFINITY),
            );
        });
        ui.horizontal(|ui| {
            ui.weak("Key");
            let text = |key: Option<u8>| key.map_or("None".into(), |key| key.to_string());
            ComboBox::from_id_salt("key")
                .width(60.0)
                .height(300.0)
                .selected_text(text(draft.key))
                .show_ui(ui, |ui| {
                    for key in [None].into_iter().chain((1..=9).map(Some)) {
                        ui.selectable_value(&mut draft.key, key, text(key));
                    }
                });
            let Place { view: here, turn } = viewer.place();
            if ui
                .add_enabled(
                    (draft.place, draft.turn) != (here, turn),
                    Button::new("Move to this view"),
                )
                .clicked()
            {
                (draft.place, draft.height) = (here, Some(here.width / viewer.framing().aspect()));
                draft.turn = turn;
            }
        });
        ui.separator();
        let mut cancel = ui.input(|input| input.key_pressed(Key::Escape)) && !ui.any_popup_open();
        ui.horizontal(|ui| {
            save |= ui.button("Save").clicked();
            cancel |= ui.button("Cancel").clicked();
        });
        if save {
            // The list may have changed meanwhile, from another window.
            let list = viewer.bookmarks.list();
            let index = list.iter().position(|bookmark| bookmark == original).unwrap_or(list.len());
            viewer.bookmarks.put(index, draft.clone());
        }
        if save || cancel {
            self.editor = None;
            ui.request_repaint();
        }
    }
}

fn controls(ui: &mut Ui, app: &mut UiContext<'_>) {
    ui.horizontal(|ui| {
        app.button(ui, Button::new("Add"), ViewerAction::AddBookmark);
        ui.add_enabled_ui(!app.viewer.bookmarks.list().is_empty(), |ui| {
            let label = if app.viewer.is_touring() { "Pause tour" } else { "Play tour" };
            app.button(ui, Button::new(label).min_size(vec2(84.0, 0.0)), ViewerAction::PlayTour);
        });
        ui.add_enabled_ui(app.viewer.bookmarks.can_undo(), |ui| {
            app.button(ui, Button::new("Undo"), ViewerAction::Undo)
        });
    });
    ui.horizontal(|ui| {
        let settings = &mut app.viewer.settings;
        let mut glide = settings.tour.style == TourStyle::Glide;
        ui.checkbox(&mut glide, "Tour nonstop")
            .on_hover_text("Pass through the bookmarks on one curve");
        settings.tour.style = if glide { TourStyle::Glide } else { TourStyle::Stops };
        ui.checkbox(&mut settings.preview, "Preview on hover")
            .on_hover_text("Pointing flies there, and leaving flies back");
    });
}

/// The bookmark's picture, with its key in the corner.
fn show_thumbnail(
    ui: &Ui,
    rect: Rect,
    bookmark: &Bookmark,
    pose: Pose,
    thumbnails: &mut Thumbnails,
) {
    let view = bookmark.view((THUMBNAIL.x / THUMBNAIL.y).into());
    let pose = Pose { turn: bookmark.turn, ..pose };
    let whole = Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0));
    match thumbnails.get(Pane { view, size: size_in_pixels(ui.ctx(), THUMBNAIL), pose }) {
        Some(texture) => ui.painter().image(texture, rect, whole, Color32::WHITE),
        None => ui.painter().rect_filled(rect, 0, theme::INSET),
    };
    if let Some(key) = bookmark.key {
        let badge = Rect::from_min_size(rect.min, vec2(15.0, 16.0));
        let corners = egui::CornerRadius { se: 4, ..Default::default() };
        ui.painter().rect_filled(badge, corners, theme::SCRIM);
        let font = FontId::monospace(11.0);
        ui.painter().text(badge.center(), Align2::CENTER_CENTER, key, font, theme::TEXT);
    }
}

fn titles(ui: &mut Ui, bookmark: &Bookmark) {
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.add_space(if bookmark.caption.is_empty() { 14.0 } else { 6.0 });
    let line = |text: RichText| Label::new(text).truncate().show_tooltip_when_elided(false);
    ui.add(line(RichText::new(if bookmark.name.is_empty() { "Unnamed" } else { &bookmark.name })));
    ui.add(line(RichText::new(bookmark.caption.lines().next().unwrap_or_default()).small().weak()));
}

fn keys_on_row(ui: &Ui, index: usize) -> Option<Change> {
    let pressed = |modifiers, key| ui.input_mut(|input| input.consume_key(modifiers, key));
    if pressed(Modifiers::ALT, Key::ArrowUp) {
        Some(Change::Move { from: index, to: index.saturating_sub(1) })
    } else if pressed(Modifiers::ALT, Key::ArrowDown) {
        Some(Change::Move { from: index, to: index + 1 })
    } else if pressed(Modifiers::NONE, Key::F2) {
        Some(Change::Edit(index))
    } else {
        pressed(Modifiers::NONE, Key::Delete).then_some(Change::Delete(index))
    }
}
