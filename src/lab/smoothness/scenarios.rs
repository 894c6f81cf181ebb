//! The scripts that `hyperzoom smoothness` flies when it is given none.

use std::f64::consts::TAU;
use std::time::Duration;

use crate::lab::{Cue, Script, scatter};
use crate::motion::View;

/// All of the usual rates have a frame at these times. A jump in velocity between two frames is
/// spread over two moves, which would make that rate look smoother than it is.
const START: f64 = 1.0 / 6.0;
const INTERRUPTION: f64 = 5.0 / 6.0;

/// The built-in interruptions, by name.
pub(crate) fn built_in() -> [(&'static str, Script); 5] {
    let five_a_second = (0..10u32).map(|i| {
        let [x, y, zoom] = [0, 1, 2].map(|part| scatter(u64::from(3 * i + part)) - 0.5);
        [START + f64::from(i) / 5.0, 20_000.0 * x, 12_000.0 * y, 1920.0 * (2.0 * zoom).exp2()]
    });
    // Half a circle in two seconds, reported a thousand times a second like a good mouse.
    let moving = (1..=2000).map(|i| {
        let (sin, cos) = (TAU * f64::from(i) / 4000.0).sin_cos();
        [START + f64::from(i) / 1000.0, 2000.0 * sin, 2000.0 * (1.0 - cos), 1920.0]
    });
    let east = [START, 20_000.0, 0.0, 1920.0];
    [
        ("reversal", script([east, [INTERRUPTION, -10_000.0, 0.0, 1920.0]])),
        ("sideways", script([east, [INTERRUPTION, 10_000.0, 20_000.0, 1920.0]])),
        ("five-a-second", script(five_a_second)),
        ("moving-target", script(moving)),
        ("pure-zoom", script([[START, 0.0, 0.0, 192_000.0], [INTERRUPTION, 0.0, 0.0, 480.0]])),
    ]
}

/// The script of these rows of `t,x,y,width`, from rest at the origin.
fn script(rows: impl IntoIterator<Item = [f64; 4]>) -> Script {
    let rows = [[0.0, 0.0, 0.0, 1920.0]].into_iter().chain(rows);
    let cues = rows.map(|[t, x, y, width]| Cue {
        time: Duration::from_secs_f64(t),
        view: View { centre: [x, y], width },
    });
    Script::new(cues.collect()).expect("the built-in scripts are valid")
}
