//! Settles a [`Doubt`] from a sample of the pixels.

use super::sampling::Patch;
use crate::{
    raster::{Sample, samples::largest},
    source::{Doubt, Info},
};

/// A mask has no value above this, and no more different values than the next.
const MASK_MAX_VALUE: f32 = 31.0;
const MASK_MAX_CLASSES: u32 = 16;
/// The depths that cameras put in 16-bit samples.
const CAMERA_BITS: [u32; 4] = [8, 10, 12, 14];
/// A picture with a profile has probably been finished, so it is brightened only if it is as dark
/// as this depth would be.
const MAX_BITS_WITH_PROFILE: u32 = 12;
/// A pixel of a stained slide mostly has at least this share of white in every channel.
const BRIGHTFIELD_FLOOR: f32 = 0.25;

/// A value such that any sample above it proves the image to use its type's whole range.
pub(super) fn ceiling(info: &Info) -> Option<f32> {
    match info.doubt? {
        Doubt::Mask => Some(MASK_MAX_VALUE),
        Doubt::FewerBits(declared) => depths(info, declared).max().map(largest),
        Doubt::Brightfield => None,
    }
}

/// The depths that the samples may have, the likeliest first.
fn depths(info: &Info, declared: Option<u32>) -> impl Iterator<Item = u32> {
    // Writers declare 16 when they do not know.
    let declared = declared.filter(|bits| (1..16).contains(bits));
    let most = if info.icc_profile.is_some() { MAX_BITS_WITH_PROFILE } else { u32::MAX };
    declared.into_iter().chain(CAMERA_BITS.into_iter().filter(move |&bits| bits <= most))
}

/// `None` if there is no doubt, or if the image turns out to be measured data.
pub(super) fn decide(info: &Info, patches: &[&Patch]) -> Option<[f64; 2]> {
    let doubt = info.doubt?;
    let values = patches.iter().flat_map(|patch| patch.all_values());
    let (most, own_white) = (values.fold(0.0, f32::max), info.pixels.sample.opaque());
    let white_of_depth = |declared| {
        let white = depths(info, declared).map(largest).find(|&white| most <= white);
        white.filter(|_| most > 0.0).unwrap_or(own_white)
    };
    let white = match doubt {
        Doubt::Mask if most > 0.0 && most <= MASK_MAX_VALUE && has_few_values(patches) => most,
        Doubt::Mask => own_white,
        Doubt::FewerBits(declared) => white_of_depth(declared),
        Doubt::Brightfield => {
            let is_deep = info.pixels.sample == Sample::U16;
            let white = if is_deep { white_of_depth(None) } else { own_white };
            is_brightfield(patches, white).then_some(white)?
        }
    };
    Some([0.0, white.into()])
}

/// For samples of at most [`MASK_MAX_VALUE`]. Reduced patches hold means, which are not counted.
fn has_few_values(patches: &[&Patch]) -> bool {
    let exact = patches.iter().filter(|patch| patch.is_full_resolution());
    let values = exact.flat_map(|patch| patch.values(0));
    values.fold(0u32, |seen, value| seen | 1 << value as u32).count_ones() <= MASK_MAX_CLASSES
}

/// Pixels that are black in every channel are left out: scanners put those where they did not scan.
fn is_brightfield(patches: &[&Patch], white: f32) -> bool {
    let votes = patches.iter().flat_map(|patch| {
        let raster = &patch.region.raster;
        let pixels = patch.pixels().map(|at| [0, 1, 2].map(|it| raster.sample(at.x, at.y, it)));
        let is_bright = move |value: &f32| *value >= BRIGHTFIELD_FLOOR * white;
        let vote = move |pixel: [f32; 3]| if pixel.iter().all(is_bright) { 1 } else { -1 };
        pixels.filter(|&pixel| pixel != [0.0; 3]).map(vote)
    });
    votes.sum::<i64>() > 0
}
