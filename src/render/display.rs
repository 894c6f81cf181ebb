//! How samples become colours.

use std::{fmt, str::FromStr, sync::Arc};

use super::colour_map::ColourMap;
use crate::{
    source::{Channel, Info, PRIMARIES, Stretch, WHITE, composite_colour},
    tiles::{Histogram, Tiles},
};

/// The display settings. They are applied in the shader, so any change shows in the next frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Display {
    /// Shows outside the image and through whatever is transparent.
    pub background: Colour,
    /// Where the ranges come from that `channels` do not give.
    pub contrast: Contrast,
    pub stretch: Stretch,
    /// Above 1 brightens the middle tones.
    pub gamma: f64,
    pub colour_map: ColourMap,
    /// One for each loaded channel. The visible ones add up.
    pub channels: Vec<ChannelDisplay>,
    /// Whether to draw each tile's outline, level and [status](super::TileStatus) over the image.
    pub debug_tiles: bool,
}

/// A kind of automatic contrast.
#[derive(Clone, Debug, PartialEq)]
pub enum Contrast {
    /// As the image opens. It differs from `Image` only for a picture whose range was in doubt.
    FirstView,
    /// From the whole image.
    Image,
    /// From these histograms of a view.
    View(Arc<[Histogram]>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct ChannelDisplay {
    pub name: String,
    pub visible: bool,
    pub colour: [u8; 3],
    /// The values shown as black and as the full colour; `None` for automatic contrast.
    pub range: Option<[f64; 2]>,
}

impl Display {
    /// The settings with which an image opens.
    pub fn new(info: &Info) -> Self {
        let shown = |channel: Channel| ChannelDisplay {
            range: info.settled_range(&channel),
            name: channel.name,
            visible: channel.visible,
            colour: channel.colour,
        };
        Self {
            background: Colour::BACKGROUND,
            contrast: Contrast::FirstView,
            stretch: info.stretch,
            gamma: 1.0,
            colour_map: if info.labels.is_some() { ColourMap::Labels } else { ColourMap::None },
            channels: info.shown_channels().into_iter().map(shown).collect(),
            debug_tiles: false,
        }
    }

    /// Shows one of `channels` alone, in grey.
    pub fn isolate(&mut self, index: usize) {
        self.compose(&[index]);
    }

    /// Shows only these of `channels`, as red, green and blue. One alone is grey.
    pub(crate) fn compose(&mut self, shown: &[usize]) {
        for (index, channel) in self.channels.iter_mut().enumerate() {
            channel.visible = shown.contains(&index);
            if channel.visible {
                channel.colour = composite_colour(index, shown);
            }
        }
    }

    /// The channel of the file that gives red, green and blue, where they are [composed](Self::compose).
    pub(crate) fn primaries(&self, info: &Info) -> [Option<usize>; 3] {
        [0, 1, 2].map(|primary| {
            let gives_it = |it: &ChannelDisplay| it.visible && it.colour[primary] > 0;
            let position = self.channels.iter().position(gives_it)?;
            Some(info.loaded_channels.get(position).copied().unwrap_or(position))
        })
    }

    /// Gives every channel automatic contrast from the whole image.
    pub(crate) fn fit_to_image(&mut self) {
        self.set_contrast(Contrast::Image);
    }

    /// Gives every channel automatic contrast from what [`Tiles::measure_view`] found.
    pub(crate) fn fit_to_view(&mut self, histograms: Arc<[Histogram]>) {
        self.set_contrast(Contrast::View(histograms));
    }

    pub(crate) fn is_fitted_to_view(&self) -> bool {
        matches!(self.contrast, Contrast::View(_))
    }

    fn set_contrast(&mut self, contrast: Contrast) {
        self.contrast = contrast;
        self.channels.iter_mut().for_each(|channel| channel.range = None);
    }

    /// Those that automatic contrast goes by; `None` until they are known.
    pub(crate) fn histograms(&self, tiles: &Tiles) -> Option<Arc<[Histogram]>> {
        match &self.contrast {
            Contrast::View(histograms) => Some(histograms.clone()),
            _ => tiles.histograms(),
        }
    }

    /// The range in force for a channel; `None` until its automatic contrast is known.
    pub fn range(&self, index: usize, tiles: &Tiles) -> Option<[f64; 2]> {
        match (self.channels[index].range, &self.contrast) {
            (Some(chosen), _) => Some(chosen),
            (None, Contrast::FirstView) => tiles.first_range(index, self.stretch),
            (None, _) => Some(self.histograms(tiles)?.get(index)?.automatic(self.stretch)),
        }
    }

    /// The same, with each automatic range that is known put in its channel.
    pub(crate) fn resolved(&self, tiles: &Tiles) -> Self {
        let mut resolved = self.clone();
        for (index, channel) in resolved.channels.iter_mut().enumerate() {
            if channel.visible {
                channel.range = self.range(index, tiles);
            }
        }
        resolved
    }

    /// The same, in front of another background.
    pub(super) fn over(&self, background: Colour) -> Self {
        Self { background, ..self.clone() }
    }

    /// The same for a window, which cannot be transparent.
    pub(crate) fn opaque(&self) -> Self {
        let is_clear = self.background == Colour::TRANSPARENT;
        self.over(if is_clear { Colour::BACKGROUND } else { self.background })
    }

    /// Waits until the ranges in force are final.
    pub(crate) fn settle(&self, tiles: &Tiles) {
        match self.contrast {
            _ if !self.has_automatic_range() => {}
            Contrast::FirstView => tiles.settle_first_range(),
            Contrast::Image => tiles.complete_histograms(),
            Contrast::View(_) => {}
        }
    }

    pub(super) fn has_automatic_range(&self) -> bool {
        self.channels.iter().any(|channel| channel.visible && channel.range.is_none())
    }

    /// Whether 8-bit grey or RGB passes through unchanged.
    pub(super) fn is_plain(&self) -> bool {
        let colours = || self.channels.iter().map(|channel| channel.colour);
        let has_own_colours = colours().eq([WHITE]) || colours().eq(PRIMARIES);
        let shows_whole_range =
            |channel: &ChannelDisplay| channel.visible && channel.range == Some([0.0, 255.0]);
        self.gamma == 1.0
            && self.stretch == Stretch::Linear
            && self.colour_map == ColourMap::None
            && has_own_colours
            && self.channels.iter().all(shows_whole_range)
    }
}

/// sRGB with straight alpha, written `#rrggbb` or `transparent`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub [u8; 4]);

impl Colour {
    pub const BACKGROUND: Self = Self([0x14, 0x16, 0x1a, 255]);
    pub const TRANSPARENT: Self = Self([0; 4]);
}

impl FromStr for Colour {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let word = text.trim();
        if word.eq_ignore_ascii_case("transparent") {
            return Ok(Self::TRANSPARENT);
        }
        // A shell takes an unquoted # for a comment, so it may be left out.
        let digits = word.strip_prefix('#').unwrap_or(word);
        match u32::from_str_radix(digits, 16) {
            // `from_str_radix` also accepts a sign.
            Ok(rgb) if digits.len() == 6 && !digits.starts_with('+') => {
                Ok(Self((rgb << 8 | 255).to_be_bytes()))
            }
            _ => Err(format!("{text:?} is not a colour: write #rrggbb or transparent")),
        }
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            [.., 0] => out.write_str("transparent"),
            [red, green, blue, _] => write!(out, "#{red:02x}{green:02x}{blue:02x}"),
        }
    }
}
