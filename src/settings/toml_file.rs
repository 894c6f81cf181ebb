//! TOML as people write it: names in any case, and a line number for each.

use anyhow::{Result, anyhow, bail};
use serde::Deserialize;
use toml::{
    Spanned, Value,
    de::{DeTable, DeValue, ValueDeserializer},
};

/// A name with its value.
#[derive(Clone)]
pub(crate) struct TomlEntry<'a> {
    /// In lower case, with `-` for `_` and spaces.
    pub name: String,
    text: &'a str,
    start: usize,
    value: Spanned<DeValue<'a>>,
}

/// The entries at the top of a file, in its order.
pub(crate) fn parse(text: &str) -> Result<Vec<TomlEntry<'_>>> {
    let table = DeTable::parse(text).map_err(|error| {
        let line = line_at(text, error.span().map_or(0, |span| span.start));
        anyhow!("line {line}: {}", error.message().trim())
    })?;
    Ok(entries(text, table.into_inner()))
}

/// Refuses a file in a newer format, which this release might misread.
pub(crate) fn check_version(entries: &[TomlEntry<'_>]) -> Result<()> {
    let Some(entry) = entries.iter().find(|entry| entry.name == "version") else { return Ok(()) };
    match entry.number() {
        Ok(1.0) => Ok(()),
        Ok(version) if version > 1.0 => {
            bail!("it is from a newer Hyperzoom (format version {version})")
        }
        _ => bail!("line {}: version should be 1", entry.line()),
    }
}

fn entries<'a>(text: &'a str, table: DeTable<'a>) -> Vec<TomlEntry<'a>> {
    let entry = |(key, value): (Spanned<std::borrow::Cow<'a, str>>, _)| {
        let name = key.get_ref().trim().to_lowercase().replace(['_', ' '], "-");
        TomlEntry { name, text, start: key.span().start, value }
    };
    let mut entries: Vec<TomlEntry<'a>> = table.into_iter().map(entry).collect();
    entries.sort_by_key(|entry| entry.start);
    entries
}

fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

impl<'a> TomlEntry<'a> {
    pub fn line(&self) -> usize {
        line_at(self.text, self.start)
    }

    /// Where it stands in the file, for putting entries in order.
    pub fn offset(&self) -> usize {
        self.start
    }

    pub fn value(&self) -> Result<Value> {
        let value = Value::deserialize(ValueDeserializer::from(self.value.clone()));
        value.map_err(|error| anyhow!("{}", error.message()))
    }

    pub fn number(&self) -> Result<f64> {
        match self.value()? {
            Value::Integer(whole) => Ok(whole as f64),
            Value::Float(number) if number.is_finite() => Ok(number),
            other => bail!("{other} is not a number"),
        }
    }

    pub fn flag(&self) -> Result<bool> {
        self.value()?.as_bool().ok_or_else(|| anyhow!("write true or false, without quotes"))
    }

    pub fn string(&self) -> Result<String> {
        match self.value()? {
            Value::String(text) => Ok(text),
            other => bail!("{other} is not text in quotes"),
        }
    }

    /// The entries of a `[section]`; `None` for any other value.
    pub fn section(&self) -> Option<Vec<TomlEntry<'a>>> {
        self.value.get_ref().as_table().map(|table| entries(self.text, table.clone()))
    }

    /// The elements of a list, or a lone value as a list of one.
    pub fn elements(self) -> Vec<TomlEntry<'a>> {
        let Some(list) = self.value.get_ref().as_array() else { return vec![self] };
        let element = |value: &Spanned<DeValue<'a>>| TomlEntry {
            name: self.name.clone(),
            text: self.text,
            start: value.span().start,
            value: value.clone(),
        };
        list.iter().map(element).collect()
    }
}
