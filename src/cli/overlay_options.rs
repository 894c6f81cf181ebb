//! Options for what is shown with the image: a second one, labels, annotations and measurements.

use std::{
    ffi::{OsStr, OsString},
    num::NonZeroUsize,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::Result;
use image::RgbaImage;

use super::{
    destination::ensure_distinct,
    display_options::{DisplayOptions, Range, parse_range},
    output,
    source_options::{SourceOptions, open_tiles},
    values,
};
use crate::{
    annotations::Annotations,
    geometry::{ImageArea, ImagePoint, Pane, ScreenSize, point2, size2},
    render::{ColourMap, CompareMode, Contents, Display, Overlays, ShownImage},
    source::{Info, Selection, Values},
    tiles::Budgets,
    video::draw_measurement,
    viewer::{ChooseDisplay, FirstOverlays, Tool},
};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Overlay options")]
pub(super) struct OverlayOptions {
    /// A second image, stretched over the first one's extent. It takes the first one's range, stretch, gamma and colour map options
    #[arg(long, value_name = "SOURCE", value_hint = clap::ValueHint::AnyPath)]
    compare: Option<OsString>,
    /// Where the second image is shown [default: side]
    #[arg(long, value_name = "MODE", requires = "compare", ignore_case = true)]
    pub compare_mode: Option<CompareMode>,
    /// The second image's --plane
    #[arg(long, value_name = "N", requires = "compare")]
    compare_plane: Option<NonZeroUsize>,
    /// The second image's --channel
    #[arg(long, value_name = "N", requires = "compare")]
    compare_channel: Option<NonZeroUsize>,
    /// The second image's own --range
    #[arg(long, value_name = "LO,HI", requires = "compare", value_parser = parse_range, allow_hyphen_values = true)]
    compare_range: Option<Range>,
    /// The second image's own --colour-map
    #[arg(
        long,
        value_name = "NAME",
        requires = "compare",
        ignore_case = true,
        hide_possible_values = true
    )]
    compare_colour_map: Option<ColourMap>,
    /// Move the second image right and down, in pixels of the first
    #[arg(long, value_name = "X,Y", requires = "compare", allow_hyphen_values = true, value_parser = values::coordinates::<2>)]
    nudge: Option<[f64; 2]>,
    /// A label image over the picture, stretched over its extent
    #[arg(long, value_name = "SOURCE", value_hint = clap::ValueHint::AnyPath)]
    labels: Option<OsString>,
    /// Of the labels, and of the second image in a blend, from 0 to 1 [default: 0.5]
    #[arg(long, value_name = "A", value_parser = parse_opacity)]
    opacity: Option<f64>,
    /// GeoJSON outlines, in image pixels or in the map coordinates that the file names
    #[arg(long, value_name = "F.geojson")]
    annotations: Option<PathBuf>,
    /// Hide the annotations of a class; can be repeated
    #[arg(long, value_name = "NAME", requires = "annotations")]
    hide_class: Vec<String>,
    /// Measure from one point to another
    #[arg(long, value_name = "X,Y,X,Y", allow_hyphen_values = true, value_parser = values::coordinates::<4>)]
    ruler: Option<[f64; 4]>,
    /// Measure a rectangle; X,Y is its top left
    #[arg(long = "box", value_name = "X,Y,W,H", value_parser = values::area)]
    boxed: Option<ImageArea>,
}

impl OverlayOptions {
    /// None of the files that are read may be the output.
    pub fn ensure_distinct(&self, output: &Path) -> Result<()> {
        let annotations = self.annotations.as_deref().map(Path::as_os_str);
        let mut inputs =
            [self.compare.as_deref(), self.labels.as_deref(), annotations].into_iter().flatten();
        inputs.try_for_each(|input| ensure_distinct(input, output))
    }

    pub fn settings(&self) -> Overlays {
        let usual = Overlays::default();
        Overlays {
            mode: self.compare_mode.unwrap_or(usual.mode),
            nudge: self.nudge.unwrap_or_default().into(),
            blend: self.opacity.unwrap_or(usual.blend),
            label_opacity: self.opacity.unwrap_or(usual.label_opacity),
            ..usual
        }
    }

    /// What the window is to open once it has the first image.
    pub fn for_window(&self, display: &DisplayOptions) -> FirstOverlays {
        let (selection, display) = self.second_options(display);
        let choose: ChooseDisplay = Arc::new(move |image| display.display(image));
        FirstOverlays {
            second: self.compare.clone().map(|address| (address, selection, choose)),
            labels: self.labels.clone(),
            annotations: self.annotations.clone().map(|path| (path, self.hide_class.clone())),
            measures: self.measures().collect(),
        }
    }

    /// Opens an image and all that goes with it, for a command. They share the budgets.
    pub fn open(
        &self,
        address: &OsStr,
        source: &SourceOptions,
        display: &DisplayOptions,
        settings: Budgets,
    ) -> Result<Contents> {
        let images = 1 + [&self.compare, &self.labels].into_iter().flatten().count();
        let budgets = source.budgets(settings).shared_by(images);
        source.web.apply(address, budgets.disk)?;
        let selection = source.selection(display.channel, display.values());
        let tiles = open_tiles(address, &selection, budgets)?;
        let mut contents = Contents::of(tiles.clone(), display.display(tiles.image())?);
        contents.overlays = self.settings();
        let info = tiles.image().source.info();

        if let Some(address) = &self.compare {
            let (selection, display) = self.second_options(display);
            let tiles = open_tiles(address, &selection, budgets)?;
            contents.second = Some(ShownImage { display: display.display(tiles.image())?, tiles });
        }
        if let Some(address) = &self.labels {
            let labels = Selection { values: Values::Labels, ..Selection::default() };
            let mut tiles = open_tiles(address, &labels, budgets)?;
            if selection.plane > 0 && tiles.image().source.info().planes.len() == info.planes.len()
            {
                tiles =
                    open_tiles(address, &Selection { plane: selection.plane, ..labels }, budgets)?;
            }
            contents.labels =
                Some(ShownImage { display: Display::new(tiles.image().source.info()), tiles });
        }
        for image in contents.images().skip(1).map(|shown| shown.tiles.image()) {
            for warning in image.source.info().mismatches_over(info) {
                output::warn(format_args!("{}: {warning}", image.name));
            }
        }
        if let Some(path) = &self.annotations {
            let annotations = Annotations::read(path, info)?;
            annotations.warnings.iter().for_each(output::warn);
            contents.overlays.hidden_classes = annotations.classes_named(&self.hide_class)?;
            contents.annotations = Some(Arc::new(annotations));
        }
        Ok(contents)
    }

    /// The size of each pane, in a picture of `size`.
    pub fn pane_size(&self, size: ScreenSize) -> ScreenSize {
        let is_split = self.compare.is_some() && self.settings().mode == CompareMode::Side;
        if is_split { size2((size.width / 2).max(1), size.height) } else { size }
    }

    /// Draws the ruler and the box in each pane of a picture.
    pub fn draw_measures(&self, picture: &mut RgbaImage, contents: &Contents, pane: &Pane) {
        let info = contents.first.tiles.image().source.info();
        let lefts = [0].into_iter().chain(contents.is_side_by_side().then_some(pane.size.width));
        for left in lefts {
            for (tool, ends) in self.measures() {
                draw_measurement(
                    picture,
                    (pane, left),
                    &tool.lines(ends),
                    &tool.reading(ends, info),
                );
            }
        }
    }

    /// A line for each of the ruler and the box, with their ends on the map or the sky.
    pub fn readings(&self, info: &Info) -> String {
        let line = |(tool, ends): (Tool, [ImagePoint; 2])| {
            let [from, to] = ends.map(|end| info.coordinates_text(end));
            let span = from.zip(to).map(|(from, to)| format!(", from {from} to {to}"));
            format!("{tool:?}: {}{}\n", tool.reading(ends, info), span.unwrap_or_default())
        };
        self.measures().map(line).collect()
    }

    fn measures(&self) -> impl Iterator<Item = (Tool, [ImagePoint; 2])> {
        let ruler =
            self.ruler.map(|[x, y, to_x, to_y]| (Tool::Ruler, [point2(x, y), point2(to_x, to_y)]));
        let boxed = self.boxed.map(|area| (Tool::Box, [area.min.to_f64(), area.max.to_f64()]));
        ruler.into_iter().chain(boxed)
    }

    fn second_options(&self, first: &DisplayOptions) -> (Selection, DisplayOptions) {
        let display = DisplayOptions {
            channel: self.compare_channel,
            range: self.compare_range.or(first.range),
            colour_map: self.compare_colour_map.or(first.colour_map),
            ..first.clone()
        };
        let selection = Selection {
            plane: self.compare_plane.map_or(0, |number| number.get() - 1),
            channels: Vec::from_iter(self.compare_channel.map(|number| number.get() - 1)),
            values: display.values(),
        };
        (selection, display)
    }
}

fn parse_opacity(text: &str) -> Result<f64, String> {
    let opacity = text.trim().parse().ok().filter(|opacity| (0.0..=1.0).contains(opacity));
    opacity.ok_or_else(|| "write a number from 0 to 1".to_owned())
}
