use std::{
    io::Write,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering::SeqCst},
    },
    time::{Duration, Instant},
};

use hyperzoom::{
    base::ReadError,
    io::{Bytes, Location, Progress},
};

use super::{
    files::open_bytes,
    server::{Request, Response, Server},
    sets,
};
use crate::support::{Home, Ran, eventually};

const HUGE: u64 = 100_000_000_000;
pub const MB: u64 = 1 << 20;

pub fn byte(at: u64) -> u8 {
    (at.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as u8
}

pub fn huge_file(request: &Request) -> Response {
    Response::generated(request, HUGE, byte)
}

#[track_caller]
pub fn check_read(bytes: &dyn Bytes, offset: u64, length: u64) {
    assert!(
        bytes.read(offset, length).unwrap().into_iter().eq((offset..offset + length).map(byte))
    );
}

fn refusal(server: &Server) -> ReadError {
    open_bytes(server.url("a.tif")).err().unwrap()
}

#[test]
fn a_huge_file_opens_with_one_request_and_keeps_its_connection() {
    let server = Server::new(huge_file);
    let bytes = open_bytes(server.url("a.tif?signature=a%2Fb")).unwrap();
    assert_eq!(bytes.size(), HUGE);
    (0..100).for_each(|index| check_read(&*bytes, index * 600, 12));
    assert_eq!(server.take_requests().len(), 1);
    check_read(&*bytes, HUGE - 10, 10);
    check_read(&*bytes, HUGE / 2, 100_000);
    let requests = server.take_requests();
    assert_eq!(requests.len(), 2);
    assert!(requests.iter().all(|it| it.connection == 0 && it.target == "/a.tif?signature=a%2Fb"));
}

#[test]
fn neighbouring_ranges_share_a_request() {
    let server = Server::new(huge_file);
    let bytes = open_bytes(server.url("a.tif")).unwrap();
    server.take_requests();
    let starts =
        [5 * MB, 900 * MB].into_iter().flat_map(|row| (0..8).map(move |at| row + at * 21_000));
    let ranges: Vec<_> = starts.map(|start| start..start + 20_000).collect();
    bytes.fetch_ahead(&ranges);
    ranges.iter().for_each(|range| check_read(&*bytes, range.start, 20_000));
    let asked: Vec<_> = server.take_requests().iter().map(|it| it.range().unwrap()).collect();
    assert_eq!(asked.len(), 2);
    assert!(asked.iter().all(|[first, last]| last - first < 200_000), "{asked:?}");
}

#[test]
fn threads_fetch_each_byte_once_and_a_slow_range_holds_up_no_other() {
    let gate = Arc::new(Mutex::new(()));
    let closed = gate.lock().unwrap();
    let server = Server::new({
        let gate = gate.clone();
        move |request| {
            drop((request.range().unwrap()[0] == 50 * MB).then(|| gate.lock()));
            huge_file(request)
        }
    });
    let bytes = &*open_bytes(server.url("a.tif")).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| check_read(bytes, 50 * MB, 10));
        let readers = [1, 2, 3, 4, 5, 6].map(|seed| {
            let mut random = fastrand::Rng::with_seed(seed);
            scope.spawn(move || {
                (0..40).for_each(|_| check_read(bytes, random.u64(..3 * MB), random.u64(..90_000)))
            })
        });
        readers.into_iter().for_each(|reader| reader.join().unwrap());
        drop(closed);
    });
    let mut asked: Vec<_> = server.take_requests().iter().map(|it| it.range().unwrap()).collect();
    asked.sort();
    assert!(asked.windows(2).all(|pair| pair[0][1] < pair[1][0]));
}

#[test]
fn a_sequential_reader_needs_few_requests_and_the_cache_is_bounded() {
    let server = Server::new(|request| Response::generated(request, 80 * MB, |_| 0));
    let bytes = open_bytes(server.url("a.png")).unwrap();
    for offset in (0..80 * MB).step_by(8192) {
        bytes.fill(offset, &mut [0; 8192]).unwrap();
    }
    assert!(server.take_requests().len() < 30);
    bytes.read(79 * MB, 1).unwrap();
    assert!(server.take_requests().is_empty());
    bytes.read(MB, 1).unwrap();
    assert_eq!(server.take_requests().len(), 1);
}

#[test]
fn busy_servers_and_broken_connections_are_tried_again() {
    let count = AtomicU64::new(0);
    let server = Server::new(move |request| match count.fetch_add(1, SeqCst) {
        0 => Response::new(429, "").with("retry-after", 1),
        1 | 5 => Response::new(503, "busy"),
        2 | 4 => {
            let mut response = huge_file(request);
            response.breaks = true;
            response
        }
        _ => huge_file(request),
    });
    let start = Instant::now();
    let bytes = open_bytes(server.url("a.tif")).unwrap();
    assert!(start.elapsed() >= Duration::from_secs(1), "it waits as it is asked to");
    check_read(&*bytes, MB, 50_000);
    assert_eq!(server.take_requests().len(), 7);
}

#[test]
fn a_range_that_failed_works_once_the_server_is_back() {
    let count = AtomicU64::new(0);
    let server = Server::new(move |request| match count.fetch_add(1, SeqCst) {
        1 => Response::new(403, ""),
        _ => huge_file(request),
    });
    let bytes = open_bytes(server.url("a.tif")).unwrap();
    assert!(bytes.read(MB, 1).unwrap_err().to_string().contains("403"));
    assert_eq!(eventually("the range", || bytes.read(MB, 1).ok()), [byte(MB)]);
}

#[test]
fn a_file_that_changes_on_the_server_is_noticed() {
    let changes: [fn(&Request, u64) -> Response; 4] = [
        |request, version| huge_file(request).with("etag", format!("\"{version}\"")),
        |request, version| huge_file(request).with("last-modified", version),
        |request, version| Response::generated(request, HUGE + version, byte),
        |request, version| Response::generated(request, [HUGE, MB][version as usize], byte),
    ];
    for change in changes {
        let version = Arc::new(AtomicU64::new(0));
        let server = Server::new({
            let version = version.clone();
            move |request| change(request, version.load(SeqCst))
        });
        let bytes = open_bytes(server.url("a.tif")).unwrap();
        check_read(&*bytes, 5 * MB, 1);
        version.store(1, SeqCst);
        assert_eq!(bytes.read(9 * MB, 1), Err(ReadError::Changed));
        let reopened = open_bytes(server.url("a.tif")).unwrap();
        assert_ne!(bytes.identity().unwrap().revision, reopened.identity().unwrap().revision);
    }
}

#[test]
fn only_a_signature_is_left_out_of_the_revision() {
    let server = Server::new(|request| huge_file(request).with("etag", "\"1\""));
    let identity = |query: &str| open_bytes(server.url(query)).unwrap().identity().unwrap();
    let pair = |query: &str| ["1", "2"].map(|n| identity(&format!("a?{}", query.replace('#', n))));
    for signed in [
        "id=7&X-Amz-Date=#&X-Amz-Signature=#",
        "X-Goog-Expires=#&X-Goog-Signature=#",
        "Expires=#&Signature=#&Key-Pair-Id=#",
        "sv=2024&se=#&sig=#",
    ] {
        let [first, second] = pair(signed);
        assert_eq!(first, second, "{signed}");
    }
    for naming in ["id=#", "#", "token=#", "sig=#", "se=#", "versionId=#&X-Amz-Signature=1"] {
        let [first, second] = pair(naming);
        assert_ne!(first.revision, second.revision, "{naming}");
    }
}

#[test]
fn files_behind_one_redirect_have_their_own_revisions() {
    let count = AtomicU64::new(0);
    let server = Server::new(move |request| match request.path() {
        "/latest" => Response::redirect(&format!("/{}", count.fetch_add(1, SeqCst))),
        _ => huge_file(request).with("etag", "\"1\""),
    });
    let revision = || open_bytes(server.url("latest")).unwrap().identity().unwrap().revision;
    assert_ne!(revision(), revision());
}

#[test]
fn the_digest_that_bookmarks_are_filed_under_is_of_the_head_the_size_and_the_name() {
    let digest = |bytes: &[u8]| format!("{:032x}", xxhash_rust::xxh3::xxh3_128(bytes));
    let head = digest(&Vec::from_iter((0..65_536).map(byte)));
    let bytes = open_bytes(Server::new(huge_file).url("a.tif?token=1")).unwrap();
    let expected = digest(format!("{head} {HUGE} a.tif").as_bytes());
    assert_eq!(bytes.identity().unwrap().content, expected);
}

#[test]
fn short_ranges_are_completed_and_wrong_ones_refused() {
    let server = Server::new(|request| {
        let first = request.range().unwrap()[0].min(5 * MB);
        Response::new(206, Vec::from_iter((first..first + 1024).map(byte)))
            .with("content-range", format!("bytes {first}-{}/{HUGE}", first + 1023))
    });
    let bytes = open_bytes(server.url("a.tif")).unwrap();
    check_read(&*bytes, 500, 40_000);
    assert!(bytes.read(9 * MB, 1).unwrap_err().to_string().contains("range asked for"));
}

#[test]
fn a_server_without_ranges_is_downloaded_with_progress() {
    let mut file = vec![5; 17 * MB as usize];
    file[..4].copy_from_slice(b"II*\0");
    file[16 * MB as usize + 9] = 6;
    let server = Server::new(move |_| Response::new(200, file.clone()));
    let steps = Arc::new(Mutex::new(Vec::new()));
    let progress: Progress = Arc::new({
        let steps = steps.clone();
        move |done, total| steps.lock().unwrap().push((done, total))
    });
    let (bytes, _) =
        Location::parse(server.url("a.tif").as_ref()).unwrap().open(&progress).unwrap();
    assert_eq!(bytes.read(16 * MB + 8, 3).unwrap(), [5, 6, 5]);
    assert_eq!(server.take_requests().len(), 1);
    let steps = steps.lock().unwrap();
    assert!(steps.len() > 10 && steps.is_sorted());
    assert_eq!(steps.last(), Some(&(17 * MB, Some(17 * MB))));
}

#[test]
fn a_file_stored_compressed_is_read_whole() {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    packer.write_all(&Vec::from_iter((0..200_000).map(byte))).unwrap();
    let packed = packer.finish().unwrap();
    let server = Server::new(move |request| {
        Response::ranged(request, &packed).with("content-encoding", "gzip")
    });
    check_read(&*open_bytes(server.url("a.tif")).unwrap(), 0, 200_000);
}

#[test]
fn a_redirect_is_followed_once_and_again_when_it_expires() {
    let valid = Arc::new(AtomicU64::new(0));
    let server = Server::new({
        let valid = valid.clone();
        move |request| match format!("/store?key={}", valid.load(SeqCst)) {
            signed if request.target == "/a.tif" => Response::redirect(&signed),
            signed if request.target == signed => huge_file(request),
            _ => Response::new(403, "expired"),
        }
    });
    let bytes = open_bytes(server.url("a.tif")).unwrap();
    check_read(&*bytes, MB, 1);
    assert_eq!(server.take_requests().len(), 3);
    valid.store(1, SeqCst);
    check_read(&*bytes, 9 * MB, 1);
}

#[test]
fn a_password_goes_only_to_its_own_server() {
    let store = Server::new(huge_file);
    let target = store.url("a.tif");
    let portal = Server::new(move |_| Response::redirect(&target));
    open_bytes(portal.url("a.tif").replace("//", "//ann:p%40ss@")).unwrap();
    assert_eq!(portal.take_requests()[0].header("authorization"), Some("Basic YW5uOnBAc3M="));
    assert_eq!(store.take_requests()[0].header("authorization"), None);
}

#[test]
fn messages_hold_no_password_or_signature() {
    let server = Server::new(|_| Response::new(403, "no"));
    let address = server.url("a.tif?signature=secret").replace("//", "//ann:secret@");
    let message = Home::new().run(&format!("info {address}"), 1).err;
    assert!(message.contains("/a.tif") && message.contains("403"), "{message}");
    assert!(!message.contains("secret"), "{message}");
}

#[test]
fn the_log_tells_of_requests_and_the_format_but_holds_no_password_or_signature() {
    let home = Home::new();
    sets::deep_zoom(&home.path("a.dzi"), 0);
    let (folder, count) = (home.path(""), AtomicU64::new(0));
    let server = Server::new(move |request| match request.path() {
        "/moved.dzi" if count.fetch_add(1, SeqCst) % 2 == 0 => Response::new(503, "busy"),
        "/moved.dzi" => Response::redirect("/a.dzi?signature=secret&secret"),
        path => Response::file(request, folder.join(&path[1..])),
    });
    let address = server.url("moved.dzi?token=secret#secret").replace("//", "//ann:secret@");
    let (mut verbose, mut traced) =
        (home.command(["info", "-vv", &address]), home.command(["info", &address]));
    for command in [verbose.env_remove("RUST_LOG"), traced.env("RUST_LOG", "trace,ureq=trace")] {
        let log = Ran::expecting(command.output().unwrap(), 0).err;
        let request = format!("GET {}?..., bytes 0-65535: 206", server.url("a.dzi"));
        for words in [&request, "503", "retrying", "the format is Deep Zoom"] {
            assert!(log.contains(words), "{words}: {log}");
        }
        let header = server.take_requests()[0].header("authorization").unwrap().to_owned();
        assert!(!log.contains("secret") && !log.contains(&header["Basic ".len()..]), "{log}");
        assert!(!log.contains("ureq"), "its lines hold the raw bytes of requests: {log}");
    }
}

#[test]
fn each_refusal_has_its_kind() {
    type Kind = fn(String) -> ReadError;
    let kinds: [(&[u16], Kind); 3] = [
        (&[404, 410], ReadError::Absent),
        (&[400, 401, 403, 501], ReadError::Inaccessible),
        (&[408, 429, 500, 503], ReadError::Transient),
    ];
    for (statuses, kind) in kinds {
        for &status in statuses {
            // A wait this long ends the retries at once.
            let error =
                refusal(&Server::new(move |_| Response::new(status, "").with("retry-after", 600)));
            assert_eq!(error, kind(error.to_string()), "{status}");
        }
    }
}

#[test]
fn a_large_download_that_is_no_image_is_given_up() {
    let server = Server::new(|request| match request.path() {
        // Reading on to the end would fail, since half of this never comes.
        "/a.tif" => {
            let mut response = Response::new(200, vec![b'x'; 40 << 20]);
            response.breaks = true;
            response
        }
        _ => Response::new(404, ""),
    });
    let message = sets::open(server.url("a.tif")).err().unwrap();
    assert!(message.contains("not an image"), "{message}");
}

#[test]
fn limits_on_replies_are_refusals_not_retries() {
    type Answer = fn(&Request) -> Response;
    let cases: [(Answer, &str, usize); 4] = [
        (|_| Response::redirect("/again"), "more than 10 times", 11),
        (|_| Response::redirect("file:///image.tif"), "no http(s) address", 1),
        (|_| Response::new(200, "").with("content-length", 1_u64 << 50), "the limit is", 1),
        (
            |_| Response::new(200, "").with("filler", "x".repeat(100_000)),
            "headers pass the limit",
            1,
        ),
    ];
    for (answer, words, requests) in cases {
        let server = Server::new(answer);
        let error = refusal(&server);
        assert!(error.is_final() && error.to_string().contains(words), "{error}");
        assert_eq!(server.take_requests().len(), requests, "{words}");
    }
}

#[test]
fn mutated_ranges_never_give_wrong_bytes() {
    let mut random = fastrand::Rng::with_seed(5);
    let claim = Arc::new(Mutex::new(Vec::new()));
    let server = Server::new({
        let claim = claim.clone();
        move |request| match request.range() {
            Some([0, _]) => Response::new(206, Vec::from_iter((0..65_536).map(byte)))
                .with("content-range", String::from_utf8_lossy(&claim.lock().unwrap())),
            _ => Response::generated(request, 100_000, byte),
        }
    });
    for _ in 0..super::descriptors::rounds(40) {
        let mut text = b"bytes 0-65535/100000".to_vec();
        let at = random.usize(..text.len());
        let pieces = ["", "-", "/", "*", " ", "0", "18446744073709551615"];
        text.splice(at..=at, random.choice(pieces).unwrap().bytes());
        *claim.lock().unwrap() = text;
        if let Ok(read) = open_bytes(server.url("a.tif")).and_then(|bytes| bytes.read(65_000, 1000))
        {
            assert!(read.into_iter().eq((65_000..66_000).map(byte)));
        }
    }
}
