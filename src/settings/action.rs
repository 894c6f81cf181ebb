//! Everything that a key or a button can do.
//!
//! The actions are split by who carries them out. Each handler matches its own enum with no
//! wildcard, so an action that nothing handles does not compile.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Viewer(ViewerAction),
    Window(WindowAction),
}

/// An action on the view or the bookmarks, which needs no window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ViewerAction {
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
    /// By so many degrees, clockwise.
    Turn(i16),
    Mirror,
    Upright,
    ToggleRuler,
    ToggleBox,
    /// Places an end of the ruler or the box.
    PlaceEnd,
    NextCompareMode,
    Blink,
    /// Moves the second image.
    Nudge(Direction),
    MoveWipe(Direction),
    ToggleLabels,
    ToggleAnnotations,
    NextAnnotation,
    PreviousAnnotation,
}

/// An action on the window, its panels, the desktop or the choice of image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WindowAction {
    /// Ends what is going on: a panel, a tour, full screen.
    Dismiss,
    Toggle(Panel),
    ToggleMinimap,
    ToggleInterface,
    ToggleFullScreen,
    /// Shows or hides each tile's outline, level and state.
    ToggleTileDebug,
    Browse,
    Paste,
    NextImage,
    PreviousImage,
    NextPlane,
    PreviousPlane,
    /// Sets automatic contrast from the samples in view.
    ContrastFromView,
    CopyView,
    SavePicture,
    /// Saves what the box holds, at full resolution.
    CutOut,
    /// Destroys the graphics device, which is then recovered as if it had been lost.
    ResetGraphics,
    Quit,
}

impl From<ViewerAction> for Action {
    fn from(action: ViewerAction) -> Self {
        Self::Viewer(action)
    }
}

impl From<WindowAction> for Action {
    fn from(action: WindowAction) -> Self {
        Self::Window(action)
    }
}

/// On the screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Left,
    Right,
    Up,
    Down,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Panel {
    Bookmarks,
    Display,
    Lab,
    Tools,
    Annotations,
    Open,
    GoTo,
    Help,
}
