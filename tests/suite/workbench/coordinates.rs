//! Places on maps and on the sky, and lengths.

use hyperzoom::{
    geometry::{ImageRect, Turn, point2},
    source::{Info, Selection},
    viewer::{Place, parse_place},
};

use super::{UTM, home_with_map, open, picture};
use crate::{
    containers::fits,
    formats::reading,
    viewer::replay::{CLOSE, assert_near},
};

/// Header cards, and what astropy 8.0 gives for them: the place of the point (3.25, 7.5), and the
/// angle from there to (66, 40).
const SKIES: [(&str, [f64; 2], f64); 6] = [
    (
        "CTYPE1='RA---TAN';CTYPE2='DEC--TAN';CRVAL1=83.633;CRVAL2=22.0145;CDELT1=-0.01;CDELT2=0.02;CROTA2=25",
        [83.437241329, 23.033630225],
        0.903359018,
    ),
    (
        "CTYPE1='RA---TAN';CTYPE2='DEC--TAN';CRVAL1=0.1;CRVAL2=-89.5;CD1_1=-0.01;CD1_2=0.004;CD2_1=0.003;CD2_2=0.01;LONPOLE=150",
        [10.176946473, -88.885570132],
        0.769715038,
    ),
    (
        "CTYPE1='DEC--TAN';CTYPE2='RA---TAN';CRVAL1=-0.4;CRVAL2=359.9;CDELT1=0.01;CDELT2=-0.01;PC1_2=0.1",
        [359.399987257, -0.617475443],
        0.677953727,
    ),
    (
        "CTYPE1='RA---TAN-SIP';CTYPE2='DEC--TAN-SIP';CRVAL1=202.5;CRVAL2=47.2;CD1_1=-0.001;CD2_2=0.001;A_ORDER=2;B_ORDER=3;A_2_0=0.001;A_1_1=-0.0005;B_0_3=0.000002",
        [202.537368542, 47.250243913],
        0.070419932,
    ),
    (
        "CTYPE1='RA---TPV';CTYPE2='DEC--TPV';CRVAL1=150;CRVAL2=2;CD1_1=-0.01;CD2_2=0.01;PV1_0=0.001;PV1_1=1.01;PV1_5=0.02;PV1_11=0.01;PV2_1=0.99;PV2_4=-0.03;PV2_8=0.02",
        [150.275921525, 2.488796816],
        0.713068561,
    ),
    (
        "CTYPE1='GLON-TAN';CTYPE2='GLAT-TAN';CRVAL1=359.5;CRVAL2=0.2;CDELT1=-0.01;CDELT2=0.01",
        [359.767507835, 0.699979680],
        0.706646274,
    ),
];

fn sky(cards: &str) -> Info {
    let file = fits::image([70, 45], 8, &format!("CRPIX1=30.5;CRPIX2=-12;{cards}"), |_, _| 0.0);
    reading::open(file).info().clone()
}

fn map(options: &str) -> Info {
    open(&home_with_map(options), "map.tif", &Selection::default()).source.info().clone()
}

fn go_to(info: &Info, text: &str) -> Option<[f64; 2]> {
    parse_place(text, Place { view: CLOSE, turn: Turn::UPRIGHT }, Some(info))
        .map(|place| place.view.centre)
}

#[test]
fn the_sky_is_where_astropy_says() {
    let point = point2(3.25, 7.5);
    for (cards, coordinates, angle) in SKIES {
        let info = sky(cards);
        assert_near(info.point_at(coordinates).unwrap(), point, 1e-5);
        assert!((info.distance(point, point2(66.0, 40.0)).value - angle).abs() < 1e-8, "{cards}");
        assert_near(go_to(&info, &info.coordinates_text(point).unwrap()).unwrap(), point, 0.2);
    }
    let texts = [0, 2, 5].map(|case| sky(SKIES[case].0).coordinates_text(point).unwrap());
    assert_eq!(
        texts,
        [
            "RA 05h33m44.9s, Dec +23°02′01″",
            "RA 23h57m36.0s, Dec -00°37′03″",
            "l 359.7675°, b +0.7000°"
        ]
    );
    assert_eq!(
        sky("CTYPE1='RA---SIN';CTYPE2='DEC--SIN';CDELT1=-1;CDELT2=1").coordinates_text(point),
        None
    );
}

#[test]
fn go_to_takes_the_usual_ways_to_write_a_place_on_the_sky() {
    let info = sky(SKIES[2].0);
    for text in [
        "23:57:36.00 -00:37:02.9",
        "23 57 36 −0 37 2.9",
        "23h57m36s -0d37m02.9s",
        "359.4, -0.617475",
        "ra=359.4 dec=-0.617475",
    ] {
        assert_near(go_to(&info, text).expect(text), [3.25, 7.5], 0.01);
    }
    assert_eq!(go_to(&info, "30, 20"), Some([30.0, 20.0]));
    for text in ["11:57:36 +00:37:02", "23:61:00 -00:37:02", "23:57:36 -91:00:00", "north", ""] {
        assert_eq!(go_to(&info, text), None, "{text}");
    }
}

#[test]
fn a_map_is_where_gdal_says() {
    for options in
        [UTM, "-a_srs EPSG:4326 -a_ullr -10 52 -7 51 -mo AREA_OR_POINT=Point", "-a_ullr 9 1 3 7"]
    {
        let home = home_with_map(options);
        let said: serde_json::Value =
            serde_json::from_str(&home.tool("gdalinfo -json map.tif")).unwrap();
        let image = open(&home, "map.tif", &Selection::default());
        for (name, point) in [("upperLeft", [0.0, 0.0]), ("lowerRight", [300.0, 200.0])] {
            let coordinates =
                serde_json::from_value(said["cornerCoordinates"][name].clone()).unwrap();
            assert_near(image.source.info().point_at(coordinates).unwrap(), point, 1e-6);
        }
    }
    let (utm, degrees) = (map(UTM), map("-a_srs EPSG:4326 -a_ullr -10 52 -7 51"));
    assert_eq!(utm.coordinates_text(point2(10.0, 5.0)).unwrap(), "500100 E, 4001950 N");
    assert_eq!(degrees.coordinates_text(point2(100.0, 50.0)).unwrap(), "51.7500° N, 9.0000° W");
    for text in ["500100, 4001950", "N 4001950 E 500100", "10, 5"] {
        assert_near(go_to(&utm, text).unwrap(), [10.0, 5.0], 1e-6);
    }
    for text in ["51.75, -9.0", "-9 51.75", "9W 51.75N", "51°45′00″N 9°00′00″W"] {
        assert_near(go_to(&degrees, text).unwrap(), [100.0, 50.0], 1e-6);
    }
}

#[test]
fn lengths_are_on_the_ground() {
    let oblong = map(&UTM.replace("4002000", "4004000"));
    assert_eq!(oblong.ruler_text([point2(0.0, 0.0), point2(30.0, 20.0)]), "500 m (36.056 px)");
    let area = ImageRect::new(point2(0.0, 0.0), point2(300.0, 100.0));
    assert_eq!(oblong.box_text(area), "3 km × 2 km, 6 km² (300 × 100 px)");
    assert_eq!(map("").ruler_text([point2(0.0, 0.0), point2(3.0, 4.0)]), "5 px");

    // WGS 84's quarter meridian is 10,001.966 km, and its surface 510,065,622 km².
    let world = map("-a_srs EPSG:4326 -a_ullr -180 90 180 -90");
    assert_eq!(world.distance(point2(7.0, 0.0), point2(7.0, 100.0)).value.round(), 10_001_966.0);
    let text = world.box_text(ImageRect::new(point2(0.0, 0.0), point2(300.0, 200.0)));
    let surface: f64 = text.replace(',', "").split("km").nth(2).unwrap().trim().parse().unwrap();
    assert!((surface / 510_065_622.0 - 1.0).abs() < 1e-3, "{text}");
    // At 60 degrees, 3000 of Web Mercator's units are 1500 m on its sphere and 1503.8 m on the ellipsoid.
    let mercator = map("-a_srs EPSG:3857 -a_ullr 0 8399738 3000 8397738");
    assert_eq!(mercator.distance(point2(0.0, 0.0), point2(300.0, 0.0)).to_string(), "1.5038 km");
}

#[test]
fn render_draws_and_prints_a_ruler_and_a_box() {
    let home = home_with_map(UTM);
    let said = home
        .run(
            "render map.tif --size 300x200 --ruler 10,150.5,210,150.5 --box 20,30,50,40 -o o.png",
            0,
        )
        .out;
    let ruler = "Ruler: 2 km (200 px), from 500100 E, 4000495 N to 502100 E, 4000495 N";
    assert!(
        said.starts_with(ruler) && said.contains("\nBox: 500 m × 400 m, 200,000 m² (50 × 40 px)"),
        "{said}"
    );
    let drawn = picture(&home, "o.png");
    assert!((12..208).all(|x| drawn[(x, 150)].0 == [0x5e, 0xc2, 0xe8, 255]));
}
