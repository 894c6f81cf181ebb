//! How background threads ask for a frame.

use std::sync::Arc;

/// Called from any thread when there is something new to draw or report.
pub type Wake = Arc<dyn Fn() + Send + Sync>;
