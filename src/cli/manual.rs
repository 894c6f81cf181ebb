//! `hyperzoom completions` and `hyperzoom man`: the command line, described to other programs.

use std::{io::Write, path::PathBuf};

use anyhow::{Context, Result};
use clap::Command;
use clap_mangen::Man;

use super::{destination::stage_file, output};
use crate::io::staged::Existing;

/// Print a script that completes commands and options in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hyperzoom completions bash > ~/.local/share/bash-completion/completions/hyperzoom
  hyperzoom completions zsh > ~/.zfunc/_hyperzoom
  hyperzoom completions fish > ~/.config/fish/completions/hyperzoom.fish")]
pub(super) struct CompletionsArgs {
    /// The shell that will run it
    shell: clap_complete::Shell,
}

pub(super) fn completions(args: CompletionsArgs) -> Result<()> {
    // The generator panics on a failed write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut super::command(), "hyperzoom", &mut script);
    Ok(output::print(String::from_utf8(script)?)?)
}

/// Print the manual page, or write one for every command
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hyperzoom man | man -l -
  hyperzoom man -o ~/.local/share/man/man1")]
pub(super) struct ManArgs {
    /// Write hyperzoom.1, hyperzoom-render.1 and the others into this folder
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

pub(super) fn man(args: ManArgs) -> Result<()> {
    let mut program = super::command().disable_help_subcommand(true);
    program.build();
    let Some(folder) = args.output else {
        return Ok(output::print(page(&program)?)?);
    };
    std::fs::create_dir_all(&folder)
        .with_context(|| format!("cannot make {}", folder.display()))?;
    for command in program.get_subcommands().chain([&program]) {
        let path = folder.join(Man::new(command.clone()).get_filename());
        stage_file(&path, Existing::Replace)?
            .write(|file| Ok(file.write_all(page(command)?.as_bytes())?))?;
    }
    Ok(())
}

fn page(command: &Command) -> Result<String> {
    let source = concat!("Hyperzoom ", env!("CARGO_PKG_VERSION"));
    let mut page = Vec::new();
    Man::new(command.clone().after_help(None)).source(source).render(&mut page)?;
    // The generator would run the examples together as one paragraph, so they are added here in
    // roff: a section for each heading, with its lines left unfilled.
    let after_help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    for line in after_help.lines() {
        match line.strip_suffix(':').filter(|_| !line.starts_with(' ')) {
            Some(heading) => writeln!(page, ".SH {}\n.nf", heading.to_uppercase())?,
            None => writeln!(page, "\\&{}", line.trim().replace('\\', "\\e").replace('-', "\\-"))?,
        }
    }
    Ok(String::from_utf8(page)?)
}
