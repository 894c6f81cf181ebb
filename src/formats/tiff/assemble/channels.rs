//! Whether a page's samples are a picture, dyes or a sensor's bands, and which of them to load.

use crate::{
    base::Result,
    formats::tiff::{
        coding::Photometric,
        dialects::geotiff::{self, BandRole, GdalBand},
        interpretation::SampleRoles,
        layout::ImageLayout,
        page::Page,
    },
    source::{Bands, Channel, Info, Selection, Values, WHITE},
};

/// Gives `info` its channels, and returns those to load, as indices into the colours of each base
/// in turn. `tint` is the colour of a palette that only tints the samples.
pub(super) fn choose(
    info: &mut Info,
    (page, roles, gdal): (&Page, &SampleRoles, &[GdalBand]),
    layout: &ImageLayout,
    tint: Option<[u8; 3]>,
    selection: &Selection,
) -> Result<Vec<usize>> {
    let count = layout.bases.len() * roles.colours.len();
    let is_described = layout.channels.len() == count;
    let is_grey = matches!(page.photometric, Photometric::MinIsBlack | Photometric::MinIsWhite);
    let is_remote_sensing = layout.is_georeferenced
        || layout.no_data.is_some()
        || geotiff::has_gdal_or_sensor_tags(&layout.bases[0]);
    let (mut bands, marked) = bands_of(roles, gdal);
    if matches!(page.photometric, Photometric::Rgb | Photometric::YCbCr) {
        const STORED: [usize; 3] = [0, 1, 2];
        let (chosen, true_colour) = (&selection.channels, marked.unwrap_or(STORED));
        let has_extras = bands.len() > 3;
        let is_rearranged = chosen.len() == 3 && *chosen != STORED;
        let wants_all = selection.values == Values::Stored && chosen.is_empty();
        let needs_extras =
            has_extras && (wants_all || is_rearranged || chosen.iter().any(|&band| band >= 3));
        if true_colour == STORED {
            for (band, primary) in bands.iter_mut().zip(info.shown_channels()) {
                band.name = primary.name;
            }
        }
        let kind = Bands { true_colour: Some(true_colour) };
        if true_colour == STORED && !needs_extras {
            if has_extras {
                bands[3..].iter_mut().for_each(|band| band.visible = false);
                (info.channels, info.bands) = (bands, Some(kind));
            }
            return Ok(STORED.into());
        }
        info.set_bands(bands, kind, selection)?;
    } else if (is_grey || tint.is_some())
        && is_described
        && (count > 1 || layout.channels[0].colour != WHITE)
    {
        info.set_channels(layout.channels.clone(), selection)?;
    } else if is_grey && count > 1 && layout.bases.len() == 1 && is_remote_sensing {
        info.set_bands(bands, Bands { true_colour: marked }, selection)?;
    } else if (is_grey || tint.is_some()) && count > 1 {
        info.set_channels((0..count).map(Channel::numbered).collect(), selection)?;
    } else if let Some(colour) = tint.filter(|&colour| colour != WHITE) {
        info.set_channels(vec![Channel::new("Counts", colour)], selection)?;
    } else {
        if is_described {
            info.saved_range = layout.channels[0].range;
        }
        return Ok((0..roles.colours.len()).collect());
    }
    Ok(info.loaded_channels.clone())
}

/// The colours of one base as bands, and those that GDAL marks as red, green and blue.
fn bands_of(roles: &SampleRoles, gdal: &[GdalBand]) -> (Vec<Channel>, Option<[usize; 3]>) {
    let band = |(index, &sample): (usize, &usize)| {
        let band = Channel::band(index);
        Channel { name: gdal[sample].name.clone().unwrap_or(band.name), ..band }
    };
    let [red, green, blue] = [BandRole::Red, BandRole::Green, BandRole::Blue]
        .map(|role| roles.colours.iter().position(|&sample| gdal[sample].role == Some(role)));
    let marked = red.zip(green).zip(blue).map(|((red, green), blue)| [red, green, blue]);
    (roles.colours.iter().enumerate().map(band).collect(), marked)
}
