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

/// The installed fonts. Nothing is read until a letter is asked for.
#[derive(Default)]
pub(crate) struct SystemFonts {
    database: Option<Database>,
    found: Vec<SystemFont>,
    not_found: HashSet<char>,
}

impl SystemFonts {
    /// A font that has `letter`. Those that were chosen before come first.
    pub fn with_letter(&mut self, letter: char) -> Option<SystemFont> {
        let has_it = |font: &&SystemFont| draws((*font.file).as_ref(), font.index, letter);
        if let Some(font) = self.found.iter().find(has_it) {
            return Some(font.clone());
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
        self.found.push(font.clone());
        Some(font)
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
        let has_it = |file: &[u8], index| draws(file, index, letter);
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
fn draws(file: &[u8], index: u32, letter: char) -> bool {
    let Ok(font) = FontRef::try_from_slice_and_index(file, index) else { return false };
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
