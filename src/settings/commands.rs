//! The table of commands: each action's name in the settings file, default keys and help text.

use super::action::{
    Action::{self, Viewer, Window},
    Direction, Panel,
    ViewerAction::*,
    WindowAction::*,
};

/// A heading in the list of keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Moving,
    Bookmarks,
    Images,
    Tools,
    Overlays,
    Window,
}

/// A row of the table from which keys are bound, listed and named in the settings.
#[derive(Clone, Copy, Debug)]
pub struct Command {
    pub action: Action,
    /// Its name in the settings file, which must never change.
    pub name: &'static str,
    /// Its default keys.
    pub keys: &'static [&'static str],
    pub(crate) topic: Topic,
    /// Neighbours with the same text share a line in the list of keys.
    pub(super) help: &'static str,
}

macro_rules! commands {
    ($($topic:ident { $($name:literal, $action:expr, $keys:expr, $help:literal;)* })*) => {
        &[$($(Command { action: $action, name: $name, keys: &$keys, topic: Topic::$topic, help: $help },)*)*]
    };
}

pub const COMMANDS: &[Command] = commands! {
    Moving {
        "pan-left", Viewer(Pan(Direction::Left)), ["Left"], "Pan; hold to rise and speed up";
        "pan-right", Viewer(Pan(Direction::Right)), ["Right"], "Pan; hold to rise and speed up";
        "pan-up", Viewer(Pan(Direction::Up)), ["Up"], "Pan; hold to rise and speed up";
        "pan-down", Viewer(Pan(Direction::Down)), ["Down"], "Pan; hold to rise and speed up";
        "zoom-in", Viewer(ZoomIn), ["+", "="], "Zoom in";
        "zoom-out", Viewer(ZoomOut), ["-"], "Zoom out";
        "fit", Viewer(Fit), ["Home", "0"], "Whole image";
        "actual-size", Viewer(ActualSize), ["A"], "Actual pixels (1:1)";
        "back", Viewer(Back), ["Alt+Left", "Backspace"], "Back";
        "forward", Viewer(Forward), ["Alt+Right"], "Forward";
        "go-to", Window(Toggle(Panel::GoTo)), ["G"], "Go to coordinates";
        "reduced-motion", Viewer(ToggleReducedMotion), ["R"], "Cuts in place of flights";
    }
    Bookmarks {
        "bookmark-1", Viewer(FlyToBookmark(1)), ["1"], "Fly to a bookmark";
        "bookmark-2", Viewer(FlyToBookmark(2)), ["2"], "Fly to a bookmark";
        "bookmark-3", Viewer(FlyToBookmark(3)), ["3"], "Fly to a bookmark";
        "bookmark-4", Viewer(FlyToBookmark(4)), ["4"], "Fly to a bookmark";
        "bookmark-5", Viewer(FlyToBookmark(5)), ["5"], "Fly to a bookmark";
        "bookmark-6", Viewer(FlyToBookmark(6)), ["6"], "Fly to a bookmark";
        "bookmark-7", Viewer(FlyToBookmark(7)), ["7"], "Fly to a bookmark";
        "bookmark-8", Viewer(FlyToBookmark(8)), ["8"], "Fly to a bookmark";
        "bookmark-9", Viewer(FlyToBookmark(9)), ["9"], "Fly to a bookmark";
        "store-1", Viewer(StoreBookmark(1)), ["Ctrl+1"], "Store a bookmark";
        "store-2", Viewer(StoreBookmark(2)), ["Ctrl+2"], "Store a bookmark";
        "store-3", Viewer(StoreBookmark(3)), ["Ctrl+3"], "Store a bookmark";
        "store-4", Viewer(StoreBookmark(4)), ["Ctrl+4"], "Store a bookmark";
        "store-5", Viewer(StoreBookmark(5)), ["Ctrl+5"], "Store a bookmark";
        "store-6", Viewer(StoreBookmark(6)), ["Ctrl+6"], "Store a bookmark";
        "store-7", Viewer(StoreBookmark(7)), ["Ctrl+7"], "Store a bookmark";
        "store-8", Viewer(StoreBookmark(8)), ["Ctrl+8"], "Store a bookmark";
        "store-9", Viewer(StoreBookmark(9)), ["Ctrl+9"], "Store a bookmark";
        "add-bookmark", Viewer(AddBookmark), ["Ctrl+D"], "Add a bookmark";
        "bookmarks", Window(Toggle(Panel::Bookmarks)), ["B"], "List of bookmarks";
        "undo", Viewer(Undo), ["Ctrl+Z"], "Undo";
        "redo", Viewer(Redo), ["Ctrl+Shift+Z"], "Redo";
        "play-tour", Viewer(PlayTour), ["Space"], "Play or pause the tour";
        "next-stop", Viewer(NextStop), ["PageDown"], "Next stop";
        "previous-stop", Viewer(PreviousStop), ["PageUp"], "Previous stop";
    }
    Images {
        "open", Window(Toggle(Panel::Open)), ["O"], "Open a recent image or URL";
        "browse", Window(Browse), ["Ctrl+O"], "Choose a file";
        "paste", Window(Paste), ["Ctrl+V"], "Paste a URL, path or view";
        "next-image", Window(NextImage), ["N"], "Next / previous in the folder";
        "previous-image", Window(PreviousImage), ["P"], "Next / previous in the folder";
        "next-plane", Window(NextPlane), ["."], "Next / previous plane";
        "previous-plane", Window(PreviousPlane), [","], "Next / previous plane";
        "contrast-from-view", Window(ContrastFromView), ["C"], "Contrast from the view";
        "copy-view", Window(CopyView), ["Ctrl+C"], "Copy the view as text";
        "save-picture", Window(SavePicture), ["Ctrl+S"], "Save the view as a picture";
    }
    Tools {
        "tools", Window(Toggle(Panel::Tools)), ["T"], "Turn, measure, compare";
        "turn-left", Viewer(Turn(-90)), ["W"], "Quarter turn left / right";
        "turn-right", Viewer(Turn(90)), ["E"], "Quarter turn left / right";
        "turn-left-slightly", Viewer(Turn(-1)), ["Shift+W"], "Turn by a degree";
        "turn-right-slightly", Viewer(Turn(1)), ["Shift+E"], "Turn by a degree";
        "mirror", Viewer(Mirror), ["X"], "Mirror";
        "upright", Viewer(Upright), ["U"], "Back to upright";
        "ruler", Viewer(ToggleRuler), ["Shift+R"], "Ruler";
        "box", Viewer(ToggleBox), ["Shift+B"], "Box";
        "place-end", Viewer(PlaceEnd), ["Enter"], "Place an end of either";
        "cut-out", Window(CutOut), ["Ctrl+E"], "Save what the box holds";
    }
    Overlays {
        "compare-mode", Viewer(NextCompareMode), ["V"], "Next way to compare";
        "blink", Viewer(Blink), ["Z"], "Blink";
        "wipe-left", Viewer(MoveWipe(Direction::Left)), ["<"], "Move the wipe";
        "wipe-right", Viewer(MoveWipe(Direction::Right)), [">"], "Move the wipe";
        "nudge-left", Viewer(Nudge(Direction::Left)), ["Shift+Left"], "Nudge the second image";
        "nudge-right", Viewer(Nudge(Direction::Right)), ["Shift+Right"], "Nudge the second image";
        "nudge-up", Viewer(Nudge(Direction::Up)), ["Shift+Up"], "Nudge the second image";
        "nudge-down", Viewer(Nudge(Direction::Down)), ["Shift+Down"], "Nudge the second image";
        "labels", Viewer(ToggleLabels), ["Shift+L"], "Hide or show labels";
        "hide-annotations", Viewer(ToggleAnnotations), ["Shift+H"], "Hide or show annotations";
        "annotations", Window(Toggle(Panel::Annotations)), ["Shift+A"], "List of annotations";
        "next-annotation", Viewer(NextAnnotation), ["J"], "Next / previous annotation";
        "previous-annotation", Viewer(PreviousAnnotation), ["K"], "Next / previous annotation";
    }
    Window {
        "display", Window(Toggle(Panel::Display)), ["D"], "Contrast, colours, channels";
        "lab", Window(Toggle(Panel::Lab)), ["L"], "Motion lab";
        "minimap", Window(ToggleMinimap), ["M"], "Minimap";
        "hide-interface", Window(ToggleInterface), ["H"], "Hide all but the image";
        "full-screen", Window(ToggleFullScreen), ["F", "F11"], "Full screen";
        "help", Window(Toggle(Panel::Help)), ["?", "F1"], "This list";
        "dismiss", Window(Dismiss), ["Escape"], "Close or stop";
        "debug-tiles", Window(ToggleTileDebug), ["F12"], "Show tiles and their state";
        "reset-graphics", Window(ResetGraphics), [], "Restart the graphics device";
        "quit", Window(Quit), ["Ctrl+Q"], "Quit";
    }
};
