//! A second image with the same camera.

use std::sync::Arc;

use hyperzoom::{
    geometry::{ScreenSize, point2, vec2},
    render::{
        CompareMode, Compositor, Contents, ContentsSnapshotter, Display, ShownImage, Side, Viewport,
    },
    source::{Selection, Values},
    tiles::{Budgets, Demand, DiskCache, Tiles},
    viewer::{Button, Event, Notice, Role},
};
use image::{RgbaImage, imageops::crop_imm};

use super::{UTM, drawn, home_with_map, open, picture, save_noise, write};
use crate::{
    drawing::screen::{FORMAT, difference, read_texture},
    formats::tiff_writer::{Coding, GREY},
    pipeline::fake::pane_at,
    support::{GPU, Home, eventually},
    viewer::{
        replay::{Replay, assert_near},
        workspace::Fixture,
    },
};

const SIZE: [u32; 2] = [120, 80];

fn two_images() -> (Home, RgbaImage, RgbaImage) {
    let home = Home::new();
    let (first, second) =
        (save_noise(&home, "a.png", SIZE, 0), save_noise(&home, "b.png", SIZE, 1));
    (home, first, second)
}

#[test]
fn each_mode_gives_what_other_programs_do() {
    let (home, first, second) = two_images();
    let check = |options: &str, other: &str| {
        home.tool(other);
        let wanted = picture(&home, "wanted.png");
        let got =
            drawn(&home, &format!("a.png --compare b.png {options}"), wanted.dimensions().into());
        assert!(difference(&got, &wanted) <= 1, "{options}");
    };
    check("", "vips join a.png b.png wanted.png horizontal");
    check("--compare-mode blend --opacity 0.25", "composite -blend 25 b.png a.png wanted.png");
    check("--compare-mode difference", "composite -compose difference b.png a.png wanted.png");

    let wiped = drawn(&home, "a.png --compare b.png --compare-mode wipe --nudge 3,-2", SIZE);
    assert!(
        *crop_imm(&wiped, 0, 0, 60, 80).to_image() == *crop_imm(&first, 0, 0, 60, 80).to_image()
    );
    assert!(
        *crop_imm(&wiped, 60, 0, 60, 78).to_image() == *crop_imm(&second, 57, 2, 60, 78).to_image()
    );
}

#[test]
fn a_recording_blinks_twice_a_second_and_a_picture_cannot() {
    let (home, first, second) = two_images();
    write(&home, "s.csv", "t,x,y,width\n0,60,40,120\n");
    let options = "a.png --compare b.png --compare-mode blink --size 120x80";
    home.run(&format!("record {options} --script s.csv --fps 2 --duration 1.5 -o frames"), 0);
    let frames = [0, 1, 2].map(|number| picture(&home, &format!("frames/frame-00000{number}.png")));
    assert!(frames == [first.clone(), second, first]);
    home.run(&format!("render {options} -o out.png"), 2);
}

#[test]
fn each_image_has_its_own_range_and_a_mismatch_is_warned_of() {
    let home = home_with_map(UTM);
    write(&home, "deep.tif", Coding { bits: 16, ..GREY }.filled(1000).file());
    let both =
        drawn(&home, "deep.tif --range 0,2000 --compare deep.tif --compare-range 0,5000", [90, 37]);
    assert_eq!([both[(20, 9)][0], both[(70, 9)][0]], [128, 51]);

    let said = |other: &str| {
        home.run(&format!("render map.tif --size 9x9 --compare {other} -o o.png"), 0).err
    };
    assert!(said("deep.tif").contains("deep.tif: its 45 x 37 pixels are stretched out of shape"));
    home.tool("gdal_translate -outsize 50% 50% map.tif half.tif");
    assert_eq!(said("half.tif"), "");
    home.tool("gdal_translate -srcwin 0 0 150 100 map.tif part.tif");
    assert!(said("part.tif").contains("another extent"));
}

#[test]
fn the_window_draws_what_a_snapshot_does() {
    let (home, ..) = two_images();
    write(
        &home,
        "mask.tif",
        Coding { size: [30, 20], ..GREY }.page(|x, y, _| (x / 7 * (y / 6)).into()).file(),
    );
    let line = r#"{"type":"LineString","coordinates":[[5,5],[100,70]]}"#;
    let shown = |name: &str, values| {
        let image = open(&home, name, &Selection { values, ..Selection::default() });
        let display = Display::new(image.source.info());
        let cache = DiskCache::in_folder(home.path("cache"));
        ShownImage {
            tiles: Arc::new(Tiles::new(image, Budgets::default(), cache, Arc::new(|| ())).unwrap()),
            display,
        }
    };
    let first = shown("a.png", Values::Shown);
    let annotations = hyperzoom::annotations::Annotations::parse(
        line.as_bytes(),
        "a",
        first.tiles.image().source.info(),
    );
    let mut contents = Contents {
        second: Some(shown("b.png", Values::Shown)),
        labels: Some(shown("mask.tif", Values::Labels)),
        annotations: Some(Arc::new(annotations.unwrap())),
        ..Contents::of(first.tiles, first.display)
    };
    let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
    let texture = GPU.texture("window", ScreenSize::from(SIZE), FORMAT, usage);
    let (view, pane) = (texture.create_view(&Default::default()), pane_at([0.0; 2], SIZE, 1.0));
    let demand = Demand { now: vec![pane], ..Demand::default() };
    contents.want_overlaid(&demand);
    contents.first.tiles.want(demand);
    let (mut compositor, mut now) = (Compositor::new(&GPU, FORMAT), 0.0);
    let mut snapshotter = ContentsSnapshotter::new(&GPU, &contents);
    for mode in &CompareMode::ALL[1..] {
        (contents.overlays.mode, contents.overlays.is_blinked) = (*mode, true);
        eventually("a complete frame", || {
            now += 0.05;
            compositor.begin_frame(&contents, now);
            let drawn = compositor.draw(&contents, &Viewport::new(&view), (&pane, Side::Left), 1.0);
            compositor.end_frame();
            drawn.complete.then_some(())
        });
        let wanted = snapshotter.take(&contents, &pane, pane.size).unwrap().picture;
        assert!(difference(&read_texture(&texture, SIZE), &wanted) <= 2, "{mode:?}");
    }
}

#[test]
fn keys_and_drags_work_the_comparison() {
    let mut replay = Replay::new();
    replay.key("V");
    assert_eq!(replay.notes(), ["There is no second image to compare with"]);
    replay.viewer.set_has_second(true);
    let panes = replay.viewer.panes();
    assert_eq!((panes[0].pane, panes[1].left, panes[1].pane.size.width), (panes[1].pane, 400, 400));
    let pointed = replay.under(point2(100.0, 90.0));
    replay.click(point2(500.0, 90.0), Button::Primary);
    assert_near(replay.rest().centre, pointed, 1e-6);

    replay.key("V");
    let before = replay.rest();
    replay.press(point2(404.0, 90.0), Button::Primary);
    replay.sweep(point2(404.0, 90.0), point2(200.0, 120.0), 4);
    replay.send(Event::ButtonUp(Button::Primary));
    assert_eq!(
        (replay.viewer.panes().len(), replay.viewer.overlays.wipe, replay.rest()),
        (1, 0.25, before)
    );

    replay.key("Shift+Up");
    assert_eq!(replay.viewer.overlays.nudge, vec2(0.0, -before.width / 800.0));
    for is_blinked in [true, false] {
        replay.key("Z");
        assert_eq!(
            (replay.viewer.overlays.mode, replay.viewer.overlays.is_blinked),
            (CompareMode::Blink, is_blinked)
        );
    }
}

#[test]
fn images_share_the_budgets_and_overlays_go_with_their_image() {
    let mut fixture = Fixture::opened();
    let whole = fixture.viewer.settings.budgets;
    let open = |fixture: &mut Fixture, role, name: &str| {
        let address = fixture.path(name).into();
        fixture.workspace.open_as(role, address, &fixture.viewer);
        fixture.finish_opening().unwrap();
        let contents = fixture.workspace.contents(&fixture.viewer).unwrap();
        let memory: Vec<u64> =
            contents.images().map(|image| image.tiles.budgets().memory).collect();
        (memory, contents.annotations.is_some())
    };
    std::fs::write(fixture.path("a.geojson"), r#"{"type":"Point","coordinates":[1,2]}"#).unwrap();
    assert_eq!(open(&mut fixture, Role::Second, "c.png"), (vec![whole.memory / 2; 2], false));
    open(&mut fixture, Role::First, "a.geojson");
    assert_eq!(open(&mut fixture, Role::Labels, "c.png"), (vec![whole.memory / 3; 3], true));
    assert_eq!(open(&mut fixture, Role::Labels, "b.png").0.len(), 3);
    assert!(matches!(fixture.next_notice(), Notice::Problem(text) if text.contains("b.png")));
    assert_eq!(open(&mut fixture, Role::First, "c.png"), (vec![whole.memory / 2; 2], false));
}
