//! Keys, as written in the settings, and the actions bound to them.

use std::{fmt, str::FromStr};

use super::{Action, COMMANDS, Topic};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    /// What the key types, with letters in upper case.
    Character(char),
    Function(u8),
    /// One of [`Key::NAMES`].
    Named(&'static str),
}

impl Key {
    pub const NAMES: [&str; 14] = [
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

    pub fn character(typed: char) -> Self {
        Self::Character(typed.to_uppercase().next().unwrap_or(typed))
    }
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
pub struct Chord {
    pub key: Key,
    pub modifiers: Modifiers,
}

impl Chord {
    pub fn new(key: Key, mut modifiers: Modifiers) -> Self {
        // Whether `+`, `?` or a digit needs Shift depends on the keyboard's layout.
        modifiers.shift &= !matches!(key, Key::Character(typed) if !typed.is_alphabetic());
        Self { key, modifiers }
    }
}

impl FromStr for Chord {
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

impl fmt::Display for Chord {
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

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bindings(Vec<(Chord, Action)>);

impl Default for Bindings {
    fn default() -> Self {
        let bound = COMMANDS.iter().flat_map(|command| {
            command.keys.iter().map(|key| (key.parse().expect("a default key"), command.action))
        });
        Self(bound.collect())
    }
}

impl Bindings {
    pub fn action(&self, chord: Chord) -> Option<Action> {
        self.0.iter().find(|(bound, _)| *bound == chord).map(|(_, action)| *action)
    }

    pub fn chords(&self, action: Action) -> impl Iterator<Item = Chord> {
        self.0.iter().filter(move |(_, bound)| *bound == action).map(|(chord, _)| *chord)
    }

    /// The lines under one heading of the list of keys: the keys, and what they do.
    pub fn listing(&self, topic: Topic) -> Vec<(String, &'static str)> {
        let lines =
            COMMANDS.chunk_by(|a, b| a.help == b.help).filter(|line| line[0].topic == topic);
        let listed = lines.filter_map(|line| {
            let chords = line.iter().flat_map(|command| self.chords(command.action));
            let keys: Vec<String> = chords.map(|chord| chord.to_string()).collect();
            let prefix = keys.first()?.trim_end_matches('1');
            let text = if keys.iter().cloned().eq((1..=9).map(|digit| format!("{prefix}{digit}"))) {
                format!("{prefix}1…9")
            } else if keys == Key::NAMES[..4] {
                "Arrows".to_owned()
            } else {
                keys.join(if line.len() > 1 { " / " } else { " or " })
            };
            Some((text, line[0].help))
        });
        listed.collect()
    }

    /// Gives an action exactly these keys, taking them from whatever had them.
    pub fn rebind(&mut self, action: Action, chords: &[Chord]) {
        self.0.retain(|(chord, bound)| *bound != action && !chords.contains(chord));
        self.0.extend(chords.iter().map(|&chord| (chord, action)));
    }
}
