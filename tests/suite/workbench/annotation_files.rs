//! Reading GeoJSON.

use std::io::{BufReader, Write};

use hyperzoom::{
    annotations::Annotations,
    geometry::{ImageRect, point2, size2},
    raster::PixelFormat,
    source::{Info, Selection},
};

use super::{UTM, home_with_map, open, write};
use crate::formats::mutation::mutated;

const FEATURES: [&str; 5] = [
    r#"{"type":"Feature","id":"7","geometry":{"type":"Polygon","coordinates":[[[10,10],[90,10],[90,50],[10,10]],
        [[60,15],[80,15],[80,30]]]},"nucleusGeometry":{"type":"Point","coordinates":[5,6]},
        "properties":{"classification":{"name":"Tumor","color":[200,0,0]},"measurements":{"a":NaN,"b":-Infinity}}}"#,
    r#"{"geometry":{"coordinates":[[[[1e2,200,7],[110,200,7],[110,210,7]]]],"type":"MultiPolygon"},
        "properties":{"classification":{"name":"Stroma","colorRGB":-6895466},"name":"NaN \"]},\\"}}"#,
    r##"{"type":"Feature","geometry":{"type":"MultiLineString","coordinates":[[[0,0],[5,5]],[[300,0],[300,9]]]},
        "properties":{"CLASS":4,"stroke":"#0f0","Name":"Río"}}"##,
    r#"{"type":"GeometryCollection","geometries":[{"type":"MultiPoint","coordinates":[[1,2],[3,4]]}]}"#,
    r#"{"type":"Feature","properties":null,"geometry":{"type":"LineString","coordinates":[[7,7],[8,9]]}}"#,
];

fn parse(text: &[u8]) -> anyhow::Result<Annotations> {
    let info = Info::picture("test", size2(1000, 1000), PixelFormat::GREY8);
    // In small blocks, so that they end at every kind of place.
    Annotations::parse(BufReader::with_capacity(7, text), "a.geojson", &info)
}

fn collection(features: &[&str]) -> String {
    format!(
        r#"{{"bbox":[0,0,1,1],"features" : [{}],"type":"FeatureCollection"}}"#,
        features.join(",")
    )
}

/// In the order of the file: each entry's index, title, class colour and bounds.
fn summary(annotations: &Annotations) -> Vec<(u32, &str, [u8; 3], [f64; 4])> {
    let entries = annotations.entries().iter().map(|entry| {
        let ImageRect { min, max } = entry.bounds;
        let colour = annotations.classes()[usize::from(entry.class)].colour;
        (entry.index, annotations.title(entry), colour, [min.x, min.y, max.x, max.y])
    });
    let mut entries: Vec<_> = entries.collect();
    entries.sort_by_key(|entry| entry.0);
    entries
}

#[test]
fn every_geometry_and_every_way_to_save_the_file_is_read() {
    let whole = collection(&FEATURES);
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(whole.as_bytes()).unwrap();
    for text in [
        whole.clone().into_bytes(),
        format!("\u{feff}[\r\n{}\r\n]\r\n", FEATURES.join(",\r\n")).into_bytes(),
        FEATURES.map(|feature| format!("\x1e{feature}\n")).concat().into_bytes(),
        format!("\u{feff}{whole}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        gzip.finish().unwrap(),
    ] {
        let annotations = parse(&text).unwrap();
        assert_eq!(annotations.warnings, [""; 0]);
        assert_eq!(
            summary(&annotations),
            [
                (0, "Tumor", [200, 0, 0], [5.0, 6.0, 90.0, 50.0]),
                (1, "NaN \"]},\\", [150, 200, 150], [100.0, 200.0, 110.0, 210.0]),
                (2, "Río", [0, 255, 0], [0.0, 0.0, 300.0, 9.0]),
                (3, "Unclassified", [255, 80, 200], [1.0, 2.0, 3.0, 4.0]),
                (4, "Unclassified", [255, 80, 200], [7.0, 7.0, 8.0, 9.0]),
            ]
        );
        let found = |query| {
            annotations.search(query).map(|at| annotations.entries()[at].index).collect::<Vec<_>>()
        };
        assert_eq!(
            [found("STRO"), found("RÍO"), found("#4"), found("zz")],
            [&[1][..], &[2], &[4], &[]]
        );
    }
}

#[test]
fn a_bad_feature_is_reported_by_its_index_and_the_rest_are_kept() {
    for (bad, cause) in [
        (r#"{"type":"Feature","geometry":null}"#, "no geometry"),
        (r#"{"type":"Circle","coordinates":[1,2]}"#, "Circle is not a kind"),
        (r#"{"type":"Polygon","coordinates":[[1,2],[3,4],[5,6]]}"#, "not nested as a Polygon's"),
        (r#"{"type":"Polygon","coordinates":[[[1,2],[3,4]]]}"#, "too few points"),
        (r#"{"type":"Polygon","coordinates":[[[1,2],3]]}"#, "unevenly"),
        (r#"{"type":"Point","coordinates":[1]}"#, "only one number"),
        (r#"{"type":"Point","coordinates":["1",2]}"#, "invalid type"),
        (r#"{"type":"Point","coordinates":[NaN,2]}"#, "expected coordinates"),
        (r#"{"type":"Point","coordinates":[1e300,2]}"#, "beyond the limit"),
        (r#"{"type" "Point"}"#, "expected `:`"),
        ("17", "expected a feature"),
    ] {
        let annotations = parse(collection(&[FEATURES[0], bad, FEATURES[4]]).as_bytes()).unwrap();
        let [warning] = &annotations.warnings[..] else {
            panic!("{bad}: {:?}", annotations.warnings)
        };
        assert!(
            warning.starts_with("a.geojson: feature 1 ") && warning.contains(cause),
            "{warning}"
        );
        assert_eq!(summary(&annotations).iter().map(|entry| entry.0).collect::<Vec<_>>(), [0, 2]);
    }
}

#[test]
fn a_cut_file_keeps_its_whole_features_and_other_text_is_refused() {
    let whole = collection(&FEATURES);
    let cut = parse(&whole.as_bytes()[..whole.find("Río").unwrap()]).unwrap();
    assert!(
        cut.entries().len() == 2
            && cut.warnings[0].contains("at feature 2 (counted from 0), it is cut short")
    );
    for (text, cause) in
        [("", "empty"), ("x,y\n1,2", "not GeoJSON"), (r#"{"a":1}"#, "no usable feature")]
    {
        assert!(
            parse(text.as_bytes()).is_err_and(|error| error.to_string().contains(cause)),
            "{text}"
        );
    }
    assert_eq!(
        parse(collection(&[]).as_bytes()).unwrap().warnings,
        ["a.geojson: it has no features"]
    );
}

#[test]
fn map_coordinates_are_placed_as_gdal_wrote_them_and_others_are_not_guessed() {
    let home = home_with_map(UTM);
    write(&home, "a.csv", "id,WKT\n1,\"LINESTRING (500100 4001950,502000 4000500)\"\n");
    let read = |options: &str, image: &str| {
        _ = std::fs::remove_file(home.path("a.geojson"));
        home.tool(&format!("ogr2ogr -s_srs EPSG:32633 {options} a.geojson a.csv"));
        let image = open(&home, image, &Selection::default());
        Annotations::read(&home.path("a.geojson"), image.source.info())
            .map_err(|error| format!("{error:#}"))
    };
    let placed = read("-t_srs EPSG:32633", "map.tif").unwrap();
    let wanted = ImageRect::new(point2(10.0, 5.0), point2(200.0, 150.0));
    assert_eq!(
        (placed.entries()[0].bounds.scale(1e6, 1e6).round(), placed.warnings.len()),
        (wanted.scale(1e6, 1e6), 0)
    );
    assert!(
        read("-t_srs EPSG:4326", "map.tif")
            .is_err_and(|it| it.contains("ogr2ogr -t_srs EPSG:32633"))
    );
    assert!(read("-t_srs EPSG:32633", "a.png").is_err_and(|it| it.contains("is not a map")));
    assert!(
        read("-t_srs EPSG:4326 -lco RFC7946=YES", "map.tif").unwrap().warnings[0]
            .contains("read as pixels")
    );
}

#[test]
fn mutants_give_errors_or_warnings() {
    let sound = collection(&FEATURES).into_bytes();
    let count = std::env::var("MUTATIONS").map_or(2000, |count| count.parse().unwrap());
    let outcomes =
        (0..count).map(|seed| parse(&mutated(&sound, &mut fastrand::Rng::with_seed(seed))));
    let read = outcomes.flatten().filter(|annotations| !annotations.entries().is_empty()).count();
    assert!(read as u64 > count / 3, "only {read} were read");
}
