//! XML and JSON descriptors as one kind of tree, in which letter case and stray spaces do not count.

use std::ops::RangeInclusive;

use serde_json::{Map, Value};

use crate::{
    base::{
        ReadError, Result, limits,
        text::{self, printable},
    },
    formats::input::{Input, Surroundings},
    geometry::{StoredSize, size2},
    io::Bytes,
};

const MAX_XML_BYTES: u64 = 4 << 20;
/// A manifest has a few kilobytes for each page of a book.
const MAX_JSON_BYTES: u64 = 16 << 20;
const MAX_NESTING: u64 = 128;
const MAX_XML_NODES: u32 = 100_000;
const SNIFFED_BYTES: u64 = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum DescriptorKind {
    DeepZoom,
    Iiif,
    Manifest,
    Zoomify,
}

pub(super) struct Descriptor<'a> {
    kind: DescriptorKind,
    root: Value,
    pub(super) surroundings: &'a Surroundings,
}

fn looks_like_descriptor(bytes: &dyn Bytes) -> Result<bool> {
    let head = bytes.read(0, bytes.size().min(SNIFFED_BYTES))?;
    let head = text::decode_lossy(&head).unwrap_or_default().trim_start().to_lowercase();
    let has_any = |tags: &[&str]| tags.iter().any(|tag| head.contains(tag));
    // JSON allows no comment or code fence, but the parser's error is more help than "not an image".
    let starts_with_comment = ["//", "/*", "```"].iter().any(|mark| head.starts_with(mark));
    let is_json = json_in(&head).starts_with('{') || (starts_with_comment && head.contains('{'));
    let is_xml = head.starts_with('<')
        && has_any(&["<image", ":image ", "<collection"])
        && !has_any(&["<html", "<!doctype html", "<svg"]);
    Ok(is_json || is_xml)
}

/// Unwraps JSONP, `name({...});`, which is how Deep Zoom's JSON is often served.
fn json_in(text: &str) -> &str {
    let is_name = |name: &str| name.chars().all(|c| c.is_alphanumeric() || "_$.".contains(c));
    match text.split_once('(') {
        Some((name, rest)) if is_name(name) => rest.trim().trim_end_matches([')', ';']),
        _ => text,
    }
}

impl<'a> Descriptor<'a> {
    /// Whether a file is a descriptor of this kind. One that is faulty, or of no kind that opens,
    /// is an error.
    pub(super) fn is_of_kind(input: &'a Input, kind: DescriptorKind) -> Result<bool> {
        Ok(Self::try_read(input)?.is_some_and(|descriptor| descriptor.kind == kind))
    }

    /// Reads a file that was recognised as a descriptor.
    pub(super) fn read(input: &'a Input) -> Result<Self> {
        Self::try_read(input)?.ok_or_else(|| ReadError::damaged("it is not a descriptor"))
    }

    fn try_read(input: &'a Input) -> Result<Option<Self>> {
        // A tile cannot itself be a tile set.
        let Some(surroundings) = input.surroundings() else { return Ok(None) };
        let bytes = input.bytes();
        if !looks_like_descriptor(&*bytes)? {
            return Ok(None);
        }
        limits::check("bytes in a descriptor", bytes.size(), MAX_JSON_BYTES)?;
        let text = text::decode_lossy(&bytes.read(0, bytes.size())?).map_err(ReadError::damaged)?;
        let is_xml = text.trim_start().starts_with('<');
        if is_xml {
            limits::check("bytes in a descriptor", bytes.size(), MAX_XML_BYTES)?;
        }
        let tree = if is_xml { from_xml(&text) } else { from_json(&text) }?;
        let top = Element(&tree);
        let (kind, root) = if top.has_type("manifest") || top.has_type("canvas") {
            (DescriptorKind::Manifest, top)
        } else if top.has_type("collection") {
            return Err(ReadError::unsupported(
                "IIIF collections are not supported; open one of the manifests that it lists",
            ));
        } else if let Some(image) = top.child("image")? {
            (DescriptorKind::DeepZoom, image)
        } else if let Some(properties) = top.child("image_properties")? {
            (DescriptorKind::Zoomify, properties)
        } else if top.child("collection")?.is_some() {
            return Err(ReadError::unsupported(
                "Deep Zoom collections are not supported; open the .dzi file of one of its images",
            ));
        } else if top.child("width")?.or(top.child("height")?).is_some() {
            (DescriptorKind::Iiif, top)
        } else {
            return Err(ReadError::unsupported(
                "it is not an image, nor a Deep Zoom, IIIF or Zoomify descriptor with a width and height",
            ));
        };
        Ok(Some(Self { kind, root: root.0.clone(), surroundings }))
    }

    pub(super) fn root(&self) -> Element<'_> {
        Element(&self.root)
    }
}

fn malformed(language: &str, error: impl ToString) -> ReadError {
    ReadError::Damaged(format!("its {language} is not valid: {}", printable(&error.to_string())))
}

/// serde_json has a limit on nesting of its own, which equals [`MAX_NESTING`].
fn from_json(text: &str) -> Result<Value> {
    serde_json::from_str(json_in(text.trim_end())).map_err(|error| malformed("JSON", error))
}

fn from_xml(text: &str) -> Result<Value> {
    // The parser refuses a declaration that is not in lower case at the very start, and does not
    // need one. It is blanked rather than cut, so that errors give the right line and column.
    let is_declared = text.trim_start().get(..5).is_some_and(|it| it.eq_ignore_ascii_case("<?xml"));
    let declaration_end = if is_declared { text.find("?>").map_or(0, |at| at + 2) } else { 0 };
    let (prologue, rest) = text.split_at(declaration_end);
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

/// An XML element or attribute, or a JSON value.
#[derive(Clone, Copy)]
pub(super) struct Element<'a>(&'a Value);

impl<'a> Element<'a> {
    /// Every child called `name`. A JSON array counts as its items, and `null` as none.
    pub(super) fn list(self, name: &str) -> Vec<Self> {
        let fields = self.0.as_object().into_iter().flatten();
        let values = fields.filter(|(key, _)| key.trim().eq_ignore_ascii_case(name));
        values.flat_map(|(_, value)| items(value)).map(Self).collect()
    }

    /// The child called `name`. Several are an error unless they are equal.
    pub(super) fn child(self, name: &str) -> Result<Option<Self>> {
        let all = self.list(name);
        if all.iter().any(|other| other.0 != all[0].0) {
            return Err(ReadError::Damaged(format!("it gives different values for {name}")));
        }
        Ok(all.first().copied())
    }

    /// The first child that has any of these names.
    pub(super) fn first_of(self, names: &[&str]) -> Option<Self> {
        names.iter().find_map(|name| self.list(name).first().copied())
    }

    /// Whether a JSON-LD type is `name`, with or without a prefix such as `sc:`.
    pub(super) fn has_type(self, name: &str) -> bool {
        let is_it =
            |kind: &str| kind.rsplit(':').next().is_some_and(|it| it.eq_ignore_ascii_case(name));
        ["type", "@type"].into_iter().flat_map(|key| self.texts(key)).any(is_it)
    }

    /// Every child called `name` that is text.
    pub(super) fn texts(self, name: &str) -> Vec<&'a str> {
        self.list(name).into_iter().filter_map(Self::as_text).collect()
    }

    /// Every child that is text, after its name.
    pub(super) fn texts_by_key(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.0.as_object().into_iter().flatten().flat_map(|(key, value)| {
            items(value).iter().filter_map(move |item| Some((key.as_str(), item.as_str()?)))
        })
    }

    pub(super) fn as_text(self) -> Option<&'a str> {
        self.0.as_str().map(str::trim)
    }

    pub(super) fn text(self, name: &str) -> Result<Option<&'a str>> {
        Ok(self.child(name)?.and_then(Self::as_text))
    }

    /// A whole number, written as a number or as text. `name` is for the message.
    pub(super) fn as_number(self, name: &str, allowed: RangeInclusive<u64>) -> Result<u64> {
        let number = self.0.as_f64().or_else(|| {
            // "1.000" is refused: in many languages it means a thousand.
            self.as_text().filter(|text| !text.ends_with(".000"))?.parse().ok()
        });
        let whole = number.filter(|number| number.fract() == 0.0 && *number >= 0.0);
        whole.map(|number| number as u64).filter(|number| allowed.contains(number)).ok_or_else(|| {
            let shown: String = printable(&self.0.to_string()).chars().take(40).collect();
            let (least, most) = allowed.into_inner();
            ReadError::Damaged(format!(
                "its {name} is {shown}; it must be a whole number from {least} to the limit of {most}"
            ))
        })
    }

    pub(super) fn optional_number(
        self,
        name: &str,
        allowed: RangeInclusive<u64>,
    ) -> Result<Option<u64>> {
        self.child(name)?.map(|value| value.as_number(name, allowed)).transpose()
    }

    pub(super) fn number(self, name: &str, allowed: RangeInclusive<u64>) -> Result<u64> {
        self.optional_number(name, allowed)?.ok_or_else(|| missing(name))
    }

    pub(super) fn size(self) -> Result<StoredSize> {
        let side = |name| self.number(name, 1..=limits::MAX_SIDE);
        Ok(size2(side("width")?, side("height")?))
    }
}

fn items(value: &Value) -> &[Value] {
    match value {
        Value::Array(items) => items,
        Value::Null => &[],
        one => std::slice::from_ref(one),
    }
}

pub(super) fn missing(name: &str) -> ReadError {
    ReadError::Damaged(format!("it gives no {name}"))
}

/// A tile format as a file extension. Only letters and digits are allowed, so that a descriptor
/// cannot use it to name a file in another folder.
pub(super) fn extension(format: &str) -> Result<String> {
    let extension = format.trim_start_matches('.');
    if !(1..=8).contains(&extension.len()) || !extension.bytes().all(|c| c.is_ascii_alphanumeric())
    {
        let shown: String = printable(format).chars().take(40).collect();
        return Err(ReadError::Damaged(format!(
            "its tile format is \"{shown}\"; it must be an extension such as jpg or png"
        )));
    }
    Ok(extension.to_owned())
}
