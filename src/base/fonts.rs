//! Finding an installed font that has a letter.

use std::{collections::HashSet, sync::Arc};

use ab_glyph::{Font, FontRef};
use fontdb::{Database, FaceInfo, Stretch, Style, Weight};

/// The most letters that are looked for in vain. Each such search opens every installed font.
const MAX_FAILED_SEARCHES: usize = 64;

#[derive(Clone)]
pub(crate) struct SystemFont {
    pub name: String,
    pub file: Arc<dyn AsRef<[u8]> + Send + Sync>,
    /// Which of the file's fonts it is.
    pub index: u32,
}

impl SystemFont {
    pub fn parsed(&self) -> Option<FontRef<'_>> {
        FontRef::try_from_slice_and_index((*self.file).as_ref(), self.index).ok()
    }
}

/// The installed fonts. Nothing is read until a letter is asked for.
#[derive(Default)]
pub(crate) struct SystemFonts {
    database: Option<Database>,
    found: Vec<SystemFont>,
    not_found: HashSet<char>,
}

impl SystemFonts {
    /// The fonts that have been chosen so far, in that order.
    pub fn found(&self) -> &[SystemFont] {
        &self.found
    }

    /// Which of [`found`](Self::found) has `letter`, after a search of the disk if none did.
    pub fn with_letter(&mut self, letter: char) -> Option<usize> {
        let has_it = |font: &SystemFont| font.parsed().is_some_and(|font| draws(&font, letter));
        if let Some(index) = self.found.iter().position(has_it) {
            return Some(index);
        }
        if self.not_found.contains(&letter) || self.not_found.len() >= MAX_FAILED_SEARCHES {
            return None;
        }
        let Some(font) = self.search(letter) else {
            log::info!("no installed font has U+{:04X}", u32::from(letter));
            self.not_found.insert(letter);
            return None;
        };
        log::info!("using the font {} for U+{:04X}", font.name, u32::from(letter));
        self.found.push(font);
        Some(self.found.len() - 1)
    }

    fn search(&mut self, letter: char) -> Option<SystemFont> {
        let database = self.database.get_or_insert_with(|| {
            let mut database = Database::new();
            database.load_system_fonts();
            database
        });
        // The "last resort" font of macOS has a box for every letter.
        let is_real = |face: &&FaceInfo| !face.post_script_name.contains("LastResort");
        let mut faces: Vec<&FaceInfo> = database.faces().filter(is_real).collect();
        faces.sort_by_cached_key(|face| unlikeness(face));
        let has_it = |file: &[u8], index| {
            FontRef::try_from_slice_and_index(file, index).is_ok_and(|font| draws(&font, letter))
        };
        let face =
            faces.iter().find(|face| database.with_face_data(face.id, has_it) == Some(true))?;
        let (id, name) = (face.id, face.post_script_name.clone());
        // SAFETY: this maps the file into memory, so it must not be changed in place. Installers
        // replace a font's file instead, because every program that shows text maps it.
        let (file, index) = unsafe { database.make_shared_face_data(id) }?;
        Some(SystemFont { name, file, index })
    }
}

/// Fonts of coloured emoji list letters for which they have only bitmaps, which cannot be drawn.
fn draws(font: &FontRef<'_>, letter: char) -> bool {
    let glyph = font.glyph_id(letter);
    glyph.0 != 0 && (letter.is_whitespace() || font.outline(glyph).is_some())
}

/// Sorts first the fonts that are most like the built-in one: upright, regular and without serifs.
fn unlikeness(face: &FaceInfo) -> impl Ord + use<> {
    let name = face.post_script_name.clone();
    (
        face.style != Style::Normal || face.stretch != Stretch::Normal,
        face.weight.0.abs_diff(Weight::NORMAL.0),
        face.monospaced || name.contains("Mono"),
        !name.contains("Sans") || name.contains("Fallback"),
        face.index,
        name,
    )
}
