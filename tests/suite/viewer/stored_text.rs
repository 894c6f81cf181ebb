//! Bookmarks and settings as editors save them, and as accidents leave them.

use hyperzoom::{
    settings::ViewerAction,
    viewer::{Bookmarks, Viewer},
};

use super::{bookmarks, replay, settings};

/// The same file in other encodings, line ends, spacings and letter cases.
fn variants(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let each_setting = |change: fn(&str, &str) -> String| {
        let line = |line: &str| match line.split_once(" = ") {
            Some((name, value)) if !value.starts_with("\"\"\"") => change(name, value) + "\n",
            _ if line.starts_with('[') => line.to_uppercase() + "\n",
            _ => format!("{line}\n"),
        };
        text.lines().map(line).collect::<String>().into_bytes()
    };
    vec![
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.replace('\n', "\r\n").into_bytes(),
        text.trim_end().into(),
        each_setting(|name, value| format!("\t{name}={value}  \n ")),
        each_setting(|name, value| format!("{} = {value}", name.to_uppercase().replace('-', "_"))),
    ]
}

#[test]
fn every_way_of_saving_reads_the_same() {
    for variant in variants(bookmarks::VERSION_1) {
        assert_eq!(bookmarks::read(&variant), bookmarks::read(bookmarks::VERSION_1.as_bytes()));
    }
    for variant in variants(settings::VERSION_1) {
        assert_eq!(settings::read(&variant), settings::read(settings::VERSION_1.as_bytes()));
    }
}

fn mutated(text: &str, random: &mut fastrand::Rng) -> Vec<u8> {
    const PIECES: [&str; 14] = [
        "e300",
        "e-300",
        "e25",
        "inf",
        "-",
        "\"",
        "[",
        "]]",
        "{a=",
        "\n",
        ".",
        "99999999999999999999",
        "+",
        "é",
    ];
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..bytes.len());
        // Half of the changes are at the end of a line, where they alter a value.
        let at = if random.bool() {
            at
        } else {
            at + bytes[at..].iter().position(|&byte| byte == b'\n').unwrap_or(0)
        };
        match random.u8(..4) {
            0 => bytes[at] = random.u8(..),
            1 => drop(bytes.drain(at..bytes.len().min(at + random.usize(1..20)))),
            _ => drop(bytes.splice(at..at, random.choice(PIECES).unwrap().bytes())),
        }
    }
    bytes
}

#[test]
fn whatever_survives_mutation_can_be_flown() {
    let rounds = std::env::var("MUTATIONS").map_or(500, |count| count.parse().unwrap());
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(7), 0);
    for _ in 0..rounds {
        let (settings, _) = settings::read(&mutated(settings::VERSION_1, &mut random));
        let list = bookmarks::read(&mutated(bookmarks::VERSION_1, &mut random)).unwrap_or_default();
        accepted += list.len();
        let mut viewer = Viewer::new(settings, replay::WINDOW).unwrap();
        viewer.show_image((replay::IMAGE, Default::default()), Bookmarks::unsaved(list), None);
        viewer.perform(ViewerAction::PlayTour);
        (1..12).for_each(|seconds| viewer.advance_to(std::time::Duration::from_secs(seconds)));
        viewer.camera().view().checked().unwrap();
    }
    assert!(accepted > rounds / 20, "too few mutations get past the parser to test the rest");
}
