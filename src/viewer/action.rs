//! Everything that a key can do, with its name, help text and default keys.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Pan(Direction),
    ZoomIn,
    ZoomOut,
    Fit,
    ActualSize,
    Back,
    Forward,
    FlyToBookmark(u8),
    StoreBookmark(u8),
    AddBookmark,
    Undo,
    Redo,
    PlayTour,
    NextStop,
    PreviousStop,
    ToggleReducedMotion,
    /// Ends what is going on: a panel, a tour, full screen.
    Dismiss,
    Toggle(Panel),
    ToggleMinimap,
    ToggleInterface,
    ToggleFullScreen,
    Browse,
    Paste,
    NextImage,
    PreviousImage,
    NextPlane,
    PreviousPlane,
    CopyView,
    SavePicture,
    /// Throws the graphics device away, to be recovered like one that was lost.
    ResetGraphics,
    Quit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Left,
    Right,
    Up,
    Down,
}

impl Direction {
    pub(super) fn vector(self) -> [f64; 2] {
        match self {
            Self::Left => [-1.0, 0.0],
            Self::Right => [1.0, 0.0],
            Self::Up => [0.0, -1.0],
            Self::Down => [0.0, 1.0],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Panel {
    Bookmarks,
    Display,
    Lab,
    Open,
    GoTo,
    Help,
}

/// A heading in the list of keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Moving,
    Bookmarks,
    Images,
    Window,
}

/// A row of the table from which keys are bound, listed and named in the settings.
#[derive(Clone, Copy, Debug)]
pub struct Command {
    pub action: Action,
    /// Its name in the settings.
    pub name: &'static str,
    pub keys: &'static [&'static str],
    pub topic: Topic,
    /// Neighbours with the same text share a line in the list of keys.
    pub help: &'static str,
}

macro_rules! commands {
    ($($topic:ident { $($name:literal, $action:expr, $keys:expr, $help:literal;)* })*) => {
        &[$($(Command { action: $action, name: $name, keys: &$keys, topic: Topic::$topic, help: $help },)*)*]
    };
}

pub const COMMANDS: &[Command] = commands! {
    Moving {
        "pan-left", Action::Pan(Direction::Left), ["Left"], "Pan; hold to rise and speed up";
        "pan-right", Action::Pan(Direction::Right), ["Right"], "Pan; hold to rise and speed up";
        "pan-up", Action::Pan(Direction::Up), ["Up"], "Pan; hold to rise and speed up";
        "pan-down", Action::Pan(Direction::Down), ["Down"], "Pan; hold to rise and speed up";
        "zoom-in", Action::ZoomIn, ["+", "="], "Zoom in";
        "zoom-out", Action::ZoomOut, ["-"], "Zoom out";
        "fit", Action::Fit, ["Home", "0"], "Whole image";
        "actual-size", Action::ActualSize, ["A"], "Actual pixels (1:1)";
        "back", Action::Back, ["Alt+Left", "Backspace"], "Back";
        "forward", Action::Forward, ["Alt+Right"], "Forward";
        "go-to", Action::Toggle(Panel::GoTo), ["G"], "Go to coordinates";
        "reduced-motion", Action::ToggleReducedMotion, ["R"], "Cuts in place of flights";
    }
    Bookmarks {
        "bookmark-1", Action::FlyToBookmark(1), ["1"], "Fly to a bookmark";
        "bookmark-2", Action::FlyToBookmark(2), ["2"], "Fly to a bookmark";
        "bookmark-3", Action::FlyToBookmark(3), ["3"], "Fly to a bookmark";
        "bookmark-4", Action::FlyToBookmark(4), ["4"], "Fly to a bookmark";
        "bookmark-5", Action::FlyToBookmark(5), ["5"], "Fly to a bookmark";
        "bookmark-6", Action::FlyToBookmark(6), ["6"], "Fly to a bookmark";
        "bookmark-7", Action::FlyToBookmark(7), ["7"], "Fly to a bookmark";
        "bookmark-8", Action::FlyToBookmark(8), ["8"], "Fly to a bookmark";
        "bookmark-9", Action::FlyToBookmark(9), ["9"], "Fly to a bookmark";
        "store-1", Action::StoreBookmark(1), ["Ctrl+1"], "Store a bookmark";
        "store-2", Action::StoreBookmark(2), ["Ctrl+2"], "Store a bookmark";
        "store-3", Action::StoreBookmark(3), ["Ctrl+3"], "Store a bookmark";
        "store-4", Action::StoreBookmark(4), ["Ctrl+4"], "Store a bookmark";
        "store-5", Action::StoreBookmark(5), ["Ctrl+5"], "Store a bookmark";
        "store-6", Action::StoreBookmark(6), ["Ctrl+6"], "Store a bookmark";
        "store-7", Action::StoreBookmark(7), ["Ctrl+7"], "Store a bookmark";
        "store-8", Action::StoreBookmark(8), ["Ctrl+8"], "Store a bookmark";
        "store-9", Action::StoreBookmark(9), ["Ctrl+9"], "Store a bookmark";
        "add-bookmark", Action::AddBookmark, ["Ctrl+D"], "Add a bookmark";
        "bookmarks", Action::Toggle(Panel::Bookmarks), ["B"], "List of bookmarks";
        "undo", Action::Undo, ["Ctrl+Z"], "Undo";
        "redo", Action::Redo, ["Ctrl+Shift+Z"], "Redo";
        "play-tour", Action::PlayTour, ["Space"], "Play or pause the tour";
        "next-stop", Action::NextStop, ["PageDown"], "Next stop";
        "previous-stop", Action::PreviousStop, ["PageUp"], "Previous stop";
    }
    Images {
        "open", Action::Toggle(Panel::Open), ["O"], "Open a recent image or URL";
        "browse", Action::Browse, ["Ctrl+O"], "Choose a file";
        "paste", Action::Paste, ["Ctrl+V"], "Paste a URL, path or view";
        "next-image", Action::NextImage, ["N"], "Next / previous in the folder";
        "previous-image", Action::PreviousImage, ["P"], "Next / previous in the folder";
        "next-plane", Action::NextPlane, ["."], "Next / previous plane";
        "previous-plane", Action::PreviousPlane, [","], "Next / previous plane";
        "copy-view", Action::CopyView, ["Ctrl+C"], "Copy the view as text";
        "save-picture", Action::SavePicture, ["Ctrl+S"], "Save the view as a picture";
    }
    Window {
        "display", Action::Toggle(Panel::Display), ["D"], "Contrast, colours, channels";
        "lab", Action::Toggle(Panel::Lab), ["L"], "Motion lab";
        "minimap", Action::ToggleMinimap, ["M"], "Minimap";
        "hide-interface", Action::ToggleInterface, ["H"], "Hide all but the image";
        "full-screen", Action::ToggleFullScreen, ["F", "F11"], "Full screen";
        "help", Action::Toggle(Panel::Help), ["?", "F1"], "This list";
        "dismiss", Action::Dismiss, ["Escape"], "Close or stop";
        "reset-graphics", Action::ResetGraphics, [], "Restart the graphics device";
        "quit", Action::Quit, ["Ctrl+Q"], "Quit";
    }
};
