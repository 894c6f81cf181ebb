//! Numbering the planes of an image that has several axes besides x, y and channel.

use crate::{
    base::{Result, limits},
    source::Selection,
};

/// Axes such as Z and time, each with a label for each of its steps. The first changes fastest
/// from one plane to the next.
#[derive(Default)]
pub(crate) struct PlaneAxes {
    axes: Vec<Vec<String>>,
}

impl PlaneAxes {
    /// Adds an axis whose steps are called `name 1`, `name 2` and so on.
    pub(crate) fn push_numbered(&mut self, name: &str, steps: u64) -> Result<()> {
        limits::check("planes", steps, limits::MAX_PLANES)?;
        self.push((1..=steps).map(|step| format!("{name} {step}")).collect())
    }

    pub(crate) fn push(&mut self, labels: Vec<String>) -> Result<()> {
        limits::check("planes", self.count() as u64 * labels.len() as u64, limits::MAX_PLANES)?;
        self.axes.push(labels);
        Ok(())
    }

    pub(crate) fn count(&self) -> usize {
        self.axes.iter().map(Vec::len).product()
    }

    /// The selected plane's step along each axis, in the order that they were added.
    pub(crate) fn steps_of(&self, selection: &Selection) -> Result<Vec<usize>> {
        selection.check_plane(self.count())?;
        Ok(self.steps(selection.plane).collect())
    }

    /// For [`Info::planes`](crate::source::Info::planes): empty if there is only one.
    pub(crate) fn names(&self) -> Vec<String> {
        let name = |plane: usize| {
            let steps = self.axes.iter().zip(self.steps(plane));
            let varying = steps.filter(|(labels, _)| labels.len() > 1);
            varying.map(|(labels, step)| labels[step].as_str()).collect::<Vec<_>>().join(", ")
        };
        if self.count() > 1 { (0..self.count()).map(name).collect() } else { Vec::new() }
    }

    fn steps(&self, mut plane: usize) -> impl Iterator<Item = usize> {
        self.axes.iter().map(move |labels| {
            let step = plane % labels.len();
            plane /= labels.len();
            step
        })
    }
}
