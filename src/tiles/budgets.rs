//! How much memory and disk the caches may take.

use std::{fmt, str::FromStr};

/// How many bytes each cache may hold. What the screen needs now and next is held whatever they say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Budgets {
    pub memory: u64,
    pub gpu: u64,
    pub disk: u64,
}

impl Budgets {
    /// Each one's part, when so many images are shown together. They have one cache on disk.
    pub(crate) fn shared_by(self, images: usize) -> Self {
        Self { memory: self.memory / images as u64, gpu: self.gpu / images as u64, ..self }
    }

    /// Half of the memory is for tiles.
    pub(super) fn tile_memory(self) -> u64 {
        self.memory / 2
    }

    /// A third is for what a source keeps and works in while it decodes.
    pub(super) fn decoder_memory(self) -> u64 {
        self.memory / 3
    }

    /// The last sixth is for decoded chunks that several tiles share.
    pub(super) fn chunk_memory(self) -> u64 {
        self.memory / 6
    }
}

impl Default for Budgets {
    fn default() -> Self {
        Self { memory: 300_000_000, gpu: 1_000_000_000, disk: 20_000_000_000 }
    }
}

/// A size as people write it: `512MB`, `1.5 GiB`, `0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ByteCount(pub u64);

impl FromStr for ByteCount {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let refusal = || format!("{text:?} is not a size such as 512MB or 2GB");
        let lower = text.trim().to_ascii_lowercase();
        let (number, unit) = lower.split_at(lower.find(char::is_alphabetic).unwrap_or(lower.len()));
        let number: f64 = number.trim().parse().map_err(|_| refusal())?;
        let unit: u64 = match unit {
            "b" => 1,
            "k" | "kb" => 1_000,
            "m" | "mb" => 1_000_000,
            "g" | "gb" => 1_000_000_000,
            "t" | "tb" => 1_000_000_000_000,
            "kib" => 1 << 10,
            "mib" => 1 << 20,
            "gib" => 1 << 30,
            "tib" => 1 << 40,
            // Any other bare number is refused: it is as likely to mean megabytes as bytes.
            "" if number == 0.0 => 1,
            _ => return Err(refusal()),
        };
        if number < 0.0 { Err(refusal()) } else { Ok(Self((number * unit as f64).round() as u64)) }
    }
}

impl fmt::Display for ByteCount {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bytes = self.0 as f64;
        let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")];
        let (size, name) = units.into_iter().find(|(size, _)| bytes >= *size).unwrap_or((1.0, "B"));
        out.pad(&format!("{} {name}", (bytes / size * 10.0).round() / 10.0))
    }
}
