//! The command line: a file for each command, and for each group of shared options.

mod bench;
mod cache;
mod convert;
mod destination;
mod diagram;
mod display_options;
mod import_progress;
mod info;
pub mod logging;
mod manual;
mod motion_options;
mod output;
mod overlay_options;
pub mod panic_hook;
mod pose_options;
mod record;
mod render;
mod simulate;
mod smoothness;
mod source_options;
pub mod values;
mod view;
mod web_options;

use std::{env, ffi::OsString, process::ExitCode};

use clap::{CommandFactory, Parser, Subcommand};

#[derive(Parser)]
#[command(name = "hyperzoom", version, args_conflicts_with_subcommands = true)]
#[command(about = "Fly over gigapixel images", long_about = None, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Option<CliCommand>,
    /// Log to standard error; twice for more detail
    // Listed just before --help in every command.
    #[arg(short, long, global = true, action = clap::ArgAction::Count, display_order = 900)]
    verbose: u8,
    #[command(flatten)]
    view: view::ViewArgs,
}

#[derive(Subcommand)]
enum CliCommand {
    Info(info::InfoArgs),
    Render(render::RenderArgs),
    Simulate(simulate::SimulateArgs),
    Diagram(diagram::DiagramArgs),
    Smoothness(smoothness::SmoothnessArgs),
    Record(record::RecordArgs),
    Convert(convert::ConvertArgs),
    Bench(bench::BenchArgs),
    Cache(cache::CacheArgs),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
}

/// The description of the whole command line.
pub fn command() -> clap::Command {
    Cli::command()
}

pub fn main() -> ExitCode {
    panic_hook::install();
    let mut arguments: Vec<OsString> = env::args_os().collect();
    let leading_verbosity = take_leading_verbosity(&mut arguments);
    let cli = Cli::parse_from(arguments);
    logging::init(cli.verbose.saturating_add(leading_verbosity));
    let outcome = match cli.command {
        None => view::run(cli.view),
        Some(CliCommand::Info(args)) => info::run(args),
        Some(CliCommand::Render(args)) => render::run(args),
        Some(CliCommand::Simulate(args)) => simulate::run(args),
        Some(CliCommand::Diagram(args)) => diagram::run(args),
        Some(CliCommand::Smoothness(args)) => smoothness::run(args),
        Some(CliCommand::Record(args)) => record::run(args),
        Some(CliCommand::Convert(args)) => convert::run(args),
        Some(CliCommand::Bench(args)) => bench::run(args),
        Some(CliCommand::Cache(args)) => cache::run(args),
        Some(CliCommand::Completions(args)) => manual::completions(args),
        Some(CliCommand::Man(args)) => manual::man(args),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::note(format_args!("{error:#}"));
            ExitCode::from(if error.is::<output::UsageError>() { 2 } else { 1 })
        }
    }
}

/// Removes `-v`, `-vv` and `--verbose` from just after the program's name, and counts them.
///
/// Once clap has seen any option of the window's, it takes the next word for a source. It would
/// read `hyperzoom -v info` as the window on a file named "info".
fn take_leading_verbosity(arguments: &mut Vec<OsString>) -> u8 {
    let mut verbosity = 0;
    while let Some(argument) = arguments.get(1).and_then(|argument| argument.to_str()) {
        verbosity += match argument.strip_prefix('-') {
            Some("-verbose") => 1,
            Some(letters) if letters.starts_with('v') && letters.chars().all(|it| it == 'v') => {
                letters.len()
            }
            _ => break,
        };
        arguments.remove(1);
    }
    u8::try_from(verbosity).unwrap_or(u8::MAX)
}
