//! Messages that show for a while at the top of the window.

use egui::{Align2, Area, Context, Id, Label, Order, Rect, RichText, Sense, Stroke};

use super::theme;
use crate::viewer::Notice;

const MAX_TOASTS: usize = 3;
const LONGEST_TEXT: usize = 400;
/// A message stays longer by the time that it takes to read.
const LETTERS_A_SECOND: f64 = 25.0;

struct Toast {
    text: String,
    is_problem: bool,
    seconds: f64,
    /// On egui's clock, once it has been shown.
    ends: Option<f64>,
}

#[derive(Default)]
pub(super) struct Toasts(Vec<Toast>);

impl Toasts {
    pub fn add(&mut self, notice: Notice) {
        let (text, is_problem, seconds) = match notice {
            Notice::Note(text) => (text, false, 1.5),
            Notice::Saved(path) => (format!("Saved {}", path.display()), false, 4.0),
            Notice::Problem(text) => (text, true, 8.0),
        };
        let text: String = text.chars().take(LONGEST_TEXT).collect();
        // A note is out of date as soon as anything else is said.
        self.0.retain(|toast| toast.is_problem && toast.text != text);
        self.0.drain(..self.0.len().saturating_sub(MAX_TOASTS - 1));
        self.0.push(Toast {
            seconds: seconds + text.len() as f64 / LETTERS_A_SECOND,
            text,
            is_problem,
            ends: None,
        });
    }

    /// Clears all messages, and says whether any was a problem.
    pub fn dismiss_problems(&mut self) -> bool {
        self.0.drain(..).any(|toast| toast.is_problem)
    }

    pub fn show(&mut self, context: &Context, room: Rect) {
        let (now, mut top) = (context.time(), room.center_top());
        self.0.retain_mut(|toast| {
            // egui's clock restarts with the graphics, which would leave an old end far in the future.
            let ends = toast.ends.unwrap_or(f64::INFINITY).min(now + toast.seconds);
            let left = *toast.ends.insert(ends) - now;
            if left <= 0.0 {
                return false;
            }
            // egui wakes slightly early, so without the margin the toast would not yet have ended.
            context.request_repaint_after_secs(left as f32 + 0.1);
            let area = Area::new(Id::unique(("toast", &toast.text)))
                .order(Order::Tooltip)
                .interactable(toast.is_problem);
            let clicked =
                area.pivot(Align2::CENTER_TOP).fixed_pos(top).fade_in(false).show(context, |ui| {
                    ui.set_max_width(room.width().min(520.0));
                    let outline = if toast.is_problem { theme::AMBER } else { theme::BORDER };
                    let card = theme::card().fill(theme::PANEL).stroke(Stroke::new(1.0, outline));
                    card.show(ui, |ui| {
                        ui.add(Label::new(RichText::new(&toast.text)).wrap().sense(Sense::CLICK))
                            .clicked()
                    })
                    .inner
                });
            top.y += clicked.response.rect.height() + 6.0;
            !clicked.inner
        });
    }
}
