//! How many requests, and how many bytes, each way of reading a remote file costs.

use std::ops::Range;

use super::{
    files::open_bytes,
    http::{MB, byte, check_read, huge_file},
    server::{Response, Server},
};

/// The requests since the last look, and the bytes that they asked for.
fn traffic(server: &Server) -> (usize, u64) {
    let ranges: Vec<_> = server.take_requests().iter().map(|it| it.range().unwrap()).collect();
    (ranges.len(), ranges.iter().map(|[first, last]| last + 1 - first).sum())
}

#[test]
fn a_pass_that_threads_share_out_of_order_needs_few_requests() {
    const SECTION: u64 = 128 << 10;
    let server = Server::new(|request| Response::generated(request, 128 * SECTION, byte));
    let bytes = open_bytes(server.url("a.jpg")).unwrap();
    for section in (0..128).map(|number| number ^ 1) {
        check_read(&*bytes, section * SECTION, SECTION);
    }
    let (requests, fetched) = traffic(&server);
    assert!(requests <= 14 && fetched == 128 * SECTION, "{requests} for {fetched}");
}

#[test]
fn tiles_that_are_read_at_random_or_announced_bring_nothing_else() {
    const TILE: u64 = 20 << 10;
    let server = Server::new(huge_file);
    let bytes = open_bytes(server.url("a.tif")).unwrap();
    traffic(&server);
    for row in 1..=10 {
        (0..3).for_each(|column| check_read(&*bytes, row * MB + column * TILE, TILE));
    }
    assert_eq!(traffic(&server), (30, 30 * TILE));
    let run: Vec<_> = (0..50).map(|at| 20 * MB + at * TILE..20 * MB + (at + 1) * TILE).collect();
    bytes.fetch_ahead(&run);
    run.iter().for_each(|tile| check_read(&*bytes, tile.start, TILE));
    assert_eq!(traffic(&server), (1, 50 * TILE));
}

#[test]
fn the_entries_of_a_table_come_a_page_at_a_time() {
    let server = Server::new(huge_file);
    let bytes = open_bytes(server.url("a.tif")).unwrap();
    traffic(&server);
    [20_000, 100, 30_000].into_iter().for_each(|at| check_read(&*bytes, MB + at, 4));
    bytes.fetch_ahead(&[2 * MB + 20_000..2 * MB + 20_008, 2 * MB + 8..2 * MB + 16]);
    check_read(&*bytes, 2 * MB + 30_000, 8);
    assert_eq!(traffic(&server), (2, 64 << 10));
}

#[test]
fn the_rows_of_a_tile_share_requests_unless_they_are_far_apart_or_irregular() {
    let server = Server::new(huge_file);
    let bytes = open_bytes(server.url("a.fits")).unwrap();
    let cost = |start: fn(u64) -> u64| {
        traffic(&server);
        let rows: Vec<Range<u64>> = (0..64).map(|row| start(row)..start(row) + 512).collect();
        bytes.fetch_ahead(&rows);
        rows.iter().for_each(|row| check_read(&*bytes, row.start, 512));
        traffic(&server)
    };
    assert_eq!(cost(|row| MB + row * 40_000).0, 1);
    assert_eq!(cost(|row| MB + 20_000 + row.min(62) * 40_000).0, 0, "a neighbour came with it");
    assert_eq!(cost(|row| (10 + row) * MB), (64, 64 * 4096));
    assert!(cost(|row| 100 * MB + row * 40_000 + row * row).1 <= 64 * 8192);
}

#[test]
fn the_rest_of_wide_rows_does_not_push_out_the_parts_that_are_wanted() {
    let server = Server::new(huge_file);
    let bytes = open_bytes(server.url("a.psb")).unwrap();
    // Together they span more than the cache holds.
    let rows: Vec<_> = (0..2000).map(|row| MB + row * 40_000..MB + row * 40_000 + 512).collect();
    rows.chunks(250).for_each(|band| bytes.fetch_ahead(band));
    assert!(traffic(&server).1 > 70 * MB);
    rows.iter().for_each(|row| check_read(&*bytes, row.start, 512));
    assert_eq!(traffic(&server), (0, 0));
}
