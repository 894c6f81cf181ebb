//! How samples become colours.

use std::{fmt, str::FromStr};

use super::colour_map::ColourMap;
use crate::{
    source::{Channel, Info, Stretch},
    tiles::{Tiles, shown_channels},
};

const WHITE: [u8; 3] = [255; 3];
const PRIMARIES: [[u8; 3]; 3] = [[255, 0, 0], [0, 255, 0], [0, 0, 255]];

/// The display settings. They are applied in the shader, so any change shows in the next frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Display {
    /// Shows outside the image and through whatever is transparent.
    pub background: Colour,
    pub stretch: Stretch,
    /// Above 1 brightens the middle tones.
    pub gamma: f64,
    pub colour_map: ColourMap,
    /// One for each loaded channel. The visible ones add up.
    pub channels: Vec<ChannelDisplay>,
    /// Whether to draw each tile's outline, level and [status](super::TileStatus) over the image.
    pub debug_tiles: bool,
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
        let shown = |Channel { name, colour, range, visible }| ChannelDisplay {
            name,
            visible,
            colour,
            range: range.or(info.range),
        };
        Self {
            background: Colour::BACKGROUND,
            stretch: info.stretch,
            gamma: 1.0,
            colour_map: ColourMap::None,
            channels: shown_channels(info).into_iter().map(shown).collect(),
            debug_tiles: false,
        }
    }

    /// Shows one of `channels` alone, in grey.
    pub fn isolate(&mut self, index: usize) {
        for channel in &mut self.channels {
            channel.visible = false;
        }
        self.channels[index].visible = true;
        self.channels[index].colour = WHITE;
    }

    /// The range in force for a channel; `None` until its automatic contrast is known.
    pub(crate) fn range(&self, index: usize, tiles: &Tiles) -> Option<[f64; 2]> {
        match self.channels[index].range {
            Some(chosen) => Some(chosen),
            None => Some(tiles.histograms()?.get(index)?.automatic),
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
