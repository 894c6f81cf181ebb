//! System fonts for the letters that the built-in ones lack, found off the frame when first needed.

use std::{collections::HashSet, sync::Arc};

use egui::{
    Context, FontData, FontFamily,
    epaint::text::{FallbackRequest, FontInsert, FontPriority, InsertFontFamily},
};
use parking_lot::Mutex;

use crate::{
    base::fonts::{SystemFont, SystemFonts},
    tiles::Wake,
    viewer::Jobs,
};

#[derive(Default)]
struct Missing {
    /// Every letter that was ever missing, so that none is looked for twice.
    seen: HashSet<char>,
    /// Those that have not been looked for yet.
    new: Vec<char>,
}

pub(in crate::window) struct FallbackFonts {
    missing: Arc<Mutex<Missing>>,
    /// Only the searches lock it.
    system: Arc<Mutex<SystemFonts>>,
    found: Vec<SystemFont>,
    searches: Jobs<Vec<SystemFont>>,
    wake: Wake,
}

impl FallbackFonts {
    /// `wake` is called when [`poll`](Self::poll) has something to do.
    pub fn new(wake: Wake) -> Self {
        Self {
            missing: Arc::default(),
            system: Arc::default(),
            found: Vec::new(),
            searches: Jobs::new(wake.clone()),
            wake,
        }
    }

    /// Gives a new context the fonts found so far, and has it report the letters that it lacks.
    pub fn install(&self, context: &Context) {
        self.found.iter().for_each(|font| add_to(context, font));
        let (missing, wake) = (self.missing.clone(), self.wake.clone());
        context.add_font_provider(Arc::new(move |request: &FallbackRequest<'_>| {
            let (letter, mut missing) = (request.cluster.chars().next()?, missing.lock());
            if missing.seen.insert(letter) {
                missing.new.push(letter);
                wake();
            }
            None
        }));
    }

    /// Starts a search for the letters lately missed, and takes in the fonts that were found.
    pub fn poll(&mut self, context: Option<&Context>) {
        let letters = std::mem::take(&mut self.missing.lock().new);
        if !letters.is_empty() {
            let system = self.system.clone();
            self.searches.start("find fonts", move || {
                let mut system = system.lock();
                Ok(Some(letters.into_iter().filter_map(|it| system.with_letter(it)).collect()))
            });
        }
        // If a search fails, its letters stay boxes, which says all there is to say.
        for font in self.searches.take_results().into_iter().flatten().flatten() {
            if self.found.iter().any(|known| known.name == font.name) {
                continue;
            }
            if let Some(context) = context {
                add_to(context, &font);
            }
            self.found.push(font);
        }
    }
}

fn add_to(context: &Context, font: &SystemFont) {
    let families = [FontFamily::Proportional, FontFamily::Monospace]
        .map(|family| InsertFontFamily { family, priority: FontPriority::Lowest });
    let data = FontData::from_blob(font.file.clone(), font.index);
    context.add_font(FontInsert::new(&font.name, data, families.into()));
}
