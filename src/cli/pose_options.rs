//! Options that say how the image lies on the screen.

use crate::{
    geometry::{Pose, Turn},
    source::Info,
};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Turning options")]
pub(super) struct PoseOptions {
    /// Turn the picture clockwise about the view's centre
    #[arg(long, value_name = "DEG", allow_hyphen_values = true, value_parser = parse_degrees)]
    rotate: Option<f64>,
    /// Mirror it left to right, before any turn
    #[arg(long)]
    flip: bool,
    /// Draw oblong pixels oblong, and a south-up map with north at the top [default: in the window]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub true_shape: Option<bool>,
}

impl PoseOptions {
    /// `None` unless one was asked for.
    pub fn turn(&self) -> Option<Turn> {
        let turn = Turn { degrees: self.rotate.unwrap_or(0.0), is_flipped: self.flip };
        (self.rotate.is_some() || self.flip).then_some(turn.normalised())
    }

    /// For a command. `bookmarked` is the turn that applies unless another was asked for.
    pub fn pose(&self, info: &Info, bookmarked: Turn) -> Pose {
        let shape = if self.true_shape == Some(true) { info.true_shape() } else { Pose::SQUARE };
        Pose { turn: self.turn().unwrap_or(bookmarked), shape }
    }
}

fn parse_degrees(text: &str) -> Result<f64, String> {
    let degrees = text.trim().trim_end_matches('°').parse().ok().filter(|it: &f64| it.is_finite());
    degrees.ok_or_else(|| "expected degrees, such as 90 or -12.5".to_owned())
}
