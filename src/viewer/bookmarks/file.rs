//! The bookmark file's format.

use anyhow::{Context, Result, bail, ensure};

use super::bookmark::Bookmark;
use crate::{
    geometry::Turn,
    motion::View,
    settings::toml_file::{self, TomlEntry},
};

pub(super) fn parse(text: &str) -> Result<Vec<Bookmark>> {
    let entries = toml_file::parse(text)?;
    toml_file::check_version(&entries)?;
    let mut sections = Vec::new();
    for entry in entries {
        match entry.name.as_str() {
            "version" | "image" => {}
            "bookmark" => sections.extend(entry.elements()),
            other => {
                bail!("line {}: {other:?} is not version, image or [[bookmark]]", entry.line())
            }
        }
    }
    sections.sort_by_key(TomlEntry::offset);
    let mut list: Vec<Bookmark> = Vec::new();
    for section in &sections {
        let bookmark = parse_bookmark(section)?;
        if let Some(key) = bookmark.key {
            let is_free = list.iter().all(|other| other.key != Some(key));
            ensure!(is_free, "line {}: an earlier bookmark has key {key} too", section.line());
        }
        list.push(bookmark);
    }
    Ok(list)
}

/// What the file says that its image is.
pub(super) fn image(text: &str) -> Option<String> {
    toml_file::parse(text).ok()?.iter().find(|entry| entry.name == "image")?.string().ok()
}

fn parse_bookmark(section: &TomlEntry<'_>) -> Result<Bookmark> {
    let fields = section.section();
    let fields = fields.with_context(|| format!("line {}: write [[bookmark]]", section.line()))?;
    let (mut name, mut caption, mut key) = (String::new(), String::new(), None);
    let mut turn = Turn::UPRIGHT;
    let [mut x, mut y, mut width, mut height] = [None; 4];
    for (index, field) in fields.iter().enumerate() {
        let mut read = || {
            ensure!(
                fields[..index].iter().all(|other| other.name != field.name),
                "it is given twice"
            );
            match field.name.as_str() {
                "name" => name = field.string()?,
                "caption" => caption = field.string()?,
                "key" => {
                    let number = field.number()?;
                    key = Some(
                        (1..=9).find(|&key| f64::from(key) == number).context("write 1 to 9")?,
                    );
                }
                "x" => x = Some(field.number()?),
                "y" => y = Some(field.number()?),
                "width" => width = Some(extent(field)?),
                "height" => height = Some(extent(field)?),
                "rotate" => turn.degrees = field.number()?,
                "flip" => turn.is_flipped = field.flag()?,
                _ => bail!(
                    "a bookmark has name, caption, key, x, y, width, height, rotate and flip only"
                ),
            }
            Ok(())
        };
        read().with_context(|| format!("line {}: {}", field.line(), field.name.escape_debug()))?;
    }
    let (Some(x), Some(y), Some(width)) = (x, y, width) else {
        bail!("line {}: a bookmark needs x, y and width", section.line());
    };
    let place = View { centre: [x, y], width }.checked();
    let place = place.with_context(|| format!("line {}", section.line()))?;
    Ok(Bookmark { name, caption, key, place, height, turn: turn.normalised() })
}

fn extent(field: &TomlEntry<'_>) -> Result<f64> {
    let pixels = field.number()?;
    ensure!((1e-9..=1e18).contains(&pixels), "write a number of pixels above 0");
    Ok(pixels)
}

pub(super) fn text(image: &str, list: &[Bookmark]) -> String {
    let quoted = |text: &str| toml::Value::from(text).to_string();
    let mut out = format!(
        "# Hyperzoom bookmarks, in the order of the tour.\nversion = 1\nimage = {}\n",
        quoted(image)
    );
    for Bookmark { name, caption, key, place, height, turn } in list {
        out += &format!("\n[[bookmark]]\nname = {}\n", quoted(name));
        if !caption.is_empty() {
            out += &format!("caption = {}\n", quoted(caption));
        }
        if let Some(key) = key {
            out += &format!("key = {key}\n");
        }
        // `{:?}` always writes a float, with every digit needed to read it back exactly.
        let View { centre: [x, y], width } = place;
        out += &format!("x = {x:?}\ny = {y:?}\nwidth = {width:?}\n");
        if let Some(height) = height {
            out += &format!("height = {height:?}\n");
        }
        // Version 0.1 refuses a file that has either of these, so they are written only if needed.
        if turn.degrees != 0.0 {
            out += &format!("rotate = {:?}\n", turn.degrees);
        }
        if turn.is_flipped {
            out += "flip = true\n";
        }
    }
    out
}
