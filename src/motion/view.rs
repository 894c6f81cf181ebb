/// What a screen shows of a world with `D` dimensions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View<const D: usize = 2> {
    /// The world point in the middle of the screen.
    pub centre: [f64; D],
    /// The world length that the screen spans across.
    pub width: f64,
}
