//! Reading and writing one file from many threads.

use std::{
    fs::{File, Metadata},
    io,
};

/// A file that threads read at the same time.
pub(crate) struct SharedFile {
    file: File,
    /// Windows carries out one read at a time on a handle, so each reader borrows one of its own.
    #[cfg(windows)]
    idle_handles: parking_lot::Mutex<Vec<File>>,
}

impl SharedFile {
    pub(crate) fn new(file: File) -> Self {
        Self {
            file,
            #[cfg(windows)]
            idle_handles: parking_lot::Mutex::default(),
        }
    }

    pub(super) fn metadata(&self) -> io::Result<Metadata> {
        self.file.metadata()
    }

    pub(crate) fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        #[cfg(windows)]
        {
            let idle = self.idle_handles.lock().pop();
            if let Some(handle) = idle.or_else(|| reopened(&self.file)) {
                let outcome = read_exact_at(&handle, offset, buffer);
                self.idle_handles.lock().push(handle);
                return outcome;
            }
        }
        read_exact_at(&self.file, offset, buffer)
    }
}

/// An independent handle to the same file, whatever has happened to its name.
#[cfg(windows)]
fn reopened(file: &File) -> Option<File> {
    use std::os::windows::io::{AsRawHandle, FromRawHandle};

    use windows_sys::Win32::{
        Foundation::{GENERIC_READ, INVALID_HANDLE_VALUE},
        Storage::FileSystem::{FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_SHARE_WRITE, ReOpenFile},
    };
    let sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
    // SAFETY: `file` keeps its handle open during the call, and nothing else owns the new one.
    unsafe {
        let handle = ReOpenFile(file.as_raw_handle(), GENERIC_READ, sharing, 0);
        (handle != INVALID_HANDLE_VALUE).then(|| File::from_raw_handle(handle))
    }
}

/// Reads without a shared cursor, so that threads can share the file.
#[cfg(unix)]
pub(crate) fn read_exact_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(windows)]
pub(crate) fn read_exact_at(file: &File, mut offset: u64, mut buffer: &mut [u8]) -> io::Result<()> {
    while !buffer.is_empty() {
        let count = std::os::windows::fs::FileExt::seek_read(file, buffer, offset)?;
        if count == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        buffer = &mut buffer[count..];
        offset += count as u64;
    }
    Ok(())
}

/// Each write gives its offset, because on Windows a read moves the handle's cursor.
pub(crate) fn write_all_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::write_all_at(file, bytes, offset);
    #[cfg(windows)]
    match std::os::windows::fs::FileExt::seek_write(file, bytes, offset)? {
        written if written == bytes.len() => Ok(()),
        _ => Err(io::ErrorKind::WriteZero.into()),
    }
}
