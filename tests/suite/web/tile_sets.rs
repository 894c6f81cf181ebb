use std::fs;

use hyperzoom::{
    base::{ReadError, Result},
    geometry::{Cell, LevelSize, point2, size2},
    raster::Raster,
    source::{Access, ChunkId},
};

use super::{
    server::{Response, Server},
    sets::{self, IIIF_TILES, SIZE, check, info_json, open, png, tile, write},
};
use crate::support::Home;

fn chunk(address: impl AsRef<std::path::Path>, cell: Cell) -> Result<Raster> {
    Ok(open(address).unwrap().source.read_chunk(ChunkId { level: 0, cell })?.raster)
}

#[test]
fn deep_zoom_opens_with_any_overlap_from_its_file_its_folders_or_a_server() {
    for overlap in [0, 1, 5] {
        let home = Home::new();
        sets::deep_zoom(&home.path("set/a.b.dzi"), overlap);
        for name in ["set/a.b.dzi", "set", "set/a.b_files"] {
            check(home.path(name), &[1, 2, 4]);
        }
        let server = Server::of_folder(home.path(""));
        check(server.url("set/a.b.dzi?key=1"), &[1, 2, 4]);
        assert!(server.take_requests().iter().all(|request| request.target.ends_with("?key=1")));
        let source = open(server.url("set/a.b.dzi")).unwrap().source;
        assert_eq!((source.access(), source.info().stored_levels.len()), (Access::RemoteFiles, 8));
    }
}

#[test]
fn deep_zoom_opens_as_json_and_as_a_script() {
    let home = Home::new();
    sets::deep_zoom(&home.path("a.dzi"), 1);
    let json = r#"{"Image": {"Format": "png", "Overlap": "1", "TileSize": 32, "Size": {"Width": "101", "Height": 67}}}"#;
    for (name, text) in [("a.json", json.to_owned()), ("a.js", format!("a({json});\n"))] {
        write(home.path(name), text);
        check(home.path(name), &[1, 2, 4]);
    }
}

#[test]
fn what_a_sparse_deep_zoom_leaves_out_is_transparent() {
    let home = Home::new();
    sets::deep_zoom(&home.path("a.dzi"), 0);
    let filled = r#"<DisplayRects><DisplayRect MinLevel="0" MaxLevel="7"><Rect X="0" Y="0" Width="64" Height="67"/></DisplayRect></DisplayRects></Image>"#;
    write(home.path("a.dzi"), sets::dzi(0).replace("</Image>", filled));
    fs::remove_file(home.path("a_files/7/2_0.png")).unwrap();
    let alpha = |cell| chunk(home.path("a.dzi"), cell).unwrap().sample(0, 0, 3);
    assert_eq!([alpha(point2(1, 0)), alpha(point2(2, 0))], [255.0, 0.0]);
}

#[test]
fn outside_the_inset_of_a_sparse_deep_zoom_the_coarser_level_shows() {
    let inset = r#"<DisplayRect MinLevel="7" MaxLevel="7"><Rect X="0" Y="0" Width="30" Height="30"/></DisplayRect>"#;
    let rest = r#"<DisplayRect MinLevel="0" MaxLevel="6"><Rect X="0" Y="0" Width="101" Height="67"/></DisplayRect>"#;
    for rectangles in [format!("{rest}{inset}"), inset.to_owned()] {
        let home = Home::new();
        sets::deep_zoom(&home.path("a.dzi"), 1);
        let list = format!("<DisplayRects>{rectangles}</DisplayRects></Image>");
        write(home.path("a.dzi"), sets::dzi(1).replace("</Image>", &list));
        let pixel = |cell| {
            let tile = chunk(home.path("a.dzi"), cell).unwrap();
            [0, 1, 2, 3].map(|index| tile.sample(4, 6, index))
        };
        assert_eq!(pixel(point2(0, 0)), [4.0, 6.0, 1.0, 255.0]);
        assert_eq!(pixel(point2(2, 1)), [34.0, 19.0, 2.0, 255.0]);
        fs::remove_dir_all(home.path("a_files/6")).unwrap();
        let without = chunk(home.path("a.dzi"), point2(2, 1)).map(|tile| tile.sample(0, 0, 2));
        // A level that a rectangle lists must be there. One that none lists need not be.
        assert_eq!(without.ok(), (rectangles == inset).then_some(4.0));
    }
}

#[test]
fn a_bad_tile_is_an_error_that_names_it_and_spoils_no_other() {
    let home = Home::new();
    sets::deep_zoom(&home.path("a.dzi"), 1);
    fs::remove_file(home.path("a_files/7/3_2.png")).unwrap();
    write(home.path("a_files/7/1_0.png"), "<html>");
    write(home.path("a_files/7/1_1.png"), tile(1, point2(0, 0), size2(20, 34)));
    write(home.path("a_files/7/1_2.png"), tile(1, point2(0, 0), size2(900, 900)));
    type Kind = fn(String) -> ReadError;
    let faults: [(u64, u64, Kind); 4] = [
        (3, 2, ReadError::Absent),
        (1, 0, ReadError::Unsupported),
        (1, 1, ReadError::Damaged),
        (1, 2, ReadError::OverLimit),
    ];
    for (column, row, kind) in faults {
        let error = chunk(home.path("a.dzi"), point2(column, row)).unwrap_err();
        let name = format!("7/{column}_{row}.png");
        assert!(error.to_string().contains(&name), "{error}");
        assert_eq!(error, kind(error.to_string()));
    }
    assert_eq!(chunk(home.path("a.dzi"), point2(2, 0)).unwrap().sample(0, 0, 0), 64.0);
    assert!(home.run("render a.dzi --size 101x67 -o a.png", 1).err.contains("a_files"));
    assert!(home.path("a.png").exists());
}

#[test]
fn tiles_of_one_set_may_differ_in_kind() {
    let home = Home::new();
    sets::deep_zoom(&home.path("a.dzi"), 0);
    image::GrayImage::from_pixel(32, 32, [77].into()).save(home.path("a_files/7/0_0.png")).unwrap();
    assert_eq!(chunk(home.path("a.dzi"), point2(0, 0)).unwrap().bytes[..4], [77, 77, 77, 255]);
}

#[test]
fn sets_with_like_descriptors_have_their_own_identities_wherever_they_are() {
    let home = Home::new();
    ["a.dzi", "moved/b.dzi", "other.dzi"]
        .iter()
        .for_each(|name| sets::deep_zoom(&home.path(name), 0));
    write(home.path("other_files/5/0_0.png"), png(size2(26, 17), |_, _| [1; 4]));
    let content = |name| open(home.path(name)).unwrap().identity.content;
    assert_eq!(content("a.dzi"), content("moved/b.dzi"));
    assert_ne!(content("a.dzi"), content("other.dzi"));
    assert!(open(home.path("")).err().unwrap().contains("2 tile sets"));
    assert!(open(home.path("a_files/7")).err().unwrap().contains("no tile set"));
}

#[test]
fn the_digest_that_bookmarks_are_filed_under_is_of_the_size_and_the_coarsest_tile() {
    let home = Home::new();
    sets::deep_zoom(&home.path("a.dzi"), 0);
    let digest = |bytes: &[u8]| format!("{:032x}", xxhash_rust::xxh3::xxh3_128(bytes));
    let coarsest = digest(&fs::read(home.path("a_files/5/0_0.png")).unwrap());
    let content = open(home.path("a.dzi")).unwrap().identity.content;
    assert_eq!(content, digest(format!("[101, 67] {coarsest}").as_bytes()));
}

#[test]
fn static_iiif_opens_in_each_version_and_spelling() {
    let old = r#", "tile_width": 32, "tile_height": 32, "scale_factors": [1, 2, 3, 4, 5]"#;
    for (version, tiles, quality) in
        [(1, old, "native"), (2, IIIF_TILES, "default"), (3, IIIF_TILES, "default")]
    {
        for (has_height, whole, ending) in [(true, "full", "jpg"), (false, "0,0,101,67", "png")] {
            let home = Home::new();
            sets::iiif(
                &home.path("set"),
                &info_json(version, 0, tiles),
                &[1, 2, 4],
                |region, size| {
                    let (width, height) = size.to_tuple();
                    let height = if has_height { height.to_string() } else { String::new() };
                    format!(
                        "{}/{width},{height}/0/{quality}.{ending}",
                        region.replace("0,0,101,67", whole)
                    )
                },
            );
            check(home.path("set"), &[1, 2, 4]);
            check(Server::of_folder(home.path("")).url("set"), &[1, 2, 4]);
        }
    }
}

fn canonical(region: String, size: LevelSize) -> String {
    format!("{region}/{},{}/0/default.jpg", size.width, size.height)
}

#[test]
fn iiif_levels_that_are_listed_but_absent_or_wrong_are_not_offered() {
    let home = Home::new();
    sets::iiif(&home.path(""), &info_json(3, 2, IIIF_TILES), &[1, 4], canonical);
    check(home.path(""), &[1, 4]);
    write(home.path("0,0,101,67/26,17/0/default.jpg"), tile(8, point2(0, 0), size2(13, 9)));
    check(home.path(""), &[1]);
}

#[test]
fn iiif_with_sizes_alone_uses_the_largest_that_is_there() {
    let home = Home::new();
    let sizes = r#", "sizes": [{"width": 50, "height": 33}]"#;
    write(home.path("info.json"), info_json(2, 0, sizes));
    write(home.path("full/50,/0/default.jpg"), tile(1, point2(0, 0), size2(50, 33)));
    check(home.path(""), &[1]);
    assert_eq!(open(home.path("")).unwrap().source.info().size(), size2(50, 33));
    write(home.path("full/full/0/default.jpg"), tile(1, point2(0, 0), SIZE));
    check(home.path(""), &[1]);
    assert_eq!(open(home.path("")).unwrap().source.info().size(), SIZE.cast_unit());
}

#[test]
fn an_iiif_tile_thinner_than_a_pixel_is_not_asked_for() {
    let home = Home::new();
    write(
        home.path("info.json"),
        info_json(3, 0, IIIF_TILES).replace("101", "65").replace("67", "20"),
    );
    for (region, factor, corner, size) in [
        ("0,0,32,20", 1, point2(0, 0), size2(32, 20)),
        ("32,0,32,20", 1, point2(32, 0), size2(32, 20)),
        ("64,0,1,20", 1, point2(64, 0), size2(1, 20)),
        ("0,0,64,20", 2, point2(0, 0), size2(32, 10)),
    ] {
        write(home.path(&canonical(region.into(), size)), tile(factor, corner, size));
    }
    check(home.path(""), &[1, 2]);
}

/// Makes any region of an image that it takes in its query string, as IIPImage does.
fn live_server(info: String) -> Server {
    Server::new(move |request| {
        let parts: Vec<_> = request.target.split('/').collect();
        let numbers =
            |text: &str| Vec::from_iter(text.split(',').map(|it| it.parse::<u64>().unwrap()));
        match parts[1..] {
            ["serve?IIIF=a.tif", "info.json"] => Response::new(200, info.clone()),
            ["serve?IIIF=a.tif", region, size, "0", "default.jpg"] => {
                let (region, size) =
                    (numbers(&region.replace("full", "0,0,101,67")), numbers(size));
                let factor = [1, 2, 4, 8].into_iter().find(|&factor| {
                    [region[2].div_ceil(factor), region[3].div_ceil(factor)] == size[..]
                });
                let factor = factor.unwrap();
                Response::new(
                    200,
                    tile(factor, point2(region[0], region[1]) / factor, size2(size[0], size[1])),
                )
            }
            _ => Response::new(400, "no"),
        }
    })
}

#[test]
fn a_live_iiif_server_gives_every_level_within_its_limits() {
    let one_scale = r#", "tiles": [{"width": 32, "scaleFactors": [1]}]"#;
    for rest in [IIIF_TILES, one_scale, r#", "maxWidth": 32"#] {
        let server = live_server(info_json(3, 1, rest));
        check(server.url("serve?IIIF=a.tif/info.json"), &[1, 2, 4]);
        check(server.url("serve?IIIF=a.tif"), &[1, 2, 4]);
    }
}

#[test]
fn tiles_are_found_after_a_redirect_or_at_the_address_that_a_remote_descriptor_names() {
    let home = Home::new();
    sets::iiif(&home.path("set"), &info_json(3, 0, IIIF_TILES), &[1, 2, 4], canonical);
    let store = Server::of_folder(home.path(""));
    let (info, id) = (store.url("set/info.json"), store.url("set"));
    let portal = Server::new(move |request| match request.path() {
        "/moved/info.json" => Response::redirect(&info),
        "/copy.json" => {
            Response::new(200, info_json(3, 0, &format!(r#"{IIIF_TILES}, "id": "{id}""#)))
        }
        _ => Response::new(404, ""),
    });
    check(portal.url("moved/info.json"), &[1, 2, 4]);
    check(portal.url("copy.json"), &[1, 2, 4]);
}

#[test]
fn descriptors_never_cross_between_disk_and_network() {
    let home = Home::new();
    sets::deep_zoom(&home.path("real/a.dzi"), 0);
    let naming =
        |address: &str| sets::dzi(0).replace("TileSize", &format!("Url=\"{address}\" TileSize"));
    let (store, on_disk) = (Server::of_folder(home.path("")), home.path("real/a_files/"));
    let on_disk = on_disk.display();
    for address in [store.url("real/a_files/"), "../real/a_files/".into(), on_disk.to_string()] {
        write(home.path("local/b.dzi"), naming(&address));
        assert!(chunk(home.path("local/b.dzi"), point2(0, 0)).is_err());
    }
    assert!(store.take_requests().is_empty());
    for address in [format!("file://{on_disk}"), on_disk.to_string()] {
        write(home.path("remote.dzi"), naming(&address));
        assert!(chunk(store.url("remote.dzi"), point2(0, 0)).is_err());
    }
    // The same server by another name: a descriptor may not point into the user's own machine.
    write(
        home.path("remote.dzi"),
        naming(&store.url("real/a_files/").replace("127.0.0.1", "localhost")),
    );
    assert!(chunk(store.url("remote.dzi"), point2(0, 0)).is_err());
}

#[test]
fn a_tile_from_a_busy_server_may_be_tried_again_and_a_vast_one_is_refused() {
    let home = Home::new();
    sets::deep_zoom(&home.path("a.dzi"), 0);
    let folder = home.path("");
    let server = Server::new(move |request| match request.path() {
        "/a_files/7/1_0.png" => Response::new(503, "").with("retry-after", 600),
        "/a_files/7/2_0.png" => Response::new(200, "").with("content-length", 1 << 30),
        path => Response::file(request, folder.join(&path[1..])),
    });
    let error = chunk(server.url("a.dzi?key=secret"), point2(2, 0)).unwrap_err().to_string();
    assert!(error.contains("limit") && !error.contains("secret"), "{error}");
    assert!(matches!(chunk(server.url("a.dzi"), point2(1, 0)), Err(ReadError::Transient(_))));
}

#[test]
fn zoomify_opens_with_every_tile_in_the_first_group() {
    let home = Home::new();
    sets::zoomify(&home.path(""), size2(129, 115), 8, |side| side / 2);
    for tile in fs::read_dir(home.path("TileGroup1")).unwrap().flatten() {
        fs::rename(tile.path(), home.path("TileGroup0").join(tile.file_name())).unwrap();
    }
    check(Server::of_folder(home.path("")).url("ImageProperties.xml"), &[1, 2, 4, 8, 16]);
}

#[test]
fn zoomify_opens_however_its_tiers_are_rounded() {
    type Halve = fn(u64) -> u64;
    let roundings: [(Halve, &[u64]); 2] =
        [(|side| side / 2, &[1, 2, 4, 8, 16]), (|side| side.div_ceil(2), &[1, 2, 4, 8, 16, 32])];
    for (halve, factors) in roundings {
        let home = Home::new();
        let count = sets::zoomify(&home.path("set"), size2(129, 115), 8, halve);
        assert!(count > 256);
        check(home.path("set"), factors);
        let descriptor = home.path("set/ImageProperties.xml");
        write(
            &descriptor,
            fs::read_to_string(&descriptor).unwrap().replace(&count.to_string(), "1"),
        );
        check(Server::of_folder(home.path("")).url("set/"), factors);
    }
}
