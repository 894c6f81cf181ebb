//! An OME-TIFF image may span several files. Its XML gives each a UUID and a name, and is either in
//! all of them or in one that the others point to.

use std::collections::HashMap;

use roxmltree::Node;

use crate::{
    base::{
        ReadError, Result,
        limits::{self, MAX_METADATA_BYTES},
        text::{decode_lossy, printable},
    },
    formats::tiff::{
        chain::IfdChain,
        dialects::{
            hyperstack::IfdPlace,
            input::TiffInput,
            xml::{self, children},
        },
        ifd::{Ifd, if_usable},
        tag,
    },
};

/// The files of the set, apart from the one that was opened.
pub(super) struct FileSet {
    others: Vec<OtherFile>,
    index_by_uuid: HashMap<String, usize>,
}

struct OtherFile {
    uuid: String,
    name: String,
    state: FileState,
}

enum FileState {
    NotOpened,
    Open(IfdChain),
    Missing,
}

/// The UUID that OME-XML gives the file that holds it. This spares parsing it all.
pub(super) fn uuid_of(description: &str) -> Option<&str> {
    let is_root = |tag: &&str| {
        tag.split_whitespace().next().is_some_and(|name| name == "OME" || name.ends_with(":OME"))
    };
    let root = description.split('<').find(is_root)?.split('>').next()?;
    root.split_once("UUID=")?.1.split(['"', '\'']).nth(1).map(str::trim)
}

/// The file's OME-XML, or that which it points to. `None`, with a warning, if that is missing.
pub(super) fn full_description(input: &mut TiffInput<'_>) -> Result<Option<String>> {
    let name_of_other = || {
        let document = xml::parse(&input.description, "OME-XML").ok()?;
        Some(
            children(document.root_element(), "BinaryOnly")
                .next()?
                .attribute("MetadataFile")?
                .to_owned(),
        )
    };
    let Some(name) = input.description.contains("BinaryOnly").then(name_of_other).flatten() else {
        return Ok(Some(input.description.clone()));
    };
    let text = match input.bytes_beside(&name)? {
        Some(bytes) => if_usable(bytes.read(0, 2).and_then(|head| {
            if head == b"II" || head == b"MM" {
                return IfdChain::open(bytes)?.first().text(tag::DESCRIPTION);
            }
            limits::check("bytes of OME-XML", bytes.size(), MAX_METADATA_BYTES)?;
            decode_lossy(&bytes.read(0, bytes.size())?).map_err(ReadError::damaged)
        }))?,
        None => None,
    };
    if text.is_none() {
        let name = printable(&name);
        input.warn(format!("it is described by \"{name}\", which cannot be read beside it, so only this file's pages are shown"));
    }
    Ok(text)
}

impl FileSet {
    /// `stated_uuid` is what the opened file calls itself.
    pub(super) fn read(input: &TiffInput<'_>, root: Node, stated_uuid: Option<&str>) -> Self {
        let nodes = root.descendants().filter(|node| node.tag_name().name() == "UUID");
        let mentions: Vec<_> = nodes
            .filter_map(|node| {
                Some((xml::text(node)?, node.attribute("FileName").unwrap_or_default()))
            })
            .collect();
        // A file may have been renamed, so its UUID counts for more than its name. One that has
        // neither is taken to be the first.
        let own = (mentions.iter().find(|(uuid, _)| Some(*uuid) == stated_uuid))
            .or_else(|| mentions.iter().find(|(_, name)| input.is_named(name)))
            .or(mentions.first().filter(|_| stated_uuid.is_none()))
            .map(|(uuid, _)| *uuid);
        let mut set = Self { others: Vec::new(), index_by_uuid: HashMap::new() };
        for (uuid, name) in mentions {
            if Some(uuid) != own && !set.index_by_uuid.contains_key(uuid) {
                let is_present = !input.is_named(name) && input.may_have_beside(name);
                let state = if is_present { FileState::NotOpened } else { FileState::Missing };
                set.index_by_uuid.insert(uuid.to_owned(), set.others.len());
                set.others.push(OtherFile { uuid: uuid.to_owned(), name: name.to_owned(), state });
            }
        }
        set
    }

    /// The file that a `TiffData` element refers to, unless that is the opened one.
    pub(super) fn other_file_of(&self, data: Node) -> Option<usize> {
        self.index_by_uuid.get(xml::text(children(data, "UUID").next()?)?).copied()
    }

    pub(super) fn may_be_present(&self, file: usize) -> bool {
        !matches!(self.others[file].state, FileState::Missing)
    }

    pub(super) fn read_ifd(
        &mut self,
        input: &mut TiffInput<'_>,
        place: IfdPlace,
    ) -> Result<Option<Ifd>> {
        let Some(file) = place.file else { return input.chain.get(place.index) };
        let file = &mut self.others[file];
        if matches!(file.state, FileState::NotOpened) {
            file.state = FileState::Missing;
            if let Some(chain) = input.open_beside(&file.name)? {
                // Sets often use the same names, so the file may belong to another.
                let description = chain.first().text(tag::DESCRIPTION)?;
                if uuid_of(&description).is_none_or(|uuid| uuid == file.uuid) {
                    file.state = FileState::Open(chain);
                }
            }
        }
        match &mut file.state {
            FileState::Open(chain) => chain.get(place.index),
            _ => Ok(None),
        }
    }

    /// Says which files are known to be missing, if any are.
    pub(super) fn warning(&self) -> Option<String> {
        let missing: Vec<_> =
            self.others.iter().filter(|file| matches!(file.state, FileState::Missing)).collect();
        let name = printable(&missing.first()?.name);
        let which = match missing.len() {
            1 => format!("\"{name}\" is"),
            count => format!("\"{name}\" and {} more are", count - 1),
        };
        let count = self.others.len() + 1;
        Some(format!("this is part of an image in {count} files, of which {which} not beside it"))
    }
}
