use std::{
    fs::{self, File},
    io::Write,
    path::Path,
    sync::Arc,
    time::UNIX_EPOCH,
};

use hyperzoom::{
    base::{ReadError, Result},
    io::{Bytes, Identity, Location, Progress},
};

use crate::support::{Home, eventually};

pub fn open_bytes(address: impl AsRef<Path>) -> Result<Arc<dyn Bytes>> {
    let progress: Progress = Arc::new(|_, _| ());
    Ok(Location::parse(address.as_ref().as_os_str())?.open(&progress)?.0)
}

fn identity(path: &Path) -> Identity {
    open_bytes(path).unwrap().identity().unwrap()
}

#[test]
fn content_survives_a_copy_and_tells_apart_files_that_start_alike() {
    let home = Home::new();
    let mut bytes = vec![7; 3 << 20];
    fs::write(home.path("a"), &bytes).unwrap();
    fs::copy(home.path("a"), home.path("copy")).unwrap();
    bytes[2 << 20..][..200_000].fill(8);
    fs::write(home.path("other"), &bytes).unwrap();
    let [a, copy, other] = ["a", "copy", "other"].map(|name| identity(&home.path(name)).content);
    assert_eq!(a, copy);
    assert_ne!(a, other);
    assert_eq!(a, "d348e263e7205b6a982b5272ce5c62e3", "stored bookmarks are found by it");
}

#[cfg(unix)]
#[test]
fn revision_changes_even_if_the_time_is_put_back() {
    let home = Home::new();
    let path = home.path("a");
    let write = |byte| {
        let mut bytes = vec![7; 3 << 20];
        bytes[20_000] = byte;
        fs::write(&path, bytes).unwrap();
        File::options().write(true).open(&path).unwrap().set_modified(UNIX_EPOCH).unwrap();
        identity(&path)
    };
    let before = write(1);
    assert_eq!(before, identity(&path));
    // The system's clock for file times advances only every few milliseconds.
    eventually("a new revision", || (write(2).revision != before.revision).then_some(()));
}

#[test]
fn a_file_that_changes_while_open_says_so() {
    let changes: [fn(&Path); 3] = [
        |path| File::options().write(true).open(path).unwrap().write_all(b"new").unwrap(),
        |path| File::options().write(true).open(path).unwrap().set_len(50).unwrap(),
        |path| {
            fs::write(path.with_extension("new"), [2; 100]).unwrap();
            fs::rename(path.with_extension("new"), path).unwrap();
        },
    ];
    for change in changes {
        let home = Home::new();
        let path = home.path("image");
        fs::write(&path, [1; 100]).unwrap();
        File::options().write(true).open(&path).unwrap().set_modified(UNIX_EPOCH).unwrap();
        let bytes = open_bytes(&path).unwrap();
        assert_eq!(bytes.read(0, 4).unwrap(), [1; 4]);
        change(&path);
        let error = eventually("the change", || {
            bytes.read(0, 4).inspect(|read| assert_eq!(read, &[1; 4])).err()
        });
        assert_eq!(error, ReadError::Changed);
    }
}

#[test]
fn a_file_that_is_only_renamed_stays_readable() {
    let home = Home::new();
    fs::write(home.path("a"), [1; 100]).unwrap();
    let bytes = open_bytes(home.path("a")).unwrap();
    fs::rename(home.path("a"), home.path("b")).unwrap();
    assert_eq!(bytes.read(96, 4).unwrap(), [1; 4]);
}

#[cfg(unix)]
#[test]
fn pipes_and_devices_are_refused_at_once() {
    let home = Home::new();
    assert!(
        std::process::Command::new("mkfifo").arg(home.path("pipe")).status().unwrap().success()
    );
    for source in ["pipe", "/dev/zero"] {
        assert!(home.run(&format!("info {source}"), 1).err.contains("a pipe or a device"));
    }
}

#[cfg(unix)]
#[test]
fn a_save_goes_through_links_keeps_permissions_and_leaves_nothing_else() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use hyperzoom::io::{replace_file, write_new_file};
    let home = Home::new();
    let (real, link) = (home.path("new/real"), home.path("link"));
    replace_file(&real, b"one").unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&real, &link).unwrap();
    replace_file(&link, b"two").unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o640);

    fs::set_permissions(&real, fs::Permissions::from_mode(0o440)).unwrap();
    assert!(replace_file(&real, b"three").unwrap_err().to_string().contains("read-only"));
    assert_eq!(write_new_file(&home.path("new"), "a.txt", b"1").unwrap(), home.path("new/a.txt"));
    assert_eq!(write_new_file(&home.path("new"), "a.txt", b"2").unwrap(), home.path("new/a-2.txt"));
    let read = |name| fs::read_to_string(home.path("new").join(name)).unwrap();
    assert_eq!(["real", "a.txt", "a-2.txt"].map(read), ["two", "1", "2"]);
    assert_eq!(fs::read_dir(home.path("new")).unwrap().count(), 3);
}

#[test]
fn addresses_are_told_from_paths() {
    let parse = |text: &str| Location::parse(text.as_ref());
    assert!(
        matches!(parse(" HTTPS://example.org/a b.tif\n"), Ok(Location::Url(url)) if url.path() == "/a%20b.tif")
    );
    assert_eq!(parse("C://scans/a.tif"), Ok(Location::Path("C://scans/a.tif".into())));
    #[cfg(unix)]
    assert_eq!(parse("file:///scans/a%20b.tif"), Ok(Location::Path("/scans/a b.tif".into())));
    assert!(parse("ftp://host/a.tif").unwrap_err().to_string().contains("https://"));
}
