//! Options that say how samples are shown.

use std::num::NonZeroUsize;

use anyhow::{Result, bail};

use crate::{
    raster::ColourModel,
    render::{Colour, ColourMap, Display},
    source::Image,
};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Display options")]
pub(super) struct DisplayOptions {
    /// What shows outside the image and through transparent parts: #rrggbb or transparent
    #[arg(long, value_name = "COLOUR")]
    pub background: Option<Colour>,
    /// Sample values shown as black and white [default: a picture's whole range; automatic for measured data]
    #[arg(long, value_name = "LO,HI", value_parser = parse_range, allow_hyphen_values = true)]
    range: Option<[f64; 2]>,
    /// Show only this channel, counted from 1, in grey
    #[arg(long, value_name = "N")]
    pub channel: Option<NonZeroUsize>,
    /// Above 1 brightens the middle tones [default: 1]
    #[arg(long, value_name = "G", value_parser = parse_gamma)]
    gamma: Option<f64>,
    /// Colours for brightness
    #[arg(long, alias = "color-map", value_name = "NAME", ignore_case = true)]
    colour_map: Option<ColourMap>,
}

impl DisplayOptions {
    /// The image's own display, with these options laid over it.
    pub fn display(&self, image: &Image) -> Result<Display> {
        let info = image.source.info();
        let mut display = Display::new(info);
        display.background = self.background.unwrap_or(display.background);
        display.gamma = self.gamma.unwrap_or(display.gamma);
        display.colour_map = self.colour_map.unwrap_or(display.colour_map);
        for channel in &mut display.channels {
            channel.range = self.range.or(channel.range);
        }
        if let Some(number) = self.channel {
            let index = number.get() - 1;
            // Of a file with separate channels, the display has only those that were loaded.
            let (count, position) = if info.model == ColourModel::Channels {
                (info.channels.len(), info.loaded_channels.iter().position(|&it| it == index))
            } else {
                let count = display.channels.len();
                (count, (index < count).then_some(index))
            };
            let Some(position) = position else {
                bail!("{}: there is no channel {number}; it has {count}", image.name);
            };
            display.isolate(position);
        }
        Ok(display)
    }
}

fn parse_range(text: &str) -> Result<[f64; 2], String> {
    // The shader holds the range in `f32`.
    let number =
        |part: &str| part.trim().parse::<f64>().ok().filter(|value| (*value as f32).is_finite());
    match text.split(',').map(number).collect::<Vec<_>>()[..] {
        [Some(low), Some(high)] if low != high => Ok([low, high]),
        _ => Err("write two different numbers, such as 0,4095".to_owned()),
    }
}

fn parse_gamma(text: &str) -> Result<f64, String> {
    let gamma = text.trim().parse().ok().filter(|gamma| (0.01..=100.0).contains(gamma));
    gamma.ok_or_else(|| "write a number from 0.01 to 100".to_owned())
}
