//! Which key does which action.

use super::{
    action::Action,
    commands::{COMMANDS, Topic},
    keys::{Key, KeyChord, Keystroke, Modifiers},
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

    /// The key that a keystroke counts as: what it types, or what a US keyboard has in its place.
    ///
    /// The number row goes by place, since many layouts have signs there. So do letters of other
    /// scripts, and the two keys after 0 if they do nothing else, since a French keyboard has its
    /// only minus sign in the number row. A sign that the user has bound always counts as itself.
    pub fn key_of(&self, stroke: Keystroke, modifiers: Modifiers) -> Key {
        let typed = Key::character(stroke.typed);
        let is_foreign = !stroke.typed.is_ascii();
        let Some(place) = stroke.place.filter(|_| is_foreign || !stroke.is_shifted) else {
            return typed;
        };
        let chord = KeyChord::new(typed, modifiers);
        let goes_by_place = match self.action(chord) {
            Some(action) => place.is_ascii_digit() && Self::default().action(chord) == Some(action),
            None => place.is_ascii_digit() || is_foreign || matches!(place, '-' | '='),
        };
        if goes_by_place { Key::character(place) } else { typed }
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

/// A short form for the four arrows or the digits 1 to 9, with the same modifiers.
fn abbreviation(keys: &[String]) -> Option<String> {
    if let Some(modifiers) = keys.first()?.strip_suffix("Left") {
        let arrows = ["Left", "Right", "Up", "Down"].map(|arrow| format!("{modifiers}{arrow}"));
        return (keys == arrows).then(|| format!("{modifiers}Arrows"));
    }
    let modifiers = keys.first()?.strip_suffix('1')?;
    let digits: Vec<String> = (1..=9).map(|digit| format!("{modifiers}{digit}")).collect();
    (keys == digits).then(|| format!("{modifiers}1…9"))
}
