//! What commands say: results on standard output; progress, warnings and errors on standard error.

use std::{
    fmt::Display,
    io::{self, BufWriter, Write},
    sync::{Arc, LazyLock, OnceLock},
    time::Duration,
};

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

use crate::{
    base::text::printable,
    io::{Progress, staged},
};

/// Draws nothing unless standard error is a terminal.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Standard output, buffered: flush it when done. If its reader has gone, the program ends quietly.
pub(super) fn results() -> impl Write {
    BufWriter::new(QuietPipe(io::stdout()))
}

/// Writes all of a result, adding no line end.
pub(super) fn print(text: impl Display) -> io::Result<()> {
    let mut out = results();
    write!(out, "{text}")?;
    out.flush()
}

/// Ends the program with status 0 once the reader has gone, as after `| head`.
struct QuietPipe(io::Stdout);

impl Write for QuietPipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(exit_if_closed)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(exit_if_closed)
    }
}

fn exit_if_closed(error: io::Error) -> io::Error {
    if error.kind() == io::ErrorKind::BrokenPipe {
        staged::discard_all_and_exit(0);
    }
    io::Error::new(error.kind(), format!("cannot write to standard output: {error}"))
}

/// Tells the user something that is not a result, such as where a file went.
pub(super) fn note(message: impl Display) {
    print_error_line(&format!("hyperzoom: {message}"));
}

/// Writes to standard error, above any progress bars.
pub(super) fn print_error_line(text: &str) {
    let text = printable_lines(text);
    // If standard error cannot be written, there is nowhere to say so.
    BARS.suspend(|| _ = io::stderr().write_all(text.as_bytes()));
}

/// `text` with its control characters escaped, and a line end. Lines after the first are indented,
/// so that a name with a line break in it cannot pass for a message of its own.
pub(super) fn printable_lines(text: &str) -> String {
    let lines: Vec<String> = text.lines().map(printable).collect();
    lines.join("\n  ") + "\n"
}

pub(super) fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

/// A bar of `length` steps, which goes when it is dropped.
pub(super) fn progress(label: &str, length: u64) -> ProgressBar {
    bar(label, Some(length), "{prefix} [{wide_bar}] {percent:>3}%, {eta} left")
}

/// For [`formats::open`](crate::formats::open): a bar that appears only if a file is downloaded.
pub(super) fn download_progress() -> Progress {
    let shown = OnceLock::new();
    Arc::new(move |done, total| {
        let template = match total {
            Some(_) => "{prefix} [{wide_bar}] {decimal_bytes} of {decimal_total_bytes}, {eta} left",
            None => "{prefix} {decimal_bytes}",
        };
        let bar = shown.get_or_init(|| bar("Downloading", total, template));
        bar.set_position(done);
        if total == Some(done) {
            bar.finish_and_clear();
        }
    })
}

fn bar(label: &str, length: Option<u64>, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    let bar = BARS
        .add(length.map_or_else(ProgressBar::no_length, ProgressBar::new))
        .with_style(style.progress_chars("=> "))
        .with_prefix(printable(label))
        .with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}

/// Wrong usage that only the command can see. The program exits with status 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct UsageError(String);

pub(super) fn usage(message: impl Display) -> anyhow::Error {
    UsageError(message.to_string()).into()
}
