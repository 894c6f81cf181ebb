//! The actions that need a window, and the news from background jobs.

use std::{ffi::OsString, path::Path};

use winit::window::Fullscreen;

use super::App;
use crate::{
    source::Selection,
    viewer::{Action, Notice, Panel, parse_address, parse_place, view_text},
    window::{Request, jobs::News},
};

impl App {
    pub(super) fn request(&mut self, request: Request) {
        match request {
            Request::Do(action) => {
                self.viewer.perform(action).into_iter().for_each(|action| self.perform(action))
            }
            Request::Open(address) => self.open(address),
            Request::Select(selection) => self.desk.select(selection, &self.viewer, &self.jobs),
            Request::SaveText { name, text } => self.jobs.save_text(name, text),
        }
        self.want_frame();
    }

    pub(super) fn read_news(&mut self) {
        for news in self.jobs.take_news() {
            match news {
                News::Opened(attempt, opened) => {
                    let received =
                        self.desk.receive(attempt, opened, &mut self.viewer, &mut self.jobs);
                    let told = received.map(|notice| self.tell(notice));
                    self.end_on_error(told);
                }
                News::Changed(attempt) => {
                    self.desk.notice_change(attempt, &self.viewer, &self.jobs)
                }
                News::Chosen(address) => self.open(address),
                News::NoFileDialog => {
                    self.interface.open(Panel::Open);
                    self.note("This desktop has no file chooser. Type a path, or drop a file on the window.");
                }
                News::Pasted(text) => self.take_pasted(text),
                News::Recent(recent) => self.desk.recent = recent,
                News::Notice(notice) => self.tell([notice]),
            }
        }
    }

    fn perform(&mut self, action: Action) {
        match action {
            Action::Toggle(panel) => self.interface.toggle(panel),
            Action::ToggleInterface => self.interface.hidden ^= true,
            Action::ToggleMinimap => self.viewer.settings.minimap ^= true,
            Action::ToggleFullScreen => self.set_full_screen(|was| !was),
            Action::Dismiss => self.dismiss(),
            Action::Browse => {
                let path = self.desk.document.as_ref().and_then(|document| document.path());
                let folder = path
                    .and_then(|path| Some(std::path::absolute(path).ok()?.parent()?.to_owned()));
                self.jobs.browse(folder);
            }
            Action::Paste => self.jobs.paste(),
            Action::NextImage | Action::PreviousImage => {
                let notice = self.desk.step(action == Action::NextImage, &self.jobs);
                self.tell(notice);
            }
            Action::NextPlane => self.step_plane(1),
            Action::PreviousPlane => self.step_plane(-1),
            Action::CopyView => {
                let text = format!(
                    "--view={}",
                    view_text(self.viewer.destination(), self.viewer.frame().window[0])
                );
                self.jobs.copy(text.clone(), Some(format!("Copied {text}")));
            }
            Action::SavePicture => self.save_picture(),
            Action::ResetGraphics => {
                self.screen.iter().for_each(|screen| screen.gpu.device.destroy())
            }
            Action::Quit => _ = self.outcome.get_or_insert(Ok(())),
            // The viewer has done the others.
            _ => {}
        }
    }

    /// Each press ends one thing.
    fn dismiss(&mut self) {
        if !self.interface.dismiss() && !self.viewer.halt() {
            self.set_full_screen(|_| false);
        }
    }

    fn open(&mut self, address: OsString) {
        self.interface.close(Panel::Open);
        self.desk.open(address, &self.viewer, &self.jobs);
    }

    fn note(&mut self, text: &str) {
        self.tell([Notice::Note(text.to_owned())]);
    }

    fn take_pasted(&mut self, text: String) {
        if self.is_typing() {
            let input = self.screen.iter_mut().map(|screen| screen.egui.egui_input_mut());
            input.for_each(|input| input.events.push(egui::Event::Paste(text.clone())));
        } else if let Some(view) = parse_place(&text, self.viewer.destination().width) {
            self.viewer.fly_to(view);
        } else if let Some(address) = parse_address(&text) {
            self.open(address);
        } else {
            self.note("The clipboard holds no URL, path or view");
        }
    }

    fn set_full_screen(&self, wanted: impl Fn(bool) -> bool) {
        if let Some(window) = &self.window {
            window.set_fullscreen(
                wanted(window.fullscreen().is_some()).then_some(Fullscreen::Borderless(None)),
            );
        }
    }

    fn step_plane(&mut self, step: isize) {
        let Some(document) = &self.desk.document else { return };
        let (planes, selection) = (&document.info().planes, document.selection());
        match selection.plane.checked_add_signed(step).filter(|&plane| plane < planes.len()) {
            Some(plane) => self.request(Request::Select(Selection { plane, ..selection.clone() })),
            None if planes.is_empty() => self.note("This image has only one plane"),
            None => self.note("There are no more planes that way"),
        }
    }

    fn save_picture(&mut self) {
        let (Some(screen), Some(document)) = (&self.screen, &self.desk.document) else { return };
        let title = document.title();
        let stem = Path::new(&title).file_stem().unwrap_or_default().to_string_lossy();
        let safe =
            stem.chars().take(60).map(|letter| if letter.is_alphanumeric() { letter } else { '-' });
        let name = format!("{}-view.png", String::from_iter(safe));
        let (tiles, display) = (document.tiles.clone(), document.display.clone());
        self.jobs.save_picture(screen.gpu.clone(), tiles, self.viewer.pane(), display, name);
    }
}
