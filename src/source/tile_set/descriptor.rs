//! XML and JSON descriptors as one kind of tree, in which letter case and stray spaces do not count.

use std::ops::RangeInclusive;

use serde_json::{Map, Value};

use crate::{
    source::{Result, SourceError, bytes::Bytes, limits, printable},
    text,
};

const MAX_DESCRIPTOR_BYTES: u64 = 4 << 20;
const MAX_NESTING: u64 = 128;
const MAX_XML_NODES: u32 = 100_000;
const SNIFFED_BYTES: u64 = 4096;

#[derive(Clone, Copy)]
pub enum Kind {
    DeepZoom,
    Iiif,
    Zoomify,
}

pub struct Descriptor {
    pub kind: Kind,
    root: Value,
}

pub fn looks_like_descriptor(bytes: &dyn Bytes) -> Result<bool> {
    let head = bytes.read(0, bytes.size().min(SNIFFED_BYTES))?;
    let head = text::decode_lossy(&head).unwrap_or_default().trim_start().to_lowercase();
    let has_any = |tags: &[&str]| tags.iter().any(|tag| head.contains(tag));
    // JSON has no comments, but the parser's message says where one is.
    let has_remark = ["//", "/*", "```"].iter().any(|mark| head.starts_with(mark));
    Ok(json_in(&head).starts_with('{')
        || has_remark && head.contains('{')
        || head.starts_with('<')
            && has_any(&["<image", ":image ", "<collection"])
            && !has_any(&["<html", "<!doctype html", "<svg"]))
}

/// The argument of a script's `name({...});`, which is how Deep Zoom's JSON is often served.
fn json_in(text: &str) -> &str {
    let is_name = |name: &str| name.chars().all(|c| c.is_alphanumeric() || "_$.".contains(c));
    match text.split_once('(') {
        Some((name, rest)) if is_name(name) => rest.trim().trim_end_matches([')', ';']),
        _ => text,
    }
}

impl Descriptor {
    /// `None` if the bytes are something else.
    pub fn read(bytes: &dyn Bytes) -> Result<Option<Self>> {
        if !looks_like_descriptor(bytes)? {
            return Ok(None);
        }
        limits::check("bytes in a descriptor", bytes.size(), MAX_DESCRIPTOR_BYTES)?;
        let text =
            text::decode_lossy(&bytes.read(0, bytes.size())?).map_err(SourceError::unreadable)?;
        let tree =
            if text.trim_start().starts_with('<') { from_xml(&text) } else { from_json(&text) }?;
        let top = Node(&tree);
        let kind = top.text("type")?.or(top.text("@type")?).unwrap_or_default().to_lowercase();
        let (kind, root) = if let Some(image) = top.child("image")? {
            (Kind::DeepZoom, image)
        } else if let Some(properties) = top.child("image_properties")? {
            (Kind::Zoomify, properties)
        } else if top.child("collection")?.is_some() {
            return Err(SourceError::unreadable(
                "Deep Zoom collections are not supported; open the .dzi file of one of its images",
            ));
        } else if ["manifest", "collection", "canvas"].iter().any(|name| kind.ends_with(name)) {
            return Err(SourceError::unreadable(
                "IIIF Presentation manifests are not supported; open the info.json of one of its image services",
            ));
        } else if top.child("width")?.or(top.child("height")?).is_some() {
            (Kind::Iiif, top)
        } else {
            return Err(SourceError::unreadable(
                "it is not an image, nor a Deep Zoom, IIIF or Zoomify descriptor with a width and height",
            ));
        };
        Ok(Some(Self { kind, root: root.0.clone() }))
    }

    pub fn root(&self) -> Node<'_> {
        Node(&self.root)
    }
}

fn malformed(language: &str, error: impl ToString) -> SourceError {
    SourceError::Unreadable(format!(
        "its {language} is not valid: {}",
        printable(&error.to_string())
    ))
}

/// The parser refuses nesting past the same limit as for XML.
fn from_json(text: &str) -> Result<Value> {
    serde_json::from_str(json_in(text.trim_end())).map_err(|error| malformed("JSON", error))
}

fn from_xml(text: &str) -> Result<Value> {
    // The parser wants a declaration at the very start and in lower case, and has no use for it.
    // Spaces in its place keep the positions in messages true.
    let is_declared = text.trim_start().get(..5).is_some_and(|it| it.eq_ignore_ascii_case("<?xml"));
    let (prologue, rest) =
        text.split_at(text.find("?>").filter(|_| is_declared).map_or(0, |at| at + 2));
    let text = prologue.replace(|c| c != '\n', " ") + rest;

    let options = roxmltree::ParsingOptions { nodes_limit: MAX_XML_NODES, ..Default::default() };
    let document = roxmltree::Document::parse_with_options(&text, options);
    element_tree(document.map_err(|error| malformed("XML", error))?.root(), 0)
}

/// Attributes become strings, and the children of each name a list.
fn element_tree(element: roxmltree::Node, depth: u64) -> Result<Value> {
    limits::check("or more levels of nesting", depth, MAX_NESTING)?;
    let attributes = element.attributes().map(|it| (it.name().to_owned(), it.value().into()));
    let mut fields: Map<String, Value> = attributes.collect();
    for child in element.children().filter(roxmltree::Node::is_element) {
        if let Value::Array(list) =
            fields.entry(child.tag_name().name()).or_insert(Value::Array(vec![]))
        {
            list.push(element_tree(child, depth + 1)?);
        }
    }
    Ok(fields.into())
}

/// An element, or a JSON value.
#[derive(Clone, Copy)]
pub struct Node<'a>(&'a Value);

impl<'a> Node<'a> {
    /// The items of a list, or the one value that stands in its place.
    pub fn list(self, name: &str) -> Vec<Self> {
        let fields = self.0.as_object().into_iter().flatten();
        let values = fields.filter(|(key, _)| key.trim().eq_ignore_ascii_case(name));
        let items = values.flat_map(|(_, value)| match value {
            Value::Array(items) => &items[..],
            Value::Null => &[],
            one => std::slice::from_ref(one),
        });
        items.map(Self).collect()
    }

    pub fn child(self, name: &str) -> Result<Option<Self>> {
        let all = self.list(name);
        if all.iter().any(|other| other.0 != all[0].0) {
            return Err(SourceError::Unreadable(format!("it gives different values for {name}")));
        }
        Ok(all.first().copied())
    }

    pub fn as_text(self) -> Option<&'a str> {
        self.0.as_str().map(str::trim)
    }

    pub fn text(self, name: &str) -> Result<Option<&'a str>> {
        Ok(self.child(name)?.and_then(Self::as_text))
    }

    /// `name` is for the message.
    pub fn as_number(self, name: &str, allowed: RangeInclusive<u64>) -> Result<u64> {
        let number = self.0.as_f64().or_else(|| {
            // "1.000" may be a thousand.
            self.as_text().filter(|text| !text.ends_with(".000"))?.parse().ok()
        });
        let whole = number.filter(|number| number.fract() == 0.0 && *number >= 0.0);
        whole.map(|number| number as u64).filter(|number| allowed.contains(number)).ok_or_else(|| {
            let shown: String = printable(&self.0.to_string()).chars().take(40).collect();
            let (least, most) = allowed.into_inner();
            SourceError::Unreadable(format!(
                "its {name} is {shown}; it must be a whole number from {least} to the limit of {most}"
            ))
        })
    }

    pub fn optional_number(self, name: &str, allowed: RangeInclusive<u64>) -> Result<Option<u64>> {
        self.child(name)?.map(|value| value.as_number(name, allowed)).transpose()
    }

    pub fn number(self, name: &str, allowed: RangeInclusive<u64>) -> Result<u64> {
        self.optional_number(name, allowed)?.ok_or_else(|| missing(name))
    }

    pub fn size(self) -> Result<[u64; 2]> {
        Ok([
            self.number("width", 1..=limits::MAX_SIDE)?,
            self.number("height", 1..=limits::MAX_SIDE)?,
        ])
    }
}

pub fn missing(name: &str) -> SourceError {
    SourceError::Unreadable(format!("it gives no {name}"))
}

/// A tile format as the ending of a file's name, which it must not be able to lead out of.
pub fn extension(format: &str) -> Result<String> {
    let extension = format.trim_start_matches('.');
    if !(1..=8).contains(&extension.len()) || !extension.bytes().all(|c| c.is_ascii_alphanumeric())
    {
        let shown: String = printable(format).chars().take(40).collect();
        return Err(SourceError::Unreadable(format!(
            "its tile format is \"{shown}\"; it must be an extension such as jpg or png"
        )));
    }
    Ok(extension.to_owned())
}
