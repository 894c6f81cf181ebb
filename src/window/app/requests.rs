//! Carrying out what keys and panels ask for, and taking in the results of background jobs.

use std::ffi::OsString;

use anyhow::Result;
use winit::window::Fullscreen;

use super::App;
use crate::{
    render::on_whole_pixels,
    settings::{Action, Panel, ViewerAction, WindowAction},
    viewer::{Document, Notice, Role, Towards, parse_address, parse_place, view_options},
    window::{desktop::DesktopReply, request::Request},
};

impl App {
    pub(super) fn request(&mut self, request: Request) {
        match request {
            Request::Do(Action::Viewer(action)) => self.viewer.perform(action),
            Request::Do(Action::Window(action)) => self.perform(action),
            Request::Open(role, address) => self.open(role, address),
            Request::AskFor(role) => self.interface.ask_for(role),
            Request::Select(role, selection) => {
                self.workspace.select_in(role, selection, &self.viewer)
            }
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
                DesktopReply::Chosen(path) => self.open(self.chooser_role, path.into()),
                DesktopReply::NoFileChooser => {
                    self.interface.ask_for(self.chooser_role);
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
                self.chooser_role = self.interface.role_to_open();
                self.desktop.choose_file(
                    self.chooser_role,
                    document.and_then(|document| document.folder()),
                );
            }
            WindowAction::Paste => self.desktop.paste(),
            WindowAction::NextImage => self.workspace.step_image(Towards::Next),
            WindowAction::PreviousImage => self.workspace.step_image(Towards::Previous),
            WindowAction::NextPlane => self.workspace.step_plane(Towards::Next, &self.viewer),
            WindowAction::PreviousPlane => {
                self.workspace.step_plane(Towards::Previous, &self.viewer)
            }
            WindowAction::ContrastFromView => {
                self.workspace.fit_contrast_to_view(self.interface.displayed_role(), &self.viewer)
            }
            WindowAction::CopyView => {
                let pane = self.viewer.framing().pane(self.viewer.destination());
                let text = view_options(on_whole_pixels(&pane));
                let note = Notice::Note(format!("Copied {text}"));
                self.desktop.copy(text, Some(note));
            }
            WindowAction::SavePicture => {
                if let (Some(screen), Some(contents)) =
                    (&self.screen, self.workspace.contents(&self.viewer))
                {
                    self.desktop.save_picture(screen.gpu.clone(), contents, self.viewer.pane());
                }
            }
            WindowAction::CutOut => self.cut_out(),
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

    fn cut_out(&mut self) {
        let (Some(document), Some(area)) = (&self.workspace.document, self.viewer.measure.boxed())
        else {
            let key = self.viewer.settings.keys.first_chord(ViewerAction::ToggleBox);
            let hint = key.map(|key| format!(": {key} starts one")).unwrap_or_default();
            return self.tell(Notice::Note(format!("There is no box to cut out{hint}")));
        };
        self.desktop.cut_out(document, area);
        self.tell(Notice::Note(format!(
            "Cutting out {} × {} pixels…",
            area.width(),
            area.height()
        )));
    }

    fn open(&mut self, role: Role, address: OsString) {
        self.interface.close(Panel::Open);
        self.workspace.open_as(role, address, &self.viewer);
    }

    fn take_pasted(&mut self, text: String) {
        let info = self.workspace.document.as_ref().map(Document::info);
        if self.is_typing() {
            if let Some(screen) = &mut self.screen {
                screen.egui.egui_input_mut().events.push(egui::Event::Paste(text));
            }
        } else if let Some(place) = parse_place(&text, self.viewer.place(), info) {
            self.viewer.go_to(place);
        } else if let Some(address) = parse_address(&text) {
            self.open(Role::First, address);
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
