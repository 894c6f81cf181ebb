//! Fetched bytes in the disk cache.
//!
//! A store is one file of records, each a header and then its bytes. Records are only appended, and
//! the last one for a key counts. Every record has a checksum, so whatever happens to the file, the
//! worst outcome is that bytes are fetched again. That is also why no failure here is an error.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io,
    ops::Range,
    path::PathBuf,
    sync::{Arc, OnceLock},
    time::SystemTime,
};

use bytemuck::{Pod, Zeroable};
use parking_lot::Mutex;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::io::{
    save::create_private_folder,
    shared_file::{read_exact_at, write_all_at},
};

pub(crate) const STORE_EXTENSION: &str = "bytes";
/// A header that claims more is damaged.
const MAX_RECORD_BYTES: u32 = 1 << 20;
const HEADER_BYTES: u64 = size_of::<RecordHeader>() as u64;

static FOLDER: OnceLock<StoreFolder> = OnceLock::new();

/// Where stores are kept, and how they stay within a budget.
pub(crate) struct StoreFolder {
    pub(crate) path: PathBuf,
    pub(crate) max_file_bytes: u64,
    /// Makes room for this many more bytes in the folder, and says whether there is.
    pub(crate) make_room: Box<dyn Fn(u64) -> bool + Send + Sync>,
}

/// Until this is called, no fetched bytes are kept between runs. Only the first call counts.
pub(crate) fn keep_fetched_bytes_in(folder: StoreFolder) {
    FOLDER.get_or_init(|| folder);
}

/// Whether a file that begins with `head` is DICOM, which must never be left on disk.
pub(super) fn holds_patient_data(head: &[u8]) -> bool {
    head.get(128..132) == Some(b"DICM")
}

pub(super) struct Store {
    folder: &'static StoreFolder,
    path: PathBuf,
    index: Mutex<StoreIndex>,
}

#[derive(Default)]
struct StoreIndex {
    /// `None` until there is something to keep.
    file: Option<Arc<File>>,
    /// Where the last whole record ends.
    end: u64,
    records: BTreeMap<u128, Record>,
}

#[derive(Clone, Copy)]
struct Record {
    position: u64,
    length: u32,
    checksum: u64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct RecordHeader {
    key: u128,
    checksum: u64,
    length: u32,
    header_checksum: u32,
}

impl RecordHeader {
    fn own_checksum(self) -> u32 {
        xxh3_64(bytemuck::bytes_of(&Self { header_checksum: 0, ..self })) as u32
    }
}

impl Store {
    /// `None` if nothing is being kept.
    pub(super) fn open(name: &str) -> Option<Self> {
        let folder = FOLDER.get()?;
        let path = folder.path.join(format!("{name}.{STORE_EXTENSION}"));
        let mut index = StoreIndex::default();
        // A read-only cache is still worth reading.
        if let Ok(file) = private_file().open(&path).or_else(|_| File::open(&path)) {
            _ = file.set_modified(SystemTime::now());
            _ = index.catch_up(&file);
            index.file = Some(Arc::new(file));
            log::info!("{} holds {} bytes that were fetched before", path.display(), index.end);
        }
        Some(Self { folder, path, index: Mutex::new(index) })
    }

    pub(super) fn could_hold(&self, bytes: u64) -> bool {
        bytes < self.folder.max_file_bytes
    }

    pub(super) fn get(&self, key: u128) -> Option<Vec<u8>> {
        let index = self.index.lock();
        let (file, record) = (index.file.clone()?, *index.records.get(&key)?);
        drop(index);
        let mut bytes = vec![0; record.length as usize];
        let is_read = read_exact_at(&file, record.position, &mut bytes).is_ok();
        if is_read && checksum(key, &bytes) == record.checksum {
            return Some(bytes);
        }
        self.index.lock().records.remove(&key);
        None
    }

    /// For a store whose keys are offsets in a file: the first record that overlaps `range` and
    /// that is `wanted`, as the bytes of that file which it holds.
    pub(super) fn find_span(
        &self,
        range: Range<u64>,
        wanted: impl Fn(&Range<u64>) -> bool,
    ) -> Option<Range<u64>> {
        let first = range.start.saturating_sub(MAX_RECORD_BYTES.into());
        let index = self.index.lock();
        let records = index.records.range(u128::from(first)..range.end.into());
        let mut spans =
            records.map(|(&at, record)| at as u64..at as u64 + u64::from(record.length));
        spans.find(|span| span.end > range.start && wanted(span))
    }

    /// Returns whether the bytes were kept.
    pub(super) fn put(&self, key: u128, bytes: &[u8]) -> bool {
        let appended = self.append(key, bytes);
        appended.inspect_err(|error| log::debug!("fetched bytes are not kept: {error}")).is_ok()
    }

    pub(super) fn clear(&self) {
        *self.index.lock() = StoreIndex::default();
        _ = fs::remove_file(&self.path);
    }

    fn append(&self, key: u128, bytes: &[u8]) -> io::Result<()> {
        let (length, checksum) = (bytes.len() as u32, checksum(key, bytes));
        let mut header = RecordHeader { key, checksum, length, header_checksum: 0 };
        header.header_checksum = header.own_checksum();
        let record = [bytemuck::bytes_of(&header), bytes].concat();

        let mut index = self.index.lock();
        let added = record.len() as u64;
        if !self.could_hold(index.end + added) || !(self.folder.make_room)(added) {
            return Err(io::ErrorKind::StorageFull.into());
        }
        // The file may have been deleted to make room, or by the user.
        let file = match index.file.clone().filter(|_| self.path.exists()) {
            Some(file) => file,
            None => {
                *index = StoreIndex::default();
                create_private_folder(&self.folder.path)?;
                let file = Arc::new(private_file().create(true).open(&self.path)?);
                index.file.insert(file).clone()
            }
        };
        // Another process may be adding to the same file. It is not waited for.
        file.try_lock()?;
        let written = index.catch_up(&file).and_then(|file_length| {
            if file_length > index.end {
                file.set_len(index.end)?;
            }
            write_all_at(&file, index.end, &record)
        });
        file.unlock()?;
        written.map(|()| index.add(header))
    }
}

impl StoreIndex {
    /// Reads the headers that it has not seen, up to any that is damaged or whose record is cut
    /// short. Returns the file's length.
    fn catch_up(&mut self, file: &File) -> io::Result<u64> {
        let length = file.metadata()?.len();
        if length < self.end {
            (self.end, self.records) = Default::default();
        }
        while self.end + HEADER_BYTES <= length {
            let mut header = RecordHeader::zeroed();
            read_exact_at(file, self.end, bytemuck::bytes_of_mut(&mut header))?;
            if header.header_checksum != header.own_checksum()
                || header.length > MAX_RECORD_BYTES
                || self.end + HEADER_BYTES + u64::from(header.length) > length
            {
                break;
            }
            self.add(header);
        }
        Ok(length)
    }

    fn add(&mut self, RecordHeader { key, checksum, length, .. }: RecordHeader) {
        let position = self.end + HEADER_BYTES;
        self.records.insert(key, Record { position, length, checksum });
        self.end = position + u64::from(length);
    }
}

fn checksum(key: u128, bytes: &[u8]) -> u64 {
    xxh3_64_with_seed(bytes, key as u64)
}

/// On Windows a file inherits the permissions of the user's profile, which keep others out.
fn private_file() -> fs::OpenOptions {
    let mut options = File::options();
    options.read(true).write(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options
}
