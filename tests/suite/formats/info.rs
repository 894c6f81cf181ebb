//! `hyperzoom info`.

use std::fs;

use serde_json::{Value, json};

use super::tiff_writer::*;
use crate::dialects::structure::ome_tiff;
use crate::support::Home;

#[test]
fn json_gives_sizes_after_orientation_whatever_the_file_is_called() {
    let home = Home::new();
    let level = |size| {
        Coding { size, ..RGB }
            .filled(0)
            .with(ORIENTATION, &[6])
            .with_reals(X_RESOLUTION, &[1000.0])
            .with(RESOLUTION_UNIT, &[3])
    };
    fs::write(home.path("scan.png"), tiff(&[level([64, 40]), level([32, 20])])).unwrap();
    let info: Value = serde_json::from_str(&home.run("info scan.png --json", 0).out).unwrap();
    assert_eq!(
        [&info["format"], &info["width"], &info["height"]],
        [&json!("TIFF"), &json!(40), &json!(64)]
    );
    assert_eq!(
        info["levels"],
        json!([{ "width": 40, "height": 64 }, { "width": 20, "height": 32 }])
    );
    assert_eq!(info["pixel_size"], json!({ "x": 1e-5, "y": 1e-5, "unit": "m" }));
    assert!(home.run("info scan.png", 0).out.contains("10 x 10 µm"));
}

#[test]
fn names_from_a_file_cannot_steer_the_terminal() {
    let home = Home::new();
    let name = "a\u{9b}2J\u{202e}";
    fs::write(
        home.path("a.tif"),
        ome_tiff(2, r#"SizeC="2""#, &format!(r#"<Channel Name="{name}"/><Channel/>"#)),
    )
    .unwrap();
    let [table, json] = ["info a.tif", "info a.tif --json"].map(|line| home.run(line, 0).out);
    assert!(table.contains(r"a\u{9b}2J\u{202e}"), "{table}");
    assert!(json.is_ascii(), "{json}");
    assert_eq!(serde_json::from_str::<Value>(&json).unwrap()["channels"][0]["name"], name);
}

#[test]
fn errors_name_the_file_and_the_cause() {
    let home = Home::new();
    fs::write(home.path("empty.png"), "").unwrap();
    assert!(home.run("info empty.png", 1).err.contains("empty.png: the file is empty"));
    assert!(home.run("info absent.tif", 1).err.contains("absent.tif"));
    fs::write(home.path("one.tif"), GREY.filled(0).file()).unwrap();
    assert!(
        home.run("render one.tif --plane 2 -o out.png", 1)
            .err
            .contains("there is no plane 2: it has 1")
    );
}
