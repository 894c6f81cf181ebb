//! Servers that fail, pause, or change their ways while a file is open.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::SeqCst},
    },
    time::{Duration, Instant},
};

use hyperzoom::{base::ReadError, geometry::point2, source::ChunkId};

use super::{
    files::open_bytes,
    http::{MB, byte, check_read, huge_file},
    server::{Request, Response, Server},
    sets,
};
use crate::support::Home;

/// A server whose `answer` is given the number of the request, from 0.
fn counting(answer: impl Fn(u64, &Request) -> Response + Send + Sync + 'static) -> Server {
    let count = AtomicU64::new(0);
    Server::new(move |request| answer(count.fetch_add(1, SeqCst), request))
}

#[test]
fn a_read_outlasts_an_outage_and_resumes_where_it_broke() {
    let server = counting(|number, request| match number {
        1 => Response { breaks: true, ..huge_file(request) },
        2..7 => Response::new(503, ""),
        _ => huge_file(request),
    });
    check_read(&*open_bytes(server.url("a.tif")).unwrap(), MB, 2 * MB);
    assert_eq!(server.take_requests()[7].range(), Some([2 * MB, 3 * MB - 1]));
}

#[test]
fn retry_after_is_honoured_as_seconds_and_as_a_date_on_the_servers_clock() {
    for value in ["1", "Sun, 06 Nov 1994 08:49:38 GMT"] {
        let server = counting(move |number, request| match number {
            0 => Response::new(429, "")
                .with("date", "Sun, 06 Nov 1994 08:49:37 GMT")
                .with("retry-after", value),
            _ => huge_file(request),
        });
        let start = Instant::now();
        open_bytes(server.url("a.tif")).unwrap();
        assert!(start.elapsed() >= Duration::from_secs(1), "{value}");
    }
}

#[test]
fn a_pause_holds_for_every_file_on_the_server() {
    for value in ["3000", "18446744073709551615", "Fri, 31 Dec 9999 23:59:59 GMT"] {
        let server = counting(move |number, request| match number {
            1 => Response::new(503, "").with("retry-after", value),
            _ => huge_file(request),
        });
        let bytes = open_bytes(server.url("a.tif")).unwrap();
        for error in [bytes.read(MB, 1).err(), open_bytes(server.url("b.tif")).err()] {
            assert!(matches!(error, Some(ReadError::Transient(cause)) if cause.contains("pause")));
        }
        assert_eq!(server.take_requests().len(), 2);
    }
}

#[test]
fn a_server_that_stops_sending_ranges_is_downloaded_once() {
    let server = counting(|number, request| match number {
        0 => Response::generated(request, MB, byte),
        _ => Response::new(200, Vec::from_iter((0..MB).map(byte))),
    });
    let bytes = open_bytes(server.url("a.tif")).unwrap();
    [900_000, 100_000, 500_000].into_iter().for_each(|at| check_read(&*bytes, at, 5000));
    assert_eq!(server.take_requests().len(), 2);
}

#[test]
fn another_file_of_the_same_size_is_not_taken_for_the_download() {
    let server = counting(|number, request| match number {
        0 => Response::generated(request, MB, byte),
        _ => Response::new(200, vec![1; MB as usize]),
    });
    let bytes = open_bytes(server.url("a.tif")).unwrap();
    assert_eq!(bytes.read(500_000, 1), Err(ReadError::Changed));
}

#[test]
fn a_link_that_expires_to_a_web_page_is_renewed_from_the_first_address() {
    let page = || Response::new(200, "<html>Log in</html>").with("content-type", "text/html");
    let valid = Arc::new(AtomicU64::new(0));
    let server = Server::new({
        let valid = valid.clone();
        move |request| match format!("/store?key={}", valid.load(SeqCst)) {
            _ if valid.load(SeqCst) == 2 => page(),
            signed if request.target == "/a.tif" => Response::redirect(&signed),
            signed if request.target == signed => huge_file(request),
            _ => page(),
        }
    });
    let bytes = open_bytes(server.url("a.tif")).unwrap();
    valid.store(1, SeqCst);
    check_read(&*bytes, MB, 1);
    valid.store(2, SeqCst);
    assert!(bytes.read(2 * MB, 1).unwrap_err().to_string().contains("web page"));
    valid.store(3, SeqCst);
    check_read(&*bytes, 3 * MB, 1);
}

#[test]
fn the_signature_that_tiles_share_with_their_descriptor_is_renewed() {
    let (home, valid) = (Home::new(), Arc::new(AtomicU64::new(0)));
    sets::deep_zoom(&home.path("a.dzi"), 0);
    let server = Server::new({
        let (folder, valid) = (home.path(""), valid.clone());
        move |request| match format!("?key={}", valid.load(SeqCst)) {
            key if request.target == "/share" => Response::redirect(&format!("/a.dzi{key}")),
            key if request.target.ends_with(&key) => {
                Response::file(request, folder.join(&request.path()[1..]))
            }
            _ => Response::new(200, "<html>Expired</html>"),
        }
    });
    let source = sets::open(server.url("share")).unwrap().source;
    valid.store(1, SeqCst);
    let tile = source.read_chunk(ChunkId { level: 0, cell: point2(1, 0) }).unwrap();
    assert_eq!(tile.raster.sample(0, 0, 0), 32.0);
}

#[test]
fn a_command_says_that_it_is_waiting() {
    let server = counting(|number, _| match number {
        0 => Response::new(503, "").with("retry-after", 2),
        _ => Response::new(200, sets::png(sets::SIZE, |_, _| [0; 4])),
    });
    let message = Home::new().run(&format!("info {}", server.url("a.png")), 0).err;
    assert!(message.contains("waiting for 127.0.0.1") && message.contains("2 s"), "{message}");
}
