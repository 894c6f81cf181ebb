//! The window's way to the final picture, on hardware and in software.

use std::sync::Arc;

use hyperzoom::{
    geometry::Pane,
    render::{Refinement, on_whole_pixels},
    tiles::{Demand, TileId},
};
use image::RgbaImage;

use super::screen::{Screen, difference};
use crate::{
    pipeline::fake::{Fake, Gate, Studio, pane_at, settle, show},
    support::{GPU, eventually},
};

const SIZE: [u32; 2] = [200, 120];

fn screen(fake: Fake, size: [u32; 2], refinement: Refinement) -> Screen {
    let mut screen = Screen::new(&GPU, Arc::new(fake).tiles(), size);
    screen.scene.set_refinement(refinement);
    screen
}

fn rendered(corner: [f64; 2], size: [u32; 2], scale: f64) -> RgbaImage {
    Studio::new(Fake::pyramid(4096)).picture(corner, size, scale)
}

#[test]
fn hardware_draws_what_render_does_in_every_frame() {
    let mut screen = screen(Fake::pyramid(4096), SIZE, Refinement::EveryFrame);
    screen.finish(pane_at([10.0; 2], SIZE, 2.7));
    for step in 1..4 {
        let (corner, scale) = ([10.0 + 0.7 * f64::from(step); 2], 2.7 - 0.02 * f64::from(step));
        assert!(screen.frame(pane_at(corner, SIZE, scale)).complete);
        assert_eq!(difference(&screen.picture(SIZE), &rendered(corner, SIZE, scale)), 0);
    }
}

#[test]
fn software_fades_to_what_render_draws_once_at_rest() {
    // It is large enough to be refined in two bands.
    let size = [640, 480];
    let mut screen = screen(Fake::pyramid(4096), size, Refinement::AtRest);
    let (pane, want) = (pane_at([10.0; 2], size, 2.0), rendered([10.0; 2], size, 2.0));
    screen.finish(pane_at([11.0; 2], size, 2.0));
    let mut errors = Vec::new();
    while screen.frame(pane).needs_frame {
        errors.push(difference(&screen.picture(size), &want));
    }
    errors.push(difference(&screen.picture(size), &want));
    assert!(errors[0] > 100 && errors[..8].iter().all(|&error| error == errors[0]), "{errors:?}");
    assert!(errors.windows(2).all(|pair| pair[0].abs_diff(pair[1]) < 25), "{errors:?}");
    assert!(errors.len() < 30 && errors[errors.len() - 1] <= 1, "{errors:?}");

    screen.display.gamma = 2.0;
    assert!(screen.frame(pane).needs_frame);
    assert!(difference(&screen.picture(size), &want) > 50, "the still is out of date");
}

#[test]
fn a_view_is_sharp_without_the_finer_tiles_and_then_refined() {
    for refinement in [Refinement::EveryFrame, Refinement::AtRest] {
        let (gate, mut fake) = (Gate::default(), Fake::pyramid(4096));
        let held = gate.clone();
        fake.before_chunk = Box::new(move |id| if id.level == 0 { held.pass() } else { Ok(()) });
        let (mut screen, pane) = (screen(fake, SIZE, refinement), pane_at([0.0; 2], SIZE, 2.0));
        show(&screen.tiles, pane);
        let waiting = eventually("a sharp frame", || {
            Some(screen.frame(pane)).filter(|drawn| drawn.sharp == 1.0 && !drawn.needs_frame)
        });
        assert!(!waiting.complete);
        // At this scale the next level is at 1:1.
        let (got, want) = (screen.picture(SIZE), rendered([0.0; 2], SIZE, 2.0));
        assert!(got.pixels().all(|pixel| pixel[3] == 255) && difference(&got, &want) > 50);
        gate.open();
        assert!(!screen.finish(pane).needs_frame);
        assert!(difference(&screen.picture(SIZE), &want) <= 1);
    }
}

#[test]
fn the_finer_tiles_are_planned_after_the_whole_flight() {
    for (refinement, along_the_way) in [(Refinement::EveryFrame, true), (Refinement::AtRest, false)]
    {
        let mut screen = screen(Fake::pyramid(1 << 16), SIZE, refinement);
        let [here, soon, end] = [1000.0, 20_000.0, 40_000.0].map(|x| pane_at([x; 2], SIZE, 2.2));
        screen.frame(here);
        let ahead = vec![(1.0, soon), (2.0, end)];
        screen.tiles.want(Demand { now: vec![here], ahead, ..Demand::default() });
        settle(&screen.tiles);
        let (plan, layout) = (screen.tiles.plan(), screen.tiles.layout());
        let finer = |pane: Pane| layout.locate(0, layout.stored_from_image(pane.centre())).0;
        assert!(plan.iter().map(|id: &TileId| id.level == 0).is_sorted());
        assert!(plan.contains(&finer(end)));
        assert_eq!(plan.contains(&finer(soon)), along_the_way);
    }
}

#[test]
fn at_rest_at_one_to_one_the_view_slides_onto_whole_pixels() {
    let pane = pane_at([100.4, 255.7], SIZE, 1.0001);
    assert_eq!(on_whole_pixels(&pane), pane_at([100.0, 256.0], SIZE, 1.0));
    for refinement in [Refinement::EveryFrame, Refinement::AtRest] {
        let mut screen = screen(Fake::pyramid(4096), SIZE, refinement);
        assert!(!screen.finish(pane).needs_frame);
        assert_eq!(difference(&screen.picture(SIZE), &rendered([100.0, 256.0], SIZE, 1.0)), 0);
    }
}
