//! The passwords in `~/.netrc`.

use std::{env, path::PathBuf};

use crate::{base::text, io::Location};

const MAX_FILE_BYTES: u64 = 1 << 20;

#[derive(Default)]
pub struct Netrc {
    entries: Vec<NetrcEntry>,
}

#[derive(Default)]
struct NetrcEntry {
    /// `None` for the `default` entry.
    machine: Option<String>,
    login: String,
    password: String,
}

impl Netrc {
    /// The file that `NETRC` names, or else the one in the home folder. Empty if there is none.
    pub(super) fn load() -> Self {
        let home = directories::BaseDirs::new().map(|folders| folders.home_dir().to_owned());
        let usual = home.iter().flat_map(|home| [".netrc", "_netrc"].map(|name| home.join(name)));
        let named = env::var_os("NETRC").filter(|path| !path.is_empty()).map(PathBuf::from);
        let Some(path) = named.or_else(|| usual.into_iter().find(|path| path.exists())) else {
            return Self::default();
        };
        let bytes = Location::Path(path.clone()).read(MAX_FILE_BYTES);
        Self::parse(
            &bytes
                .inspect_err(|error| log::warn!("cannot read {}: {error}", path.display()))
                .unwrap_or_default(),
        )
    }

    /// Words that it does not know are skipped, as other programs skip them.
    pub fn parse(bytes: &[u8]) -> Self {
        let text = text::decode_lossy(bytes).unwrap_or_default().replace("\r\n", "\n");
        let mut entries: Vec<NetrcEntry> = Vec::new();
        let (mut keyword, mut is_in_macro) = (None::<String>, false);
        for mut line in text.split(['\n', '\r']) {
            // A macro's text runs up to an empty line.
            is_in_macro &= !line.trim().is_empty();
            while !is_in_macro && let Some(word) = next_word(&mut line) {
                match (keyword.take().as_deref(), entries.last_mut()) {
                    (Some("machine"), _) => {
                        entries.push(NetrcEntry { machine: Some(word), ..NetrcEntry::default() });
                    }
                    (Some("login" | "user"), Some(entry)) => entry.login = word,
                    (Some("password"), Some(entry)) => entry.password = word,
                    (Some(_), _) => {}
                    (None, _) => match word.to_lowercase().as_str() {
                        comment if comment.starts_with('#') => break,
                        "default" => entries.push(NetrcEntry::default()),
                        "macdef" => is_in_macro = true,
                        word @ ("machine" | "login" | "user" | "password" | "account") => {
                            keyword = Some(word.to_owned());
                        }
                        _ => {}
                    },
                }
            }
        }
        Self { entries }
    }

    /// The login and password for a `machine`, or with `None` the default ones. If a `user` is
    /// given, the entry must be that user's.
    pub fn find(&self, machine: Option<&str>, user: Option<&str>) -> Option<(&str, &str)> {
        let machine = machine.map(str::to_lowercase);
        let entry = self.entries.iter().find(|entry| {
            entry.machine.as_deref().map(str::to_lowercase) == machine
                && user.is_none_or(|user| user == entry.login)
        })?;
        Some((&entry.login, &entry.password))
    }
}

/// Takes a word from the start of `line`. In double quotes it can hold spaces, and a backslash
/// escapes the next character.
fn next_word(line: &mut &str) -> Option<String> {
    let text = line.trim_start();
    let Some(quoted) = text.strip_prefix('"') else {
        let word;
        (word, *line) = text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()));
        return (!word.is_empty()).then(|| word.to_owned());
    };
    let (mut word, mut characters) = (String::new(), quoted.chars());
    while let Some(character) = characters.next().filter(|&character| character != '"') {
        word.extend(if character == '\\' { characters.next() } else { Some(character) });
    }
    *line = characters.as_str();
    Some(word)
}
