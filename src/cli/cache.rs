//! `hyperzoom cache`: the disk cache of imported images and fetched bytes.

use anyhow::{Context, Result};

use super::{output, source_options::user_settings};
use crate::tiles::{ByteCount, DiskCache};

/// Show or clear the disk cache of images that were read before
#[derive(clap::Args)]
#[command(after_help = "Examples:
  hyperzoom cache
  hyperzoom cache --clear")]
pub(super) struct CacheArgs {
    /// `clear` is the same as --clear
    #[arg(value_parser = ["show", "clear"], hide = true)]
    action: Option<String>,
    /// Remove everything in it. Bookmarks and settings are kept elsewhere
    #[arg(long)]
    clear: bool,
}

pub(super) fn run(args: CacheArgs) -> Result<()> {
    let cache = DiskCache::default();
    let folder = cache.folder().display();
    if args.clear || args.action.as_deref() == Some("clear") {
        let freed = cache.trim(0).with_context(|| format!("cannot clear {folder}"))?;
        return Ok(output::print(format_args!("Freed {} in {folder}\n", ByteCount(freed)))?);
    }
    let entries = cache.entries();
    let fetched = ByteCount(cache.fetched_bytes());
    let used = ByteCount(fetched.0 + entries.iter().map(|entry| entry.bytes).sum::<u64>());
    let budget = ByteCount(user_settings().budgets.disk);
    let count = entries.len();
    Ok(output::print(format_args!(
        "Folder  {folder}\nImages  {count}\nUsed    {used}\nBudget  {budget}\nFetched {fetched}\n"
    ))?)
}
