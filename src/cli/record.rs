//! `hyperzoom record`: a script or a tour as video.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    sync::mpsc,
    thread,
    time::Duration,
};

use anyhow::{Context, Result, anyhow};

use super::{
    destination::{ensure_distinct, replace_if, stage_file, stage_folder},
    display_options::DisplayOptions,
    import_progress::with_import_progress,
    motion_options::MotionOptions,
    output,
    overlay_options::OverlayOptions,
    pose_options::PoseOptions,
    source_options::{SOURCE_HELP, SourceOptions, user_settings},
    values,
};
use crate::{
    geometry::{Pane, ScreenSize, Turn},
    io::staged::Existing,
    lab::{Script, frame_times},
    motion::{Camera, View},
    render::{CompareMode, Contents, ContentsSnapshotter, Gpu},
    settings::{MotionSettings, TourSettings, TourStyle},
    video::{VideoFormat, VideoWriter, draw_caption},
    viewer::{Bookmarks, Tour, Turner},
};

const MAX_FRAMES: usize = 999_999;
/// Players slow a GIF down if its frames come faster than this.
const MAX_GIF_FPS: f64 = 50.0;
/// How long each of two images shows in a blink.
const BLINK_SECONDS: f64 = 0.5;

/// Write a flight as MP4, GIF or PNG frames, every frame fully loaded
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("route").args(["script", "tour"]).required(true))]
#[command(after_help = "Examples:
  hyperzoom record demo --tour -o tour.mp4
  hyperzoom record slide.svs --tour --tour-style glide --bookmarks talk.toml --size 640x360 -o talk.gif
  hyperzoom record huge.jpg --script flight.csv --fps 144 --duration 3 -o frames")]
pub(super) struct RecordArgs {
    #[arg(help = SOURCE_HELP)]
    source: OsString,
    /// An .mp4 (which needs ffmpeg), a .gif, or a folder for numbered PNG files
    #[arg(short, long, value_name = "OUT.mp4|OUT.gif|FOLDER")]
    output: PathBuf,
    /// Fly the targets in a CSV file with the columns t,x,y,width
    #[arg(long, value_name = "F.csv")]
    script: Option<PathBuf>,
    /// Fly the image's bookmarks in order
    #[arg(long)]
    tour: bool,
    /// Take the tour's bookmarks from this file
    #[arg(long, value_name = "FILE", conflicts_with = "script")]
    bookmarks: Option<PathBuf>,
    /// How the tour passes its bookmarks [default: from the settings]
    #[arg(long, value_name = "STYLE", conflicts_with = "script", value_parser = values::named::<TourStyle>())]
    tour_style: Option<TourStyle>,
    /// Seconds at each stop of the tour [default: from the settings]
    #[arg(long, value_name = "S", value_parser = values::seconds, conflicts_with = "script")]
    pause: Option<f64>,
    /// Leave out the bookmarks' names and captions
    #[arg(long, conflicts_with = "script")]
    no_captions: bool,
    /// Frames a second [default: 60; 25 for GIF]
    #[arg(long, value_name = "N", value_parser = values::rate)]
    fps: Option<f64>,
    /// Seconds to record [default: until the flight ends]
    #[arg(long, value_name = "S", value_parser = values::seconds)]
    duration: Option<f64>,
    /// The frames' size in pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = values::size)]
    size: ScreenSize,
    /// Replace a folder that is not empty
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    motion: MotionOptions,
    #[command(flatten)]
    display: DisplayOptions,
    #[command(flatten)]
    pose: PoseOptions,
    #[command(flatten)]
    overlays: OverlayOptions,
    #[command(flatten)]
    source_options: SourceOptions,
}

/// What one frame of the video shows.
#[derive(Clone, Copy, PartialEq)]
struct Shot {
    view: View,
    /// That of the bookmarks, which the options may overrule.
    turn: Turn,
    /// The index of the bookmark that a tour is at, or flying to.
    bookmark: Option<usize>,
}

pub(super) fn run(args: RecordArgs) -> Result<()> {
    let format = format_of(&args.output)?;
    let fps = args.fps.unwrap_or(if format == VideoFormat::Gif { 25.0 } else { 60.0 });
    if format == VideoFormat::Gif && fps > MAX_GIF_FPS {
        output::warn(format_args!(
            "most players slow down a GIF of more than {MAX_GIF_FPS} frames a second"
        ));
    } else if format == VideoFormat::Mp4 && (args.size.width % 2 == 1 || args.size.height % 2 == 1)
    {
        output::warn("MP4 needs even sides, so a row or column is added");
    }
    let settings = user_settings();
    let motion = args.motion.over(&settings.motion)?;
    args.motion.warn(&motion, &[motion.filter()], fps);
    let script = args.script.as_deref().map(Script::read).transpose()?;
    ensure_distinct(&args.source, &args.output)?;
    args.overlays.ensure_distinct(&args.output)?;
    let staged = match format {
        VideoFormat::Frames => stage_folder(&args.output, replace_if(args.force))?,
        VideoFormat::Mp4 | VideoFormat::Gif => stage_file(&args.output, Existing::Replace)?,
    };
    let contents =
        args.overlays.open(&args.source, &args.source_options, &args.display, settings.budgets)?;
    let (tiles, size) = (&contents.first.tiles, args.overlays.pane_size(args.size));
    let wanted = args.duration.map(|seconds| ((seconds * fps).round() as usize).max(1));
    // One frame past the most allowed is enough to tell that there are too many.
    let limit = wanted.unwrap_or(usize::MAX).min(MAX_FRAMES + 1);
    let mut captions = Vec::new();
    let shots: Vec<Shot> = if let Some(script) = script {
        let player = script.fly(motion.technique()?, motion.lens_for(size)?);
        // With --duration, the frames go on after the camera rests, until `limit` ends them.
        let duration = wanted.is_some().then_some(f64::INFINITY);
        let frames = player.frames(frame_times(fps), duration);
        frames
            .take(limit)
            .map(|frame| Shot { view: frame.view, turn: Turn::UPRIGHT, bookmark: None })
            .collect()
    } else {
        let bookmarks = Bookmarks::load(tiles.image(), args.bookmarks.as_deref())?;
        bookmarks.warning().into_iter().for_each(output::warn);
        if !args.no_captions {
            captions
                .extend(bookmarks.list().iter().map(|it| (it.name.clone(), it.caption.clone())));
        }
        let style = args.tour_style.unwrap_or(settings.tour.style);
        let tour = TourSettings { style, pause: args.pause.unwrap_or(settings.tour.pause) };
        let shots = tour_shots(&bookmarks, tour, &motion, size, fps, wanted.is_some());
        shots.with_context(|| tiles.image().name.clone())?.take(limit).collect()
    };
    if shots.len() > MAX_FRAMES {
        return Err(output::usage(format!(
            "that is more than {MAX_FRAMES} frames; lower --fps or --duration"
        )));
    }
    let write = || {
        let writer = VideoWriter::new(staged.path(), format, args.size, fps)?;
        draw_and_encode(&args, contents.clone(), (&shots, fps), &captions, writer)
    };
    let damage =
        with_import_progress(&Vec::from_iter(contents.images().map(|image| &*image.tiles)), write)
            .with_context(|| format!("{} was not written", args.output.display()))?;
    staged.commit()?;
    damage.map_or(Ok(()), |damage| Err(anyhow!(damage)))
}

fn format_of(path: &Path) -> Result<VideoFormat> {
    let is_folder = path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
    match path.extension().map(|text| text.to_ascii_lowercase()) {
        Some(extension) if extension == "mp4" && !is_folder => Ok(VideoFormat::Mp4),
        Some(extension) if extension == "gif" && !is_folder => Ok(VideoFormat::Gif),
        Some(_) if !is_folder => Err(output::usage(format!(
            "{}: name the output .mp4 or .gif, or end it with / for a folder of PNG frames",
            path.display()
        ))),
        _ => Ok(VideoFormat::Frames),
    }
}

/// From the first bookmark to the end of the tour, or for ever if `endless`.
fn tour_shots(
    bookmarks: &Bookmarks,
    settings: TourSettings,
    motion: &MotionSettings,
    size: ScreenSize,
    fps: f64,
    endless: bool,
) -> Result<impl Iterator<Item = Shot> + use<>> {
    let aspect = values::aspect(size);
    let mut tour = Tour::new(bookmarks, aspect, settings, 0)
        .context("it has no bookmarks to tour; store some in the window with Ctrl+1 to 9, or give --bookmarks")?;
    let mut camera = Camera::with(
        bookmarks.list()[0].view(aspect),
        motion.technique()?,
        motion.lens_for(size)?,
    )?;
    let interval = Duration::from_secs_f64(fps.recip());
    let mut ended = false;
    let mut turner = Turner::default();
    turner.turn_to(tour.turn());
    turner.finish();
    Ok(std::iter::from_fn(move || {
        if ended {
            return None;
        }
        let shot =
            Shot { view: camera.view(), turn: turner.current(), bookmark: Some(tour.index()) };
        ended = !endless && tour.is_over() && camera.is_at_rest() && turner.is_at_rest();
        tour.steer(&mut camera, interval);
        camera.advance(interval);
        turner.turn_to(tour.turn());
        turner = turner.after(interval.as_secs_f64());
        Some(shot)
    }))
}

/// Draws on this thread and encodes on another. Returns the first damage that was in view.
fn draw_and_encode(
    args: &RecordArgs,
    mut contents: Contents,
    (shots, fps): (&[Shot], f64),
    captions: &[(String, String)],
    mut writer: VideoWriter,
) -> Result<Option<String>> {
    let mut snapshotter = ContentsSnapshotter::new(&Gpu::headless()?, &contents);
    let (tiles, size) = (contents.first.tiles.clone(), args.overlays.pane_size(args.size));
    let blinks = contents.overlays.mode == CompareMode::Blink;
    let is_blinked = |frame: usize| blinks && (frame as f64 / fps / BLINK_SECONDS) as u64 % 2 == 1;
    let shots: Vec<(Shot, bool)> =
        shots.iter().enumerate().map(|(frame, &shot)| (shot, is_blinked(frame))).collect();
    let bar = output::progress("Recording", shots.len() as u64);
    let mut damage = None;
    thread::scope(|scope| {
        let (sender, frames) = mpsc::sync_channel(1);
        let encoder = scope.spawn(|| {
            frames.into_iter().try_for_each(|frame| writer.write(frame).map(|()| bar.inc(1)))?;
            writer.finish()
        });
        // While the camera rests, one drawing serves for many frames.
        for same in shots.chunk_by(|a, b| a == b) {
            let (Shot { view, turn, bookmark }, is_blinked) = same[0];
            contents.overlays.is_blinked = is_blinked;
            let pane = Pane { view, size, pose: args.pose.pose(tiles.image().source.info(), turn) };
            let mut snapshot = snapshotter.take(&contents, &pane, args.size)?;
            args.overlays.draw_measures(&mut snapshot.picture, &contents, &pane);
            if let Some((name, caption)) = bookmark.and_then(|index| captions.get(index)) {
                draw_caption(&mut snapshot.picture, name, caption);
            }
            damage = damage.take().or(snapshot.damage);
            let mut copies = std::iter::repeat_n(snapshot.picture, same.len());
            if copies.try_for_each(|frame| sender.send(frame)).is_err() {
                // The encoder has stopped, and joining it gives the reason.
                break;
            }
        }
        drop(sender);
        encoder.join().map_err(|_| anyhow!("the encoder failed"))?
    })?;
    Ok(damage)
}
