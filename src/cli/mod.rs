//! The command line: a file for each command, and for each group of shared options.

mod bench;
mod cache;
mod convert;
mod diagram;
pub mod display_options;
mod info;
mod manual;
pub mod motion_options;
pub mod output;
mod record;
mod render;
mod simulate;
mod smoothness;
pub mod source_options;
pub mod staged;
pub mod values;
mod view;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

#[derive(Parser)]
#[command(name = "hyperzoom", version, args_conflicts_with_subcommands = true)]
#[command(about = "Fly over gigapixel images", long_about = None, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    view: view::Args,
}

#[derive(Subcommand)]
enum Command {
    Info(info::Args),
    Render(render::Args),
    Simulate(simulate::Args),
    Diagram(diagram::Args),
    Smoothness(smoothness::Args),
    Record(record::Args),
    Convert(convert::Args),
    Bench(bench::Args),
    Cache(cache::Args),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
}

/// The description of the whole command line.
pub fn command() -> clap::Command {
    Cli::command()
}

pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let outcome = match cli.command {
        None => view::run(cli.view),
        Some(Command::Info(args)) => info::run(args),
        Some(Command::Render(args)) => render::run(args),
        Some(Command::Simulate(args)) => simulate::run(args),
        Some(Command::Diagram(args)) => diagram::run(args),
        Some(Command::Smoothness(args)) => smoothness::run(args),
        Some(Command::Record(args)) => record::run(args),
        Some(Command::Convert(args)) => convert::run(args),
        Some(Command::Bench(args)) => bench::run(args),
        Some(Command::Cache(args)) => cache::run(args),
        Some(Command::Completions(args)) => manual::completions(args),
        Some(Command::Man(args)) => manual::man(args),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::note(format_args!("{error:#}"));
            ExitCode::from(if error.is::<output::Usage>() { 2 } else { 1 })
        }
    }
}
