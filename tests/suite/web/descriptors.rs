use hyperzoom::source::ChunkId;

use super::sets::{self, IIIF_TILES, check, info_json, open, write};
use crate::support::Home;

/// `MUTATIONS` asks for a longer run.
pub fn rounds(usual: usize) -> usize {
    std::env::var("MUTATIONS").map_or(usual, |count| count.parse().unwrap())
}

/// The names of one descriptor of each kind.
fn three_sets(home: &Home) -> [&'static str; 3] {
    sets::deep_zoom(&home.path("a.dzi"), 1);
    sets::zoomify(&home.path(""), sets::SIZE, 32, |side| side / 2);
    let info =
        info_json(2, 0, &format!(r#"{IIIF_TILES}, "sizes": [{{"width": 26, "height": 17}}]"#));
    sets::iiif(&home.path(""), &info, &[1, 2, 4], |region, size| {
        format!("{region}/{},/0/default.jpg", size.width)
    });
    ["a.dzi", "ImageProperties.xml", "info.json"]
}

#[test]
fn descriptors_are_read_as_people_save_them() {
    let home = Home::new();
    for name in three_sets(&home) {
        let text = std::fs::read_to_string(home.path(name)).unwrap();
        let utf16 = |bytes: fn(u16) -> [u8; 2]| {
            format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect()
        };
        let variants: [Vec<u8>; 8] = [
            format!("\u{feff}{text}").into(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
            format!("\n \n{text}\n\n").replace(' ', " \r\n\t").into(),
            text.to_uppercase().into(),
            text.to_lowercase().into(),
            text.replace("\"32\"", "\" 32 \"").replace("\"png\"", "\"png \"").into(),
            text.replace("101", "101.0").into(),
        ];
        for variant in variants {
            write(home.path(name), variant);
            check(home.path(name), &[1, 2, 4]);
        }
    }
}

#[test]
fn bad_descriptors_are_refused_with_the_cause() {
    let dzi = |from, to| sets::dzi(1).replace(from, to);
    let deep = |depth| format!("<Image>{}{}</Image>", "<a>".repeat(depth), "</a>".repeat(depth));
    let cases = [
        (dzi("\"32\"", "\"0\""), "TileSize is \"0\""),
        (dzi("\"32\"", "\"99999\""), "limit of 8192"),
        (dzi("101", "1.000"), "width is \"1.000\""),
        (dzi("101", "-5"), "width is \"-5\""),
        (dzi("101", "99999999999999999999"), "limit"),
        (dzi("Height=\"67\"", ""), "no height"),
        (dzi("Height=", "width=\"3\" Height="), "different values for width"),
        (dzi("png", "png/../../x"), "tile format"),
        (dzi("</Image>", "</Imag>"), "4:1"),
        (dzi("<Image", "<!DOCTYPE a [<!ENTITY b \"c\">]><Image"), "DTD"),
        (dzi("</Image>", &" ".repeat(5 << 20)), "bytes in a descriptor"),
        (deep(90_000), "nesting"),
        (deep(200_000), "nodes limit"),
        (format!("{{\"width\": {}", "[".repeat(100_000)), "recursion limit"),
        ("{\n\"width\": 5,\n}".into(), "line 3"),
        (info_json(3, 0, &IIIF_TILES.replace("[1,", "[0,")), "scale factor is 0"),
        (info_json(3, 0, "").replace("101", "99999999"), "no tiles"),
        ("// note\n{}".into(), "line 1"),
        (r#"{"@type": "sc:Collection"}"#.into(), "one of the manifests"),
        (r#"{"name": "other"}"#.into(), "not an image"),
        ("<Collection/>".into(), "collections"),
    ];
    let home = Home::new();
    for (text, words) in cases {
        write(home.path("bad"), text);
        let message = open(home.path("bad")).err().expect(words);
        assert!(message.contains(words), "{words}: {message}");
    }
}

#[test]
fn mutated_descriptors_open_or_are_refused() {
    const NUMBERS: [&str; 10] =
        ["0", "1", "2", "3", "33", "-1", "8192", "4294967296", "1099511627776", "1e300"];
    let home = Home::new();
    let originals = three_sets(&home).map(|name| (name, std::fs::read(home.path(name)).unwrap()));
    let mut random = fastrand::Rng::with_seed(1);
    let mut opened = 0;
    for round in 0..rounds(900) {
        let (name, mut bytes) = originals[round % 3].clone();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..bytes.len());
            let number = at + bytes[at..].iter().take_while(|byte| !byte.is_ascii_digit()).count();
            let digits = bytes[number..].iter().take_while(|byte| byte.is_ascii_digit()).count();
            match random.u8(..8) {
                0 => bytes[at] = random.u8(..),
                1 => drop(bytes.drain(at..bytes.len().min(at + random.usize(..20)))),
                2 => drop(bytes.splice(
                    at..at,
                    originals[random.usize(..3)].1[random.usize(..40)..][..20].to_vec(),
                )),
                _ => drop(
                    bytes.splice(number..number + digits, random.choice(NUMBERS).unwrap().bytes()),
                ),
            }
        }
        write(home.path(name), &bytes);
        let Ok(image) = open(home.path(name)) else { continue };
        opened += 1;
        let levels = image.source.levels();
        assert_eq!(levels[0].size.cast_unit(), image.source.info().stored_size);
        for (level, shape) in levels.iter().enumerate() {
            let cell = shape.grid().to_vector().to_point().map(|count| random.u64(..count));
            if let Ok(chunk) = image.source.read_chunk(ChunkId { level, cell }) {
                assert_eq!(chunk.size(), shape.chunk_extent(cell));
            }
        }
    }
    assert!(opened > rounds(900) / 10);
}
