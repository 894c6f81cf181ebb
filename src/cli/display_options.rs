//! Options that say how samples are shown.

use std::num::NonZeroUsize;

use anyhow::{Context, Result};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::{
    raster::ColourModel,
    render::{Colour, ColourMap, Display},
    source::{Image, Stretch, Values},
};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Display options")]
pub(super) struct DisplayOptions {
    /// What shows outside the image and through transparent parts: #rrggbb or transparent
    #[arg(long, value_name = "COLOUR")]
    pub background: Option<Colour>,
    /// Sample values shown as black and white, or `auto` [default: a picture's whole range; automatic for measured data]
    #[arg(long, value_name = "LO,HI", value_parser = parse_range, allow_hyphen_values = true)]
    pub range: Option<Range>,
    /// The curve from black to white; asinh and log bring out faint things [default: linear; asinh for FITS without --range]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = stretch_parser())]
    pub stretch: Option<Stretch>,
    /// Show only this channel, counted from 1, in grey
    #[arg(long, value_name = "N")]
    pub channel: Option<NonZeroUsize>,
    /// Above 1 brightens the middle tones [default: 1]
    #[arg(long, value_name = "G", value_parser = parse_gamma)]
    pub gamma: Option<f64>,
    /// Colours for brightness, or for labels
    #[arg(long, alias = "color-map", value_name = "NAME", ignore_case = true)]
    pub colour_map: Option<ColourMap>,
}

impl DisplayOptions {
    /// How the image has to be read for these options.
    pub fn values(&self) -> Values {
        if self.colour_map == Some(ColourMap::Labels) { Values::Labels } else { Values::Shown }
    }

    /// The image's own display, with these options laid over it.
    pub fn display(&self, image: &Image) -> Result<Display> {
        let info = image.source.info();
        let mut display = Display::new(info);
        display.background = self.background.unwrap_or(display.background);
        if info.labels.is_some() {
            return Ok(display);
        }
        display.gamma = self.gamma.unwrap_or(display.gamma);
        display.colour_map = self.colour_map.unwrap_or(display.colour_map);
        match self.range {
            Some(Range::Between(range)) => {
                display.stretch = Stretch::Linear;
                display.channels.iter_mut().for_each(|channel| channel.range = Some(range));
            }
            Some(Range::Automatic) => display.fit_to_image(),
            None => {}
        }
        display.stretch = self.stretch.unwrap_or(display.stretch);
        let count = display.channels.len().max(info.channels.len());
        let position = |channel: usize| {
            info.position_of(channel).with_context(|| {
                let number = channel + 1;
                if channel < count {
                    format!("{}: channel {number} is not among --channels", image.name)
                } else {
                    format!("{}: there is no channel {number}; it has {count}", image.name)
                }
            })
        };
        let chosen = &image.selection.channels;
        if let Some(number) = self.channel {
            display.isolate(position(number.get() - 1)?);
        } else if info.model != ColourModel::Channels && !chosen.is_empty() {
            // A file of separate channels has made this choice already, as it was opened.
            display.compose(&chosen.iter().copied().map(position).collect::<Result<Vec<_>>>()?);
        }
        Ok(display)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Range {
    Automatic,
    Between([f64; 2]),
}

pub(super) fn parse_range(text: &str) -> Result<Range, String> {
    if text.trim().eq_ignore_ascii_case("auto") {
        return Ok(Range::Automatic);
    }
    // The shader holds the range in `f32`.
    let number =
        |part: &str| part.trim().parse::<f64>().ok().filter(|value| (*value as f32).is_finite());
    match text.split(',').map(number).collect::<Vec<_>>()[..] {
        [Some(low), Some(high)] if low != high => Ok(Range::Between([low, high])),
        _ => Err("write two different numbers, such as 0,4095, or auto".to_owned()),
    }
}

fn stretch_parser() -> impl TypedValueParser<Value = Stretch> {
    PossibleValuesParser::new(Stretch::ALL.map(Stretch::name)).try_map(|name| {
        let is_named = |stretch: &Stretch| stretch.name().eq_ignore_ascii_case(&name);
        Stretch::ALL.into_iter().find(is_named).ok_or("there is no such stretch")
    })
}

fn parse_gamma(text: &str) -> Result<f64, String> {
    let gamma = text.trim().parse().ok().filter(|gamma| (0.01..=100.0).contains(gamma));
    gamma.ok_or_else(|| "write a number from 0.01 to 100".to_owned())
}
