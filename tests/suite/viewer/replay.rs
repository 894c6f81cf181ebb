//! A viewer on a virtual clock, worked as a user would.

use std::time::Duration;

use hyperzoom::{
    geometry::{ImagePoint, ImageSize, Pose, ScreenPoint, ScreenSize, Turn, size2},
    lab::{TraceFrame, smoothness::Figures},
    motion::View,
    settings::{KeyChord, Settings, WindowAction},
    viewer::{Bookmark, Bookmarks, Button, Event, Notice, Place, Viewer},
};

pub const IMAGE: ImageSize = size2(100_000, 50_000);
pub const WINDOW: ScreenSize = size2(800, 500);
pub const CLOSE: View = view(40_000.0, 20_000.0, 1600.0);
pub const STOPS: [View; 3] =
    [view(5000.0, 5000.0, 800.0), view(85_000.0, 40_000.0, 400.0), view(50_000.0, 9000.0, 3000.0)];

pub const fn view(x: f64, y: f64, width: f64) -> View {
    View { centre: [x, y], width }
}

pub fn upright(view: View) -> Place {
    Place { view, turn: Turn::UPRIGHT }
}

pub fn bookmark(name: &str, key: Option<u8>, place: View) -> Bookmark {
    Bookmark {
        name: name.into(),
        caption: String::new(),
        key,
        place,
        height: None,
        turn: Turn::UPRIGHT,
    }
}

pub struct Replay {
    pub viewer: Viewer,
    pub now: Duration,
    pub hz: u32,
    pub frames: Vec<TraceFrame>,
}

impl Replay {
    /// At rest on [`CLOSE`], with [`STOPS`] as bookmarks 1 to 3.
    pub fn new() -> Self {
        Self::with(Settings::default())
    }

    pub fn with(settings: Settings) -> Self {
        let mut viewer = Viewer::new(settings, WINDOW).unwrap();
        let stops = STOPS.iter().zip(1..).map(|(&stop, key)| bookmark("Stop", Some(key), stop));
        viewer.show_image((IMAGE, Pose::UPRIGHT), Bookmarks::unsaved(stops.collect()), Some(CLOSE));
        Self { viewer, now: Duration::ZERO, hz: 144, frames: Vec::new() }
    }

    pub fn view(&self) -> View {
        self.viewer.camera().view()
    }

    pub fn under(&self, screen: ScreenPoint) -> ImagePoint {
        self.viewer.pane().image_from_screen(screen)
    }

    pub fn send(&mut self, event: Event) -> Option<WindowAction> {
        self.viewer.handle(self.now, event)
    }

    pub fn frame(&mut self) {
        self.now += Duration::from_secs(1) / self.hz;
        self.viewer.advance_to(self.now);
        self.frames.push(self.viewer.last_frame());
    }

    pub fn wait(&mut self, seconds: f64) {
        (0..(seconds * f64::from(self.hz)).round() as u32).for_each(|_| self.frame());
    }

    #[track_caller]
    pub fn rest(&mut self) -> View {
        let limit = self.now + Duration::from_secs(60);
        while !self.viewer.is_at_rest() {
            assert!(self.now < limit, "the view never comes to rest");
            self.frame();
        }
        self.view()
    }

    pub fn key_down(&mut self, chord: &str) -> Option<WindowAction> {
        let chord: KeyChord = chord.parse().unwrap();
        self.send(Event::Modifiers(chord.modifiers));
        self.send(Event::KeyDown { key: chord.key, repeat: false })
    }

    pub fn key_up(&mut self, chord: &str) {
        self.send(Event::KeyUp(chord.parse::<KeyChord>().unwrap().key));
        self.send(Event::Modifiers(Default::default()));
    }

    pub fn key(&mut self, chord: &str) -> Option<WindowAction> {
        let left_over = self.key_down(chord);
        self.key_up(chord);
        left_over
    }

    pub fn press(&mut self, at: ScreenPoint, button: Button) {
        self.send(Event::PointerMoved(at));
        self.send(Event::ButtonDown(button));
    }

    pub fn click(&mut self, at: ScreenPoint, button: Button) {
        self.press(at, button);
        self.send(Event::ButtonUp(button));
    }

    /// Moves the pointer evenly, a step in each frame.
    pub fn sweep(&mut self, from: ScreenPoint, to: ScreenPoint, steps: u32) {
        for step in 1..=steps {
            let share = f64::from(step) / f64::from(steps);
            self.frame();
            self.send(Event::PointerMoved(from.lerp(to, share)));
        }
    }

    pub fn jolt(&self) -> f64 {
        Figures::of(&self.frames, 0.0, self.viewer.camera().lens(), WINDOW).jolt
    }

    pub fn notes(&mut self) -> Vec<String> {
        let text =
            |notice| if let Notice::Note(text) = notice { text } else { panic!("{notice:?}") };
        self.viewer.take_notices().into_iter().map(text).collect()
    }
}

#[track_caller]
pub fn assert_near(got: impl Into<ImagePoint>, want: impl Into<ImagePoint>, tolerance: f64) {
    let (got, want) = (got.into(), want.into());
    assert!(got.distance_to(want) <= tolerance, "{got:?} is not {want:?}");
}
