//! Reading the XML that vendors put in their tags. Namespaces are ignored.

use std::str::FromStr;

use roxmltree::{Document, Node, ParsingOptions};

use crate::base::{ReadError, Result, limits::MAX_OME_NODES};

/// `what` names the text in an error, which never quotes it: it may name a patient.
pub(super) fn parse<'a>(text: &'a str, what: &str) -> Result<Document<'a>> {
    let options = ParsingOptions { nodes_limit: MAX_OME_NODES, ..ParsingOptions::default() };
    Document::parse_with_options(trimmed(text), options).map_err(|error| match error {
        roxmltree::Error::NodesLimitReached => {
            ReadError::OverLimit(format!("its {what} has more than {MAX_OME_NODES} nodes"))
        }
        _ => ReadError::Damaged(format!("its {what} does not parse, at {}", error.pos())),
    })
}

pub(super) fn trimmed(text: &str) -> &str {
    text.trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}')
}

pub(super) fn children<'a, 'input>(
    node: Node<'a, 'input>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'input>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

/// The first element of this name at any depth, which may be `node` itself.
pub(super) fn find<'a, 'input>(node: Node<'a, 'input>, name: &str) -> Option<Node<'a, 'input>> {
    node.descendants().find(|node| node.tag_name().name() == name)
}

/// The text in an element, unless it is blank.
pub(super) fn text<'a>(node: Node<'a, '_>) -> Option<&'a str> {
    node.text().map(str::trim).filter(|text| !text.is_empty())
}

pub(super) fn number<N: FromStr>(node: Node, attribute: &str) -> Option<N> {
    node.attribute(attribute)?.trim().parse().ok()
}

/// A number without which the image cannot be put together.
pub(super) fn required<N: FromStr>(node: Node, attribute: &str) -> Result<N> {
    number(node, attribute).ok_or_else(|| {
        ReadError::Damaged(format!(
            "its XML lacks a valid {attribute} in {}",
            node.tag_name().name()
        ))
    })
}
