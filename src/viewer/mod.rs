//! What an action does; bookmarks, tours and settings.
