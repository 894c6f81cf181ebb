//! Fetched bytes in the disk cache.

use std::{
    fs,
    path::PathBuf,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering::SeqCst},
    },
};

use hyperzoom::geometry::size2;

use super::{
    server::{Request, Response, Server},
    sets::{self, png},
};
use crate::support::Home;

/// A picture of some 300 kB, which is too small to be imported to disk.
fn noise(seed: u64) -> Vec<u8> {
    let random = Mutex::new(fastrand::Rng::with_seed(seed));
    png(size2(280, 280), |_, _| random.lock().unwrap().u32(..).to_le_bytes())
}

fn tagged(request: &Request, tag: u64, response: Response) -> Response {
    let tag = format!("\"{tag}\"");
    let is_known = request.header("if-none-match") == Some(&tag);
    if is_known { Response::new(304, "") } else { response }.with("etag", tag)
}

/// What `convert` makes of an address.
fn converted(home: &Home, address: &str, options: &str) -> Vec<u8> {
    home.run(&format!("convert {address} out.tif --lossless {options}"), 0);
    let bytes = fs::read(home.path("out.tif")).unwrap();
    fs::remove_file(home.path("out.tif")).unwrap();
    bytes
}

fn stores(home: &Home) -> Vec<PathBuf> {
    let listing = fs::read_dir(home.path("cache/hyperzoom")).into_iter().flatten().flatten();
    listing.map(|entry| entry.path()).collect()
}

#[test]
fn a_file_is_fetched_once_unless_it_changes_or_the_cache_is_damaged() {
    for has_ranges in [true, false] {
        let (home, version) = (Home::new(), Arc::new(AtomicU64::new(0)));
        let (files, sent) = ([noise(0), noise(1)], Arc::new(AtomicU64::new(0)));
        let server = Server::new({
            let (version, sent) = (version.clone(), sent.clone());
            move |request| {
                let file = &files[version.load(SeqCst) as usize];
                let whole = Response::new(200, file.clone());
                let response = if has_ranges { Response::ranged(request, file) } else { whole };
                let response = tagged(request, version.load(SeqCst), response);
                sent.fetch_add(response.body.len() as u64, SeqCst);
                response
            }
        });
        let address = server.url("a.png?key=secret");
        let convert =
            || (converted(&home, &address, "--header=X-Key:secret"), sent.swap(0, SeqCst));
        let ((first, _), (again, fetched)) = (convert(), convert());
        assert!(first == again && fetched <= 65_536, "{fetched}");

        let [store] = &stores(&home)[..] else { panic!("there should be one store") };
        #[cfg(unix)]
        assert_eq!(std::os::unix::fs::MetadataExt::mode(&store.metadata().unwrap()) & 0o077, 0);
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..3 {
            let mut bytes = fs::read(store).unwrap();
            assert!(!bytes.windows(6).any(|word| word == b"secret"));
            let at = random.usize(..bytes.len());
            match round {
                0 => bytes[at] ^= 1,
                1 => bytes[25] ^= 1,
                _ => bytes.truncate(at),
            }
            fs::write(store, bytes).unwrap();
            assert!(convert().0 == first, "round {round}");
        }
        assert!(convert().1 <= 65_536, "it is mended");
        version.store(1, SeqCst);
        assert!(convert().0 != first);
        home.run("cache --clear", 0);
        assert!(stores(&home).is_empty());
    }
}

#[test]
fn tiles_are_kept_and_validated() {
    let (home, sent) = (Home::new(), Arc::new(AtomicU64::new(0)));
    sets::deep_zoom(&home.path("a.dzi"), 0);
    let server = Server::new({
        let (folder, sent) = (home.path(""), sent.clone());
        move |request| {
            let file = Response::file(request, folder.join(&request.path()[1..]));
            let response = tagged(request, xxhash_rust::xxh3::xxh3_64(&file.body), file);
            sent.fetch_add((response.status == 200).into(), SeqCst);
            response
        }
    });
    let convert = || (converted(&home, &server.url("a.dzi"), ""), sent.swap(0, SeqCst));
    let first = convert().0;
    assert!(convert() == (first.clone(), 0));
    sets::write(home.path("a_files/7/1_0.png"), png(size2(32, 32), |_, _| [7; 4]));
    let (changed, fetched) = convert();
    assert!(changed != first && fetched == 1);
    assert_eq!(stores(&home).len(), 1);
}

#[test]
fn the_budget_holds() {
    let (home, file) = (Home::new(), noise(0));
    let server = Server::new(move |request| tagged(request, 0, Response::ranged(request, &file)));
    converted(&home, &server.url("a.png"), "--disk-budget 0");
    assert!(stores(&home).is_empty());
    for name in ["a", "b", "c", "d"] {
        converted(&home, &server.url(name), "--disk-budget 600kB");
        let used: u64 = stores(&home).iter().map(|path| path.metadata().unwrap().len()).sum();
        assert!((1..=600_000).contains(&used), "{used}");
    }
}

#[test]
fn patient_data_and_what_a_server_forbids_or_cannot_validate_are_not_kept() {
    let file = noise(0);
    // DICOM's mark can follow any preamble, as it does in files that are also TIFF.
    let mut dicom = file.clone();
    dicom[128..132].copy_from_slice(b"DICM");
    let server = Server::new(move |request| match request.path() {
        "/dicom" => tagged(request, 0, Response::ranged(request, &dicom)),
        "/whole-dicom" => tagged(request, 0, Response::new(200, dicom.clone())),
        "/private" => {
            tagged(request, 0, Response::ranged(request, &file)).with("cache-control", "no-store")
        }
        _ => Response::ranged(request, &file),
    });
    let home = Home::new();
    for name in ["dicom", "whole-dicom", "private", "untagged"] {
        home.command(["convert", &server.url(name), &format!("{name}.tif")]).output().unwrap();
        assert!(!server.take_requests().is_empty() && stores(&home).is_empty(), "{name}");
    }
}
