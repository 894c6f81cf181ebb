//! Which key does which action.

use super::{
    action::Action,
    commands::{COMMANDS, Topic},
    keys::KeyChord,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bindings(Vec<(KeyChord, Action)>);

impl Default for Bindings {
    fn default() -> Self {
        let bound = COMMANDS.iter().flat_map(|command| {
            command.keys.iter().map(|key| (key.parse().expect("a default key"), command.action))
        });
        Self(bound.collect())
    }
}

impl Bindings {
    pub fn action(&self, chord: KeyChord) -> Option<Action> {
        self.0.iter().find(|(bound, _)| *bound == chord).map(|(_, action)| *action)
    }

    /// The first of an action's keys, for a hint.
    pub(crate) fn first_chord(&self, action: impl Into<Action>) -> Option<KeyChord> {
        self.chords(action.into()).next()
    }

    fn chords(&self, action: Action) -> impl Iterator<Item = KeyChord> {
        self.0.iter().filter(move |(_, bound)| *bound == action).map(|(chord, _)| *chord)
    }

    /// The lines under one heading of the list of keys: the keys, and what they do.
    pub fn listing(&self, topic: Topic) -> Vec<(String, &'static str)> {
        let mut lines = Vec::new();
        for commands in COMMANDS.chunk_by(|a, b| a.help == b.help) {
            let chords = commands.iter().flat_map(|command| self.chords(command.action));
            let keys: Vec<String> = chords.map(|chord| chord.to_string()).collect();
            if commands[0].topic == topic && !keys.is_empty() {
                let separator = if commands.len() > 1 { " / " } else { " or " };
                lines.push((abbreviation(&keys).unwrap_or(keys.join(separator)), commands[0].help));
            }
        }
        lines
    }

    /// Gives an action exactly these keys, taking them from whatever had them.
    pub fn rebind(&mut self, action: impl Into<Action>, chords: &[KeyChord]) {
        let action = action.into();
        self.0.retain(|(chord, bound)| *bound != action && !chords.contains(chord));
        self.0.extend(chords.iter().map(|&chord| (chord, action)));
    }
}

/// A short form for the four arrows, or for the digits 1 to 9 with the same modifiers.
fn abbreviation(keys: &[String]) -> Option<String> {
    if keys == ["Left", "Right", "Up", "Down"] {
        return Some("Arrows".to_owned());
    }
    let modifiers = keys.first()?.strip_suffix('1')?;
    let digits: Vec<String> = (1..=9).map(|digit| format!("{modifiers}{digit}")).collect();
    (keys == digits).then(|| format!("{modifiers}1…9"))
}
