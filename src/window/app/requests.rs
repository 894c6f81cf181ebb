//! Carrying out what keys and panels ask for, and taking in the results of background jobs.

use std::ffi::OsString;

use anyhow::Result;
use winit::window::Fullscreen;

use super::App;
use crate::{
    render::on_whole_pixels,
    settings::{Action, Panel, WindowAction},
    viewer::{Notice, Towards, parse_address, parse_place, view_text},
    window::{desktop::DesktopReply, request::Request},
};

impl App {
    pub(super) fn request(&mut self, request: Request) {
        match request {
            Request::Do(Action::Viewer(action)) => self.viewer.perform(action),
            Request::Do(Action::Window(action)) => self.perform(action),
            Request::Open(address) => self.open(address),
            Request::Select(selection) => self.workspace.select(selection, &self.viewer),
            Request::SaveText { name, text } => self.desktop.save_text(name, text),
        }
        self.want_frame();
    }

    /// An error means that the first image could not be opened.
    pub(super) fn take_job_results(&mut self) -> Result<()> {
        self.waker.reset();
        self.fonts.poll(self.screen.as_ref().map(|screen| screen.egui.egui_ctx()));
        for reply in self.desktop.take_replies() {
            match reply {
                DesktopReply::Chosen(path) => self.open(path.into()),
                DesktopReply::NoFileChooser => {
                    self.interface.open(Panel::Open);
                    self.tell(Notice::note(
                        "This desktop has no file chooser. Type or paste a path.",
                    ));
                }
                DesktopReply::Pasted(text) => self.take_pasted(text),
                DesktopReply::Notice(notice) => self.tell(notice),
            }
        }
        self.workspace.poll(&mut self.viewer)?;
        self.gather_notices();
        Ok(())
    }

    fn perform(&mut self, action: WindowAction) {
        match action {
            WindowAction::Toggle(panel) => self.interface.toggle(panel),
            WindowAction::ToggleInterface => self.interface.hidden ^= true,
            WindowAction::ToggleMinimap => self.viewer.settings.minimap ^= true,
            WindowAction::ToggleTileDebug => self.interface.debugs_tiles ^= true,
            WindowAction::ToggleFullScreen => self.set_full_screen(!self.is_full_screen()),
            WindowAction::Dismiss => self.dismiss(),
            WindowAction::Browse => {
                let document = self.workspace.document.as_ref();
                self.desktop.choose_file(document.and_then(|document| document.folder()));
            }
            WindowAction::Paste => self.desktop.paste(),
            WindowAction::NextImage => self.workspace.step_image(Towards::Next),
            WindowAction::PreviousImage => self.workspace.step_image(Towards::Previous),
            WindowAction::NextPlane => self.workspace.step_plane(Towards::Next, &self.viewer),
            WindowAction::PreviousPlane => {
                self.workspace.step_plane(Towards::Previous, &self.viewer)
            }
            WindowAction::ContrastFromView => self.workspace.fit_contrast_to_view(&self.viewer),
            WindowAction::CopyView => {
                let pane = self.viewer.framing().pane(self.viewer.destination());
                let text = format!("--view={}", view_text(on_whole_pixels(&pane)));
                let note = Notice::Note(format!("Copied {text}"));
                self.desktop.copy(text, Some(note));
            }
            WindowAction::SavePicture => {
                if let (Some(screen), Some(document)) = (&self.screen, &self.workspace.document) {
                    self.desktop.save_picture(screen.gpu.clone(), document, self.viewer.pane());
                }
            }
            WindowAction::ResetGraphics => {
                if let Some(screen) = &self.screen {
                    screen.gpu.device.destroy();
                }
            }
            WindowAction::Quit => self.end(Ok(())),
        }
    }

    /// Each press ends one thing: a panel or message, or else a tour or flight, or else full screen.
    fn dismiss(&mut self) {
        if !self.interface.dismiss() && !self.viewer.halt() {
            self.set_full_screen(false);
        }
    }

    fn open(&mut self, address: OsString) {
        self.interface.close(Panel::Open);
        self.workspace.open(address, &self.viewer);
    }

    fn take_pasted(&mut self, text: String) {
        if self.is_typing() {
            if let Some(screen) = &mut self.screen {
                screen.egui.egui_input_mut().events.push(egui::Event::Paste(text));
            }
        } else if let Some(view) = parse_place(&text, self.viewer.destination().width) {
            self.viewer.fly_to(view);
        } else if let Some(address) = parse_address(&text) {
            self.open(address);
        } else {
            self.tell(Notice::note("The clipboard holds no URL, path or view"));
        }
    }

    fn is_full_screen(&self) -> bool {
        self.window.as_ref().is_some_and(|window| window.fullscreen().is_some())
    }

    fn set_full_screen(&self, is_on: bool) {
        if let Some(window) = &self.window {
            window.set_fullscreen(is_on.then_some(Fullscreen::Borderless(None)));
        }
    }
}
