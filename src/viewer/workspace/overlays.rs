//! Opening and closing what is shown with the image: a second one, labels and annotations.

use std::{
    ffi::{OsStr, OsString},
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Result, bail};

use super::{
    Document, JobResult, RequestId, Workspace,
    open::{ChooseDisplay, OpenRequest, Purpose},
};
use crate::{
    annotations::Annotations,
    base::panics,
    geometry::{ImagePoint, ImageVector},
    render::{Contents, ShownImage},
    source::{Selection, Values},
    viewer::{Notice, Tool, Viewer},
};

/// Further warnings about one file would push these off the screen. The corner label has them all.
const MAX_NOTICES: usize = 2;

/// What a file is opened as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// The image that views are of.
    #[default]
    First,
    Second,
    Labels,
    Annotations,
}

impl Role {
    /// The same, unless the file's name says that it holds annotations.
    pub fn for_file(self, address: &OsStr) -> Self {
        let name = address.to_string_lossy().to_lowercase();
        let is_geojson =
            [".geojson", ".geojson.gz", ".geojsonl"].iter().any(|end| name.ends_with(end));
        if is_geojson { Self::Annotations } else { self }
    }
}

/// What the options ask to be shown with the first image. Failing to open any of it is failing to start.
#[derive(Default)]
pub struct FirstOverlays {
    pub second: Option<(OsString, Selection, ChooseDisplay)>,
    pub labels: Option<OsString>,
    /// With the classes to hide.
    pub annotations: Option<(PathBuf, Vec<String>)>,
    pub measures: Vec<(Tool, [ImagePoint; 2])>,
}

pub(super) enum Overlay {
    Image(Box<Document>),
    /// With the classes to hide.
    Annotations(Arc<Annotations>, Vec<String>),
}

/// A request for an overlay, while its job runs.
pub(super) struct Pending {
    pub role: Role,
    pub title: String,
    id: RequestId,
    is_required: bool,
}

impl Workspace {
    /// All that there is to draw. `None` while there is no image.
    pub fn contents(&self, viewer: &Viewer) -> Option<Contents> {
        let shown =
            |it: &Document| ShownImage { tiles: it.tiles.clone(), display: it.display.clone() };
        Some(Contents {
            first: shown(self.document.as_ref()?),
            second: self.second.as_ref().map(shown),
            labels: self.labels.as_ref().map(shown),
            annotations: viewer.review.as_ref().map(|review| review.annotations.clone()),
            overlays: viewer.overlays.clone(),
        })
    }

    /// The image of a role, if it is open.
    pub fn document_of(&mut self, role: Role) -> Option<&mut Document> {
        match role {
            Role::First => self.document.as_mut(),
            Role::Second => self.second.as_mut(),
            Role::Labels => self.labels.as_mut(),
            Role::Annotations => None,
        }
    }

    pub(crate) fn documents(&self) -> impl Iterator<Item = &Document> {
        [&self.document, &self.second, &self.labels].into_iter().flatten()
    }

    /// The name of an overlay that is being opened.
    pub(crate) fn opening_overlay(&self) -> Option<&str> {
        self.pending.first().map(|pending| pending.title.as_str())
    }

    /// What it replaces stays until it has opened.
    pub fn open_as(&mut self, role: Role, address: OsString, viewer: &Viewer) {
        match role.for_file(&address) {
            Role::First => self.open(address, viewer),
            _ if self.document.is_none() => self.notices.push(Notice::note("Open an image first")),
            Role::Annotations => self.open_annotations(address.into(), Vec::new(), false),
            role => self.open_overlaid_image(role, request(role, address), viewer, false),
        }
    }

    /// Opens another plane, or other channels, of an image.
    pub(crate) fn select_in(&mut self, role: Role, selection: Selection, viewer: &Viewer) {
        if role == Role::First {
            return self.select(selection, viewer);
        }
        if let Some(address) = self.document_of(role).map(|document| document.address.clone()) {
            let request = OpenRequest { selection, ..request(role, address) };
            self.open_overlaid_image(role, request, viewer, false);
        }
    }

    pub fn close_overlay(&mut self, role: Role, viewer: &mut Viewer) {
        self.pending.retain(|pending| pending.role != role);
        match role {
            Role::First => {}
            Role::Annotations => {
                let closed = viewer.review.take();
                self.close(closed);
            }
            Role::Second | Role::Labels => self.replace_overlaid_image(role, None, viewer),
        }
    }

    pub(super) fn open_first_overlays(&mut self, viewer: &mut Viewer) {
        let FirstOverlays { second, labels, annotations, measures } =
            std::mem::take(&mut self.first_overlays);
        if let Some((address, selection, display)) = second {
            let request =
                OpenRequest { selection, display: Some(display), ..request(Role::Second, address) };
            self.open_overlaid_image(Role::Second, request, viewer, true);
        }
        if let Some(address) = labels {
            self.open_overlaid_image(Role::Labels, request(Role::Labels, address), viewer, true);
        }
        if let Some((path, hidden)) = annotations {
            self.open_annotations(path, hidden, true);
        }
        for (tool, ends) in measures {
            viewer.measure.set(tool, ends);
        }
    }

    fn open_overlaid_image(
        &mut self,
        role: Role,
        request: OpenRequest,
        viewer: &Viewer,
        is_required: bool,
    ) {
        let id = self.await_overlay(role, request.address.as_ref(), is_required);
        let job = self.job_for(request, viewer, Arc::default());
        self.jobs.start("open", move || {
            let opened = job.run().map(|opened| Overlay::Image(Box::new(opened.document)));
            Ok(Some(JobResult::Overlay(id, opened)))
        });
    }

    fn open_annotations(&mut self, path: PathBuf, hidden: Vec<String>, is_required: bool) {
        let Some(info) = self.document.as_ref().map(|document| document.info().clone()) else {
            return;
        };
        let id = self.await_overlay(Role::Annotations, &path, is_required);
        self.jobs.start("read annotations", move || {
            let read = panics::contain(|| Annotations::read(&path, &info));
            Ok(Some(JobResult::Overlay(
                id,
                read.map(|it| Overlay::Annotations(Arc::new(it), hidden)),
            )))
        });
    }

    fn await_overlay(&mut self, role: Role, address: &Path, is_required: bool) -> RequestId {
        self.last_overlay_request.0 += 1;
        let (id, title) =
            (self.last_overlay_request, super::short_name(&address.to_string_lossy()));
        self.pending.retain(|pending| pending.role != role);
        self.pending.push(Pending { role, title, id, is_required });
        id
    }

    pub(super) fn receive_overlay(
        &mut self,
        id: RequestId,
        opened: Result<Overlay>,
        viewer: &mut Viewer,
    ) -> Result<()> {
        let Some(index) = self.pending.iter().position(|pending| pending.id == id) else {
            self.close(opened);
            return Ok(());
        };
        let Pending { role, is_required, .. } = self.pending.remove(index);
        let warnings = match opened {
            Ok(Overlay::Image(mut document)) => {
                let mismatches = self
                    .document
                    .iter()
                    .flat_map(|first| document.info().mismatches_over(first.info()));
                let mismatches: Vec<_> =
                    mismatches.map(|it| format!("{}: {it}", document.title())).collect();
                document.warnings.extend(mismatches);
                let warnings = document.warnings.clone();
                self.replace_overlaid_image(role, Some(*document), viewer);
                self.match_label_plane(viewer);
                warnings
            }
            Ok(Overlay::Annotations(annotations, hidden)) => {
                self.close_overlay(role, viewer);
                viewer.set_annotations(Some(annotations.clone()));
                viewer.overlays.hidden_classes = annotations.classes_named(&hidden)?;
                annotations.warnings.clone()
            }
            Err(error) if is_required && !viewer.settings.keep_open => bail!(error),
            Err(error) => vec![format!("{error:#}")],
        };
        self.notices.extend(warnings.into_iter().take(MAX_NOTICES).map(Notice::Problem));
        Ok(())
    }

    fn replace_overlaid_image(
        &mut self,
        role: Role,
        mut document: Option<Document>,
        viewer: &mut Viewer,
    ) {
        let place = if role == Role::Second { &mut self.second } else { &mut self.labels };
        match (&*place, &mut document) {
            (Some(old), Some(new)) if old.address == new.address => {
                if new.has_same_channels(old) {
                    new.display = old.display.clone();
                }
            }
            (Some(_), _) if role == Role::Second => viewer.overlays.nudge = ImageVector::zero(),
            _ => viewer.overlays.shows_labels |= role == Role::Labels,
        }
        let closed = std::mem::replace(place, document);
        self.close(closed);
        viewer.set_has_second(self.second.is_some());
        self.share_budgets(viewer);
    }

    /// Labels that have a plane for each of the image's follow it from plane to plane.
    pub(super) fn match_label_plane(&mut self, viewer: &Viewer) {
        let (Some(first), Some(labels)) = (&self.document, &self.labels) else { return };
        let selection = Selection { plane: first.selection().plane, ..labels.selection().clone() };
        if labels.info().planes.len() == first.info().planes.len()
            && selection != *labels.selection()
        {
            self.select_in(Role::Labels, selection, viewer);
        }
    }

    pub(super) fn share_budgets(&self, viewer: &Viewer) {
        let share = viewer.settings.budgets.shared_by(self.documents().count().max(1));
        self.documents().for_each(|document| document.tiles.set_budgets(share));
    }
}

fn request(role: Role, address: OsString) -> OpenRequest {
    let values = if role == Role::Labels { Values::Labels } else { Values::Shown };
    let selection = Selection { values, ..Selection::default() };
    OpenRequest {
        address,
        selection,
        display: None,
        bookmark_file: None,
        purpose: Purpose::Overlay,
    }
}
