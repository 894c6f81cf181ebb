//! Keys and their modifiers, as the settings file writes them.

use std::{fmt, str::FromStr};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    /// What the key types, with letters in upper case.
    Character(char),
    Function(u8),
    /// One of `Key::NAMES`.
    Named(&'static str),
}

impl Key {
    pub(crate) const NAMES: [&str; 14] = [
        "Left",
        "Right",
        "Up",
        "Down",
        "Home",
        "End",
        "PageUp",
        "PageDown",
        "Space",
        "Enter",
        "Escape",
        "Backspace",
        "Delete",
        "Insert",
    ];

    pub(crate) fn character(typed: char) -> Self {
        // The upper case of ß is SS, which must not pass for the key S.
        let mut upper = typed.to_uppercase();
        Self::Character(upper.next().filter(|_| upper.next().is_none()).unwrap_or(typed))
    }
}

/// A key that types something, as the keyboard reports it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Keystroke {
    pub typed: char,
    /// What the key in the same place types on a US keyboard.
    pub place: Option<char>,
    /// Whether Shift, AltGr or Caps Lock changed what it types.
    pub is_shifted: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Modifiers {
    /// On macOS, Command as well.
    pub ctrl: bool,
    pub alt: bool,
    pub shift: bool,
}

/// A key with its modifiers, written like `Ctrl+Shift+Z`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyChord {
    pub key: Key,
    pub modifiers: Modifiers,
}

impl KeyChord {
    pub(crate) fn new(key: Key, mut modifiers: Modifiers) -> Self {
        // Whether `+`, `?` or a digit needs Shift depends on the keyboard's layout, so it is ignored.
        if matches!(key, Key::Character(typed) if !typed.is_alphabetic()) {
            modifiers.shift = false;
        }
        Self { key, modifiers }
    }
}

impl FromStr for KeyChord {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = || format!("{text:?} is not a key such as \"B\", \"Ctrl+Home\" or \"F5\"");
        let (mut rest, mut modifiers) = (text.trim(), Modifiers::default());
        while let Some((name, after)) = rest.split_once('+').filter(|(name, _)| !name.is_empty()) {
            match name.trim().to_lowercase().as_str() {
                "ctrl" | "control" | "cmd" => modifiers.ctrl = true,
                "alt" => modifiers.alt = true,
                "shift" => modifiers.shift = true,
                _ => return Err(wrong()),
            }
            rest = after.trim();
        }
        let function = rest.strip_prefix(['F', 'f']).and_then(|number| number.parse().ok());
        let key = match (rest.parse(), function) {
            (Ok(typed), _) => Key::character(typed),
            (_, Some(number @ 1..=12)) => Key::Function(number),
            _ => {
                let name = Key::NAMES.into_iter().find(|name| name.eq_ignore_ascii_case(rest));
                Key::Named(name.ok_or_else(wrong)?)
            }
        };
        let chord = Self::new(key, modifiers);
        if chord.modifiers != modifiers {
            return Err(format!("{text:?}: write the sign that the key types, without Shift"));
        }
        Ok(chord)
    }
}

impl fmt::Display for KeyChord {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Modifiers { ctrl, alt, shift } = self.modifiers;
        for (held, name) in [(ctrl, "Ctrl+"), (alt, "Alt+"), (shift, "Shift+")] {
            if held {
                out.write_str(name)?;
            }
        }
        match self.key {
            Key::Character(typed) => write!(out, "{typed}"),
            Key::Function(number) => write!(out, "F{number}"),
            Key::Named(name) => out.write_str(name),
        }
    }
}
