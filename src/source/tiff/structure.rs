//! Which directories are planes, channels, levels and masks of the image.

use std::collections::HashMap;

use super::{
    directory::{Chain, Directory, if_sound},
    metadata,
    stack::Stack,
    tag,
};
use crate::source::{Channel, PixelSize, Result, Selection, SourceError};

/// Each further directory of a remote file may cost a request, so only so many are looked at.
const REMOTE_PLANES_AHEAD: usize = 16;

const REDUCED: u64 = 1;
const PAGE_OF_DOCUMENT: u64 = 2;
const MASK: u64 = 4;

/// A directory at full resolution, with those that belong to it.
pub struct Pyramid {
    pub base: Directory,
    pub reduced: Vec<Directory>,
    pub masks: Vec<Directory>,
}

/// The chosen plane of a file.
pub struct Structure {
    /// One, or one for each of several channels that have directories of their own.
    pub bases: Vec<Directory>,
    /// Levels and masks from the main chain, which belong to the only base.
    relatives: Vec<Directory>,
    pub planes: Vec<String>,
    /// What the description says of the channels.
    pub channels: Vec<Channel>,
    pub pixel_size: Option<PixelSize>,
    pub dialect: Option<&'static str>,
}

impl Structure {
    pub fn read(chain: &mut Chain, description: &str, selection: &Selection) -> Result<Self> {
        match Stack::parse(description, selection.plane)? {
            Some(stack) => Self::of_stack(chain, stack, selection),
            None => Self::of_pages(chain, metadata::is_aperio(description), selection),
        }
    }

    fn of_stack(chain: &mut Chain, stack: Stack, selection: &Selection) -> Result<Self> {
        selection.check_plane(stack.planes.len())?;
        let (mut bases, mut channels) = (Vec::new(), stack.channels);
        for &index in &stack.directories {
            let Some(directory) = chain.get(index)? else { break };
            bases.push(directory);
        }
        if bases.is_empty() {
            let cause = format!("the file is cut short: plane {} is missing", selection.plane + 1);
            return Err(SourceError::Unreadable(cause));
        }
        if bases.len() < stack.directories.len() {
            channels.truncate(bases.len());
        }
        // Some writers put the levels of an only image after it, and not under it.
        let mut relatives = Vec::new();
        if stack.planes.len() == 1 && stack.directories == [0] {
            relatives = Self::of_pages(chain, false, selection)?.relatives;
        }
        let (planes, pixel_size, dialect) = (stack.planes, stack.pixel_size, Some(stack.dialect));
        Ok(Self { bases, relatives, planes, channels, pixel_size, dialect })
    }

    fn of_pages(chain: &mut Chain, is_aperio: bool, selection: &Selection) -> Result<Self> {
        let is_remote = chain.first().file.bytes.is_remote();
        let mut sorter = Sorter::default();
        let mut index = 0;
        while let Some(directory) = chain.get(index)? {
            index += 1;
            if index > 1 && is_aperio && metadata::is_aperio_snapshot(&directory)? {
                continue;
            }
            if let Some(summary) = if_sound(Summary::read(directory))? {
                sorter.add(summary);
            }
            if is_remote
                && sorter.planes.len() > selection.plane.saturating_add(REMOTE_PLANES_AHEAD)
            {
                break;
            }
        }
        let mut planes = sorter.finish();
        if planes.is_empty() {
            planes.push((chain.first().clone(), Vec::new()));
        }
        selection.check_plane(planes.len())?;
        let names = (1..=planes.len()).map(|number| format!("Page {number}")).collect();
        let (base, relatives) = planes.swap_remove(selection.plane);
        Ok(Self {
            bases: vec![base],
            relatives,
            planes: names,
            channels: Vec::new(),
            pixel_size: None,
            dialect: is_aperio.then_some("Aperio SVS"),
        })
    }

    /// The levels and masks of one of the bases, from under it and from the main chain.
    pub fn pyramid(&self, index: usize) -> Result<Pyramid> {
        let base = self.bases[index].clone();
        let size = base.size()?;
        let (mut reduced, mut masks) = (Vec::new(), Vec::new());
        for directory in base.children()?.into_iter().chain(self.relatives.iter().cloned()) {
            match if_sound(Summary::read(directory))? {
                Some(summary) if summary.is_mask() => masks.push(summary.directory),
                Some(summary) if is_reduction(summary.size, size) => {
                    reduced.push(summary.directory)
                }
                _ => {}
            }
        }
        Ok(Pyramid { base, reduced, masks })
    }
}

struct Summary {
    directory: Directory,
    size: [u64; 2],
    flags: u64,
}

impl Summary {
    fn read(directory: Directory) -> Result<Self> {
        let mut flags = directory.integer(tag::SUBFILE_TYPE)?.unwrap_or(0);
        if directory.integer(tag::PHOTOMETRIC)? == Some(4) {
            flags |= MASK;
        }
        Ok(Self { size: directory.size()?, directory, flags })
    }

    fn is_mask(&self) -> bool {
        self.flags & MASK != 0
    }

    /// Many writers do not flag their levels; but a document may have smaller pages too.
    fn is_level_of(&self, size: [u64; 2]) -> bool {
        let is_halved = self.size[0] <= size[0].div_ceil(2) && self.flags & PAGE_OF_DOCUMENT == 0;
        let is_likely =
            self.flags & REDUCED != 0 || self.directory.has(tag::TILE_WIDTH) || is_halved;
        is_likely && is_reduction(self.size, size)
    }
}

/// Whether `size` is smaller than `full` and has its shape, however its sides were rounded.
fn is_reduction(size: [u64; 2], full: [u64; 2]) -> bool {
    let [[width, height], [full_width, full_height]] =
        [size, full].map(|size| size.map(|side| side as f64));
    let is_smaller = size != full && width <= full_width && height <= full_height;
    is_smaller
        && (width * full_height - height * full_width).abs() <= 1.5 * (full_width + full_height)
}

/// Sorts a chain into planes. Levels follow their plane, or a run of planes in the same order.
#[derive(Default)]
struct Sorter {
    planes: Vec<(Summary, Vec<Directory>)>,
    /// The first of the latest planes that came with nothing between them.
    run_start: usize,
    /// How many levels, or masks, of each size have come since that run.
    seen: HashMap<([u64; 2], bool), usize>,
    /// Flagged as reduced, with no plane before them.
    early: Vec<Summary>,
}

impl Sorter {
    fn add(&mut self, page: Summary) {
        if page.size.contains(&0) {
            return;
        }
        let key = (page.size, page.is_mask());
        let rank = self.seen.get(&key).copied().unwrap_or(0);
        let last = self.planes.len().saturating_sub(1);
        let belongs_to = |&index: &usize| {
            self.planes.get(index).is_some_and(|(plane, _)| {
                if page.is_mask() {
                    page.size == plane.size || is_reduction(page.size, plane.size)
                } else {
                    page.is_level_of(plane.size)
                }
            })
        };
        if let Some(owner) = [self.run_start + rank, last].into_iter().find(belongs_to) {
            self.seen.insert(key, rank + 1);
            self.planes[owner].1.push(page.directory);
        } else if page.flags & (REDUCED | MASK) == 0 || self.is_flagged_wrongly(&page) {
            if !self.seen.is_empty() {
                self.seen.clear();
                self.run_start = self.planes.len();
            }
            self.planes.push((page, Vec::new()));
        } else if self.planes.is_empty() && !page.is_mask() {
            self.early.push(page);
        }
    }

    fn is_flagged_wrongly(&self, page: &Summary) -> bool {
        !page.is_mask() && self.planes.last().is_some_and(|(plane, _)| plane.size == page.size)
    }

    fn finish(mut self) -> Vec<(Directory, Vec<Directory>)> {
        if self.planes.is_empty() {
            self.early.sort_by_key(|page| page.size);
            self.planes.extend(self.early.pop().map(|largest| (largest, Vec::new())));
        }
        if let Some((_, relatives)) = self.planes.first_mut() {
            relatives.extend(self.early.into_iter().map(|page| page.directory));
        }
        self.planes.into_iter().map(|(plane, relatives)| (plane.directory, relatives)).collect()
    }
}
