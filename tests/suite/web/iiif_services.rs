//! Live IIIF servers, with the quirks of real ones.

use hyperzoom::{
    geometry::{GridRect, cells_in, size2},
    source::{ChunkId, Source},
};

use super::{
    server::{Request, Response, Server},
    sets::{open, png},
};

/// A service at `/image`. Red says how far across the image a pixel is, and green how far down.
#[derive(Clone, Copy)]
pub struct Service {
    pub size: [u64; 2],
    /// What `info.json` has beside the size and the id.
    pub claims: &'static str,
    pub longest_side: u64,
    pub takes_both_sides: bool,
}

pub const PLAIN: Service = Service {
    size: [300, 200],
    claims: r#""profile": "level2", "tiles": [{"width": 128, "scaleFactors": [1, 2, 4]}]"#,
    longest_side: u64::MAX,
    takes_both_sides: true,
};

impl Service {
    pub fn answer(self, request: &Request) -> Response {
        let ([width, height], host) = (self.size, request.header("host").unwrap());
        let numbers = |text: &str| Vec::from_iter(text.split(',').map(|it| it.parse().ok()));
        let (region, size): (Vec<u64>, _) = match Vec::from_iter(request.path().split('/'))[1..] {
            ["image", "info.json"] => {
                let size = format!(r#""width": {width}, "height": {height}"#);
                let info = format!(r#"{{"id": "http://{host}/image", {size}, {}}}"#, self.claims);
                return Response::new(200, info);
            }
            ["image", "full", size, "0", "default.jpg"] => {
                (vec![0, 0, width, height], numbers(size))
            }
            ["image", region, size, "0", "default.jpg"] => {
                (numbers(region).into_iter().flatten().collect(), numbers(size))
            }
            _ => return Response::new(404, ""),
        };
        let scaled = |side: u64, by: u64, over: u64| ((side * by + over / 2) / over).max(1);
        let (across, down) = match size[..] {
            [Some(across), Some(down)] if self.takes_both_sides => (across, down),
            [Some(across), None] => (across, scaled(region[3], across, region[2])),
            [None, Some(down)] => (scaled(region[2], down, region[3]), down),
            [None] => (region[2], region[3]),
            _ => return Response::new(400, ""),
        };
        if across.max(down) > self.longest_side {
            return Response::new(400, "");
        }
        let pixel = |x, y| {
            let (x, y) = (region[0] + x * region[2] / across, region[1] + y * region[3] / down);
            [(x * 255 / width) as u8, (y * 255 / height) as u8, 0, 255]
        };
        Response::new(200, png(size2(across, down), pixel))
    }

    /// Checks the last two tiles of every level, and returns the server.
    #[track_caller]
    fn check(self) -> Server {
        let server = Server::new(move |request| self.answer(request));
        self.check_source(&*open(server.url("image/info.json")).unwrap().source);
        server
    }

    #[track_caller]
    pub fn check_source(self, source: &dyn Source) {
        assert_eq!(source.info().stored_size.to_array(), self.size);
        assert_eq!(source.levels().last().unwrap().grid(), size2(1, 1));
        for (level, shape) in source.levels().iter().enumerate() {
            let cells: Vec<_> = cells_in(GridRect::from_size(shape.grid())).collect();
            for &cell in cells.iter().rev().take(2) {
                let tile = source.read_chunk(ChunkId { level, cell }).unwrap().raster;
                let (x, y) = (tile.width / 2, tile.height / 2);
                let origin = shape.chunk_origin(cell);
                let place = [origin.x + u64::from(x), origin.y + u64::from(y)];
                for (axis, side) in shape.size.to_array().into_iter().enumerate() {
                    let expected = 255.0 * place[axis] as f32 / side as f32;
                    let error = (tile.sample(x, y, axis) - expected).abs();
                    assert!(error <= 2.0 + 255.0 / side as f32, "level {level}, {cell:?}: {error}");
                }
            }
        }
    }
}

#[test]
fn very_wide_listed_tiles_are_not_asked_for() {
    let claims =
        r#""profile": "level2", "tiles": [{"width": 60000, "height": 20, "scaleFactors": [1, 2]}]"#;
    Service { size: [9000, 40], claims, longest_side: 512, ..PLAIN }.check();
}

#[test]
fn tiles_past_the_servers_limits_are_not_asked_for() {
    for claims in [
        r#""profile": "level2", "maxWidth": 100, "tiles": [{"width": 128, "scaleFactors": [1, 2]}]"#,
        r#""profile": ["level2", {"maxArea": 10000}], "tiles": [{"width": 256}]"#,
    ] {
        Service { size: [450, 400], claims, longest_side: 100, ..PLAIN }.check();
    }
}

#[test]
fn a_thin_edge_tile_may_come_in_another_shape_or_need_its_height_given() {
    let claims =
        r#""profile": "level1", "tiles": [{"width": 32, "scaleFactors": [1, 2, 4, 8, 16]}]"#;
    for longest_side in [u64::MAX, 32] {
        Service { size: [265, 256], claims, longest_side, takes_both_sides: false }.check();
    }
}

#[test]
fn level_0_with_features_is_read_by_regions() {
    for claims in [
        r#""profile": "level0", "extraFeatures": ["regionByPx", "sizeByW"]"#,
        r#""profile": ["level0", {"supports": ["sizeByWh", "regionByPx"]}]"#,
    ] {
        Service { size: [2100, 1100], claims, longest_side: 512, ..PLAIN }.check();
    }
}

#[test]
fn features_do_not_change_the_digest_that_bookmarks_are_filed_under() {
    let content = |claims| {
        let service = Service { size: [1100, 300], claims, ..PLAIN };
        let server = Server::new(move |request| service.answer(request));
        open(server.url("image/info.json")).unwrap().identity.content
    };
    assert_eq!(
        content(r#""profile": "level0", "sizes": [{"width": 110, "height": 30}]"#),
        content(
            r#""profile": "level0", "sizes": [{"width": 110, "height": 30}],
            "extraFeatures": ["regionByPx", "sizeByW"]"#
        ),
    );
}

#[test]
fn tiles_are_at_the_id_whatever_lies_beside_the_descriptor() {
    let server = Server::new(|request| match request.path() {
        "/old/info.json" => Response::redirect("/image/info.json"),
        path if path.starts_with("/old/") => Response::new(500, ""),
        _ => PLAIN.answer(request),
    });
    PLAIN.check_source(&*open(server.url("old/info.json")).unwrap().source);
    let requests = server.take_requests();
    assert_eq!(requests.iter().filter(|it| it.path().starts_with("/old/")).count(), 1);
}

#[test]
fn an_id_that_has_no_tiles_gives_way_to_the_descriptors_own_folder() {
    let server = Server::new(|request| {
        let mut response = PLAIN.answer(request);
        if request.path().ends_with("info.json") {
            response.body =
                String::from_utf8_lossy(&response.body).replace("/image", "/gone").into();
        }
        response
    });
    PLAIN.check_source(&*open(server.url("image/info.json")).unwrap().source);
}
