//! What a manifest of the IIIF Presentation API, version 2 or 3, says.

use super::descriptor::Element;
use crate::base::{Result, limits, text::printable};

/// Longer text is cut.
const MAX_LABEL_CHARACTERS: usize = 200;
const MAX_STATEMENT_CHARACTERS: usize = 2000;

/// One image on one canvas.
pub(super) struct Painting<'a> {
    pub(super) label: String,
    pub(super) canvas: Element<'a>,
    pub(super) image: ImageLink<'a>,
    /// Whether the canvas shows only part of the image, or places it among others.
    pub(super) is_composed: bool,
}

#[derive(Clone, Copy)]
pub(super) enum ImageLink<'a> {
    /// The base address of an image service.
    Service(&'a str),
    File(&'a str),
}

pub(super) struct Paintings<'a> {
    /// The first image of each canvas, and after all those the others, such as an X-ray. So a
    /// page's number does not depend on what the pages before it hold.
    pub(super) list: Vec<Painting<'a>>,
    pub(super) canvases_without_image: usize,
}

/// `root` is a manifest, or a canvas by itself.
pub(super) fn paintings(root: Element) -> Result<Paintings> {
    let canvases = match root.list("sequences").first() {
        // Any further sequence has the same canvases in another order.
        Some(sequence) => sequence.list("canvases"),
        None if root.has_type("canvas") => vec![root],
        None => root.list("items"),
    };
    let (mut list, mut others, mut canvases_without_image) = (Vec::new(), Vec::new(), 0);
    for (canvas, number) in canvases.into_iter().zip(1..) {
        let name = label(canvas).unwrap_or_else(|| format!("Canvas {number}"));
        let mut annotations = canvas.list("images");
        annotations.extend(canvas.list("items").into_iter().flat_map(|page| page.list("items")));
        annotations.retain(|annotation| {
            let motivations = annotation.texts("motivation");
            motivations.is_empty() || motivations.iter().any(|it| it.ends_with("painting"))
        });
        let mut count = 0;
        for &annotation in &annotations {
            let is_placed = annotations.len() > 1 || targets_a_part(annotation, canvas);
            for body in choices(annotation) {
                let whole = body.first_of(&["source", "full"]).unwrap_or(body);
                let Some(image) = image_link(whole) else { continue };
                let is_composed = is_placed || body.first_of(&["selector"]).is_some();
                count += 1;
                if count == 1 {
                    list.push(Painting { label: name.clone(), canvas, image, is_composed });
                } else {
                    let own = label(body).unwrap_or_else(|| format!("image {count}"));
                    let label = format!("{name}: {own}");
                    others.push(Painting { label, canvas, image, is_composed });
                }
                let total = (list.len() + others.len()) as u64;
                limits::check("or more images in a manifest", total, limits::MAX_PLANES)?;
            }
        }
        canvases_without_image += usize::from(count == 0);
    }
    list.append(&mut others);
    Ok(Paintings { list, canvases_without_image })
}

/// What an annotation paints. Of a choice, the default comes first.
fn choices(annotation: Element) -> Vec<Element> {
    let bodies = [annotation.list("body"), annotation.list("resource")].concat();
    let options = |body| match body {
        choice if Element::has_type(choice, "choice") => {
            ["default", "item", "items"].map(|name| choice.list(name)).concat()
        }
        body => vec![body],
    };
    bodies.into_iter().flat_map(options).collect()
}

fn targets_a_part(annotation: Element, canvas: Element) -> bool {
    let Some(target) = annotation.first_of(&["target", "on"]) else { return false };
    let selected = target.first_of(&["selector"]).and_then(|it| it.first_of(&["value"]));
    let area = address(selected.unwrap_or(target)).and_then(|it| it.split_once("xywh="));
    let whole = canvas.size().map(|size| format!("0,0,{},{}", size.width, size.height));
    area.is_some_and(|(_, area)| whole.as_deref() != Ok(area))
}

/// A resource may be given as its address alone.
fn address(resource: Element<'_>) -> Option<&str> {
    resource.first_of(&["id", "@id"]).unwrap_or(resource).as_text()
}

fn image_link(resource: Element) -> Option<ImageLink> {
    // Its other services are for logging in, searching and the like.
    let serves_images = |service: &Element| {
        let claims = ["type", "@type", "@context", "profile"].map(|name| service.texts(name));
        let claims = claims.concat().concat().to_lowercase();
        let marks = ["imageservice", "/api/image/", "image-api", "level"];
        claims.is_empty() || marks.iter().any(|mark| claims.contains(mark))
    };
    let service = resource.list("service").into_iter().filter(serves_images).find_map(address);
    let is_other = ["video", "movingimage", "sound", "text", "textualbody", "model", "canvas"]
        .iter()
        .any(|kind| resource.has_type(kind));
    let file = address(resource).filter(|&address| !is_other && address != "rdf:nil");
    service.map(ImageLink::Service).or(file.map(ImageLink::File))
}

pub(super) fn label(resource: Element) -> Option<String> {
    wording(resource, "label", MAX_LABEL_CHARACTERS)
}

/// The credits and terms that a manifest, a canvas or an image service gives, as details.
pub(super) fn credits(resource: Element) -> Vec<(String, String)> {
    let statement = resource.first_of(&["requiredStatement"]).and_then(|statement| {
        let value = wording(statement, "value", MAX_STATEMENT_CHARACTERS)?;
        let label = label(statement).filter(|label| !label.eq_ignore_ascii_case("attribution"));
        Some(label.map_or(value.clone(), |label| format!("{label}: {value}")))
    });
    let text = |name| wording(resource, name, MAX_STATEMENT_CHARACTERS);
    let attribution = statement.or_else(|| text("attribution"));
    let rights = text("rights").or_else(|| text("license"));
    let details = [("Attribution", attribution), ("Rights", rights)].into_iter();
    details.filter_map(|(name, value)| Some((name.to_owned(), value?))).collect()
}

/// A property that may come in several languages: in English if it can, or else in the first, along
/// with any text that has no language.
fn wording(resource: Element, name: &str, limit: usize) -> Option<String> {
    let mut values: Vec<(&str, &str)> = Vec::new();
    for value in resource.list(name) {
        if let Some(text) = value.first_of(&["@value"]).unwrap_or(value).as_text() {
            values.push((value.texts("@language").first().unwrap_or(&"none"), text));
        } else {
            values.extend(value.texts_by_key());
        }
    }
    let mut languages = values.iter().map(|&(language, _)| language).filter(|&it| it != "none");
    let chosen = languages.clone().find(|it| it.starts_with("en")).or(languages.next());
    values.retain(|&(language, _)| language == "none" || Some(language) == chosen);
    let texts: Vec<String> = values.iter().map(|(_, text)| without_markup(text)).collect();
    let text: String = texts.join("; ").chars().take(limit).collect();
    (!text.is_empty()).then(|| printable(&text))
}

/// Text that may be simple HTML, as one plain line.
fn without_markup(text: &str) -> String {
    let mut parts = text.split('<');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let is_tag = part.starts_with(|c: char| c.is_ascii_alphabetic() || c == '/');
        match part.split_once('>').filter(|_| is_tag) {
            Some((tag, rest)) => {
                let breaks = ["p", "/p", "br", "div", "li"].contains(&tag_name(tag));
                plain.extend([if breaks { " " } else { "" }, rest]);
            }
            None => plain.extend(["<", part]),
        }
    }
    let mut parts = plain.split('&');
    let mut decoded = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match part.split_once(';').and_then(|(name, rest)| Some((entity(name)?, rest))) {
            Some((character, rest)) => decoded.extend([character].into_iter().chain(rest.chars())),
            None => decoded.extend(["&", part]),
        }
    }
    decoded.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn tag_name(tag: &str) -> &str {
    tag.split_whitespace().next().unwrap_or_default().trim_end_matches('/')
}

fn entity(name: &str) -> Option<char> {
    match name {
        "amp" => Some('&'),
        "lt" => Some('<'),
        "gt" => Some('>'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        "nbsp" => Some(' '),
        "copy" => Some('©'),
        _ => char::from_u32(match name.strip_prefix("#x") {
            Some(digits) => u32::from_str_radix(digits, 16).ok()?,
            None => name.strip_prefix('#')?.parse().ok()?,
        }),
    }
}
