//! Channels and bands: which of them to load, and in what colours they open.

use super::{Doubt, Info, Selection, Values};
use crate::{
    base::{ReadError, Result},
    raster::{ColourModel, Sample},
};

/// The most channels that are shown at once.
pub const MAX_LOADED_CHANNELS: usize = 8;

pub(crate) const WHITE: [u8; 3] = [255; 3];
pub(crate) const PRIMARIES: [[u8; 3]; 3] = [[255, 0, 0], [0, 255, 0], [0, 0, 255]];
const PRIMARY_NAMES: [&str; 3] = ["Red", "Green", "Blue"];

#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    pub name: String,
    pub colour: [u8; 3],
    /// The values that the file says to show as black and as the full colour.
    pub range: Option<[f64; 2]>,
    /// Whether it is shown when the image opens.
    pub visible: bool,
}

impl Channel {
    pub fn new(name: impl Into<String>, colour: [u8; 3]) -> Self {
        Self { name: name.into(), colour, range: None, visible: true }
    }

    /// The name and colour of a channel whose file gives it neither.
    pub(crate) fn numbered(index: usize) -> Self {
        Self::new(format!("Channel {}", index + 1), default_colour(index))
    }

    /// As [`numbered`](Self::numbered), for a band.
    pub(crate) fn band(index: usize) -> Self {
        Self::new(format!("Band {}", index + 1), default_colour(index))
    }
}

fn default_colour(index: usize) -> [u8; 3] {
    const COLOURS: [[u8; 3]; MAX_LOADED_CHANNELS] = [
        PRIMARIES[0],
        PRIMARIES[1],
        PRIMARIES[2],
        [255, 0, 255],
        [0, 255, 255],
        [255, 255, 0],
        [255, 128, 0],
        WHITE,
    ];
    COLOURS[index % COLOURS.len()]
}

/// Marks channels as a sensor's bands. Unlike dyes, these are not added up: three are chosen to be
/// red, green and blue.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bands {
    /// Those that measure red, green and blue light, if the file says.
    pub true_colour: Option<[usize; 3]>,
}

impl Info {
    /// Makes this an image of separate `channels` that add up, as dyes do. Its kind of sample must
    /// have been set.
    pub(crate) fn set_channels(
        &mut self,
        mut channels: Vec<Channel>,
        selection: &Selection,
    ) -> Result<()> {
        selection.check_channels(channels.len())?;
        let has_default_colours =
            channels.iter().enumerate().all(|(at, channel)| channel.colour == default_colour(at));
        if channels == [Channel::numbered(0)] {
            channels[0].colour = WHITE;
        }
        self.recognise_colour_picture(&mut channels, has_default_colours);
        if has_default_colours && selection.channels.len() == 3 {
            compose(&mut channels, &selection.channels);
        } else if !selection.channels.is_empty() {
            show_only(&mut channels, &selection.channels);
        } else if !channels.iter().any(|channel| channel.visible) {
            channels.iter_mut().for_each(|channel| channel.visible = true);
        }
        self.load(channels, selection);
        Ok(())
    }

    /// Makes this an image of `bands`. Unless `selection` chooses others, it opens in true colour,
    /// or else on the first three.
    pub(crate) fn set_bands(
        &mut self,
        mut channels: Vec<Channel>,
        bands: Bands,
        selection: &Selection,
    ) -> Result<()> {
        selection.check_channels(channels.len())?;
        let true_colour = bands.true_colour.or_else(|| named_primaries(&channels));
        let first: Vec<usize> = (0..channels.len().min(3)).collect();
        let shown = match &true_colour {
            _ if !selection.channels.is_empty() => &selection.channels[..],
            Some(true_colour) => true_colour,
            None => &first,
        };
        compose(&mut channels, shown);
        self.bands = Some(Bands { true_colour });
        self.load(channels, selection);
        Ok(())
    }

    /// Loads all the channels if there is room. Otherwise it loads those that were asked for, or
    /// the visible ones and then the first of the rest.
    fn load(&mut self, channels: Vec<Channel>, selection: &Selection) {
        let mut loaded = Vec::new();
        let most = match selection.values {
            Values::Shown => MAX_LOADED_CHANNELS,
            Values::Labels => 1,
            Values::Stored => usize::MAX,
        };
        let loads_all = selection.values == Values::Shown && channels.len() <= most;
        if !loads_all && !selection.channels.is_empty() {
            for &index in &selection.channels {
                if !loaded.contains(&index) && loaded.len() < most {
                    loaded.push(index);
                }
            }
        } else {
            loaded.extend(0..channels.len());
            loaded.sort_by_key(|&index| !channels[index].visible);
            loaded.truncate(most);
            loaded.sort_unstable();
        }
        self.pixels.channels = loaded.len();
        (self.model, self.channels) = (ColourModel::Channels, channels);
        self.loaded_channels = loaded;
    }

    /// A stained slide is often stored as three channels. Stretching each would change its colours.
    fn recognise_colour_picture(&mut self, channels: &mut [Channel], has_default_colours: bool) {
        if channels.len() != 3 {
            return;
        }
        let named = named_primaries(channels);
        if let Some(named) = named
            && has_default_colours
        {
            for (index, colour) in named.into_iter().zip(PRIMARIES) {
                channels[index].colour = colour;
            }
        }
        let is_used = |primary: &[u8; 3]| channels.iter().any(|channel| channel.colour == *primary);
        if !PRIMARIES.iter().all(is_used) {
            return;
        }
        match (self.pixels.sample, named) {
            (Sample::U8, Some(_)) => {
                for channel in channels {
                    channel.range.get_or_insert([0.0, 255.0]);
                }
            }
            (Sample::U8, None) | (Sample::U16, Some(_)) => self.doubt = Some(Doubt::Brightfield),
            _ => {}
        }
    }

    /// The channels that the image's tiles hold, as it opens.
    pub fn shown_channels(&self) -> Vec<Channel> {
        match self.model {
            ColourModel::Grey => vec![Channel::new("Grey", WHITE)],
            ColourModel::Rgb | ColourModel::Cmyk => {
                let named = PRIMARY_NAMES.into_iter().zip(PRIMARIES);
                named.map(|(name, colour)| Channel::new(name, colour)).collect()
            }
            ColourModel::Channels => {
                self.loaded_channels.iter().map(|&index| self.channels[index].clone()).collect()
            }
        }
    }

    /// Where a channel of the file is among the [shown](Self::shown_channels) ones, if it is loaded.
    pub(crate) fn position_of(&self, channel: usize) -> Option<usize> {
        match self.model {
            ColourModel::Grey => (channel == 0).then_some(0),
            ColourModel::Rgb | ColourModel::Cmyk => (channel < 3).then_some(channel),
            ColourModel::Channels => self.loaded_channels.iter().position(|&it| it == channel),
        }
    }

    /// The positions of the channels that must share one range, so that colours keep their balance.
    pub(crate) fn balanced_channels(&self) -> Vec<usize> {
        let channels = match self.model {
            ColourModel::Channels => self.bands.and_then(|bands| bands.true_colour),
            _ => Some([0, 1, 2]),
        };
        channels.into_iter().flatten().filter_map(|channel| self.position_of(channel)).collect()
    }
}

/// The channels whose names say that they are red, green and blue.
fn named_primaries(channels: &[Channel]) -> Option<[usize; 3]> {
    // The last of each is Sentinel-2's name. Other satellites write B4 for different colours.
    let [red, green, blue] = [["red", "r", "b04"], ["green", "g", "b03"], ["blue", "b", "b02"]]
        .map(|names| {
            let is_one = |name: &str| names.iter().any(|it| it.eq_ignore_ascii_case(name.trim()));
            channels.iter().position(|channel| is_one(&channel.name))
        });
    Some([red?, green?, blue?])
}

fn show_only(channels: &mut [Channel], shown: &[usize]) {
    for (index, channel) in channels.iter_mut().enumerate() {
        channel.visible = shown.contains(&index);
    }
}

fn compose(channels: &mut [Channel], shown: &[usize]) {
    show_only(channels, shown);
    for &index in shown {
        channels[index].colour = composite_colour(index, shown);
    }
}

/// The colour of `channel` when those `shown` are red, green, blue and so on, in order. One alone
/// is grey, and one that is given twice has both colours.
pub(crate) fn composite_colour(channel: usize, shown: &[usize]) -> [u8; 3] {
    if shown.len() == 1 {
        return WHITE;
    }
    let colours = (0..shown.len()).filter(|&place| shown[place] == channel).map(default_colour);
    colours.fold([0; 3], |sum, colour| [0, 1, 2].map(|at| sum[at].max(colour[at])))
}

impl Selection {
    /// Refuses a channel that is not among a file's `count`.
    pub(crate) fn check_channels(&self, count: usize) -> Result<()> {
        if let Some(absent) = self.channels.iter().find(|&&channel| channel >= count) {
            let cause = format!("there is no channel {}: it has {count}", absent + 1);
            return Err(ReadError::Absent(cause));
        }
        Ok(())
    }
}
