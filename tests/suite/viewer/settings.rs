use std::fs;

use hyperzoom::{
    render::Colour,
    settings::{
        Bindings, COMMANDS, KeyChord, MotionSettings, Panel, Preset, Settings, Topic, TourSettings,
        TourStyle, ViewerAction, WindowAction,
    },
    tiles::Budgets,
};
use tempfile::NamedTempFile;

pub const VERSION_1: &str = include_str!("fixtures/settings-v1.toml");
const MANUAL: &str = include_str!("../../../docs/settings.md");

pub fn read(bytes: &[u8]) -> (Settings, Vec<String>) {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    Settings::from_file(file.path())
}

fn chord(text: &str) -> KeyChord {
    text.parse().unwrap()
}

#[test]
fn version_1_opens() {
    let mut keys = Bindings::default();
    keys.rebind(ViewerAction::Fit, &[chord("F"), chord("Ctrl+Home")]);
    keys.rebind(WindowAction::Quit, &[chord("Q")]);
    keys.rebind(WindowAction::Toggle(Panel::Lab), &[]);
    assert_eq!(
        [chord("F"), chord("Home"), chord("L")].map(|key| keys.action(key)),
        [Some(ViewerAction::Fit.into()), None, None]
    );
    let expected = Settings {
        motion: MotionSettings {
            alpha: Some(9.0),
            preset: Some(Preset::Gentle),
            h_angle: Some(70.5),
            ..Default::default()
        },
        budgets: Budgets { memory: 512_000_000, gpu: 1 << 30, disk: 0 },
        keys,
        tour: TourSettings { style: TourStyle::Glide, pause: 1.5 },
        preview: true,
        reduced_motion: true,
        minimap: false,
        true_shape: true,
        prefetch: false,
        keep_open: false,
        background: Some(Colour([0x10, 0x20, 0x30, 255])),
        interface_scale: 1.25,
        click_zoom: 2.0,
        wheel_zoom: 1.5,
        touchpad_pans: true,
    };
    assert_eq!(read(VERSION_1.as_bytes()), (expected, Vec::new()));
}

#[test]
fn a_bad_value_is_named_and_the_rest_apply() {
    for (section, line) in [
        ("motion", "alpha = -1"),
        ("motion", "zeta = nan"),
        ("motion", "h-angle = 180"),
        ("motion", "filter = \"bouncy\""),
        ("motion", "alhpa = 3"),
        ("budgets", "memory = \"lots\""),
        ("budgets", "disk = -5"),
        ("window", "minimap = \"no\""),
        ("window", "background = \"red\""),
        ("keys", "fit = [\"X\", \"Hyper+Y\"]"),
        ("keys", "fit = \"Shift+1\""),
        ("keys", "teleport = \"T\""),
        ("sound", "volume = 11"),
    ] {
        let (settings, warnings) =
            read(format!("[{section}]\n{line}\n[tour]\npreview = true").as_bytes());
        assert_eq!(settings, Settings { preview: true, ..Settings::default() }, "{line}");
        let name = format!("line 2: {section}.{}: ", line.split(' ').next().unwrap());
        assert!(warnings.len() == 1 && warnings[0].contains(&name), "{warnings:?}");
    }
}

#[test]
fn a_file_that_is_not_toml_gives_the_defaults_and_the_line() {
    let (settings, warnings) = read(b"[tour]\npause = 1,5\n");
    assert_eq!(settings, Settings::default());
    assert!(warnings[0].contains("line 2"), "{warnings:?}");
    assert_eq!(Settings::from_file("no/such/file".as_ref()), Default::default());
}

#[test]
fn every_default_key_does_its_own_action_and_reads_back() {
    let keys = Bindings::default();
    for command in COMMANDS {
        for &key in command.keys {
            assert_eq!(
                (keys.action(chord(key)), chord(key).to_string()),
                (Some(command.action), key.into())
            );
        }
    }
    assert_eq!(
        [chord(" ctrl + shift + z "), chord("CONTROL++")],
        [chord("Ctrl+Shift+Z"), chord("Ctrl++")]
    );
}

#[test]
fn the_list_of_keys_follows_the_bindings() {
    let mut keys = Bindings::default();
    assert_eq!(keys.listing(Topic::Bookmarks)[1], ("Ctrl+1…9".into(), "Store a bookmark"));
    keys.rebind(ViewerAction::Fit, &[chord("End")]);
    assert!(keys.listing(Topic::Moving).contains(&("End".into(), "Whole image")));
}

#[test]
fn the_manual_s_examples_are_accepted_and_it_names_every_action() {
    for example in MANUAL.split("```toml\n").skip(1) {
        assert_eq!(read(example.split("```").next().unwrap().as_bytes()).1, [""; 0]);
    }
    for command in COMMANDS.iter().filter(|command| !command.name.ends_with(char::is_numeric)) {
        assert!(MANUAL.contains(&format!("`{}`", command.name)), "{}", command.name);
    }
}
