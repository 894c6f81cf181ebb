use hyperzoom::{
    geometry::size2,
    source::PixelSize,
    window::readouts::{number, scale_bar, zoom},
};

#[test]
fn the_scale_bar_is_a_round_length_in_fitting_units() {
    let metres = |size| Some(PixelSize::Metres(size2(size, size)));
    for (most, size, pixels, label) in [
        (110.0, metres(0.25e-6), 80.0, "20 µm"),
        (110.0, metres(30.0), 2000.0 / 30.0, "2 km"),
        (110.0, metres(5e-12), 100.0, "0.5 nm"),
        (110.0, Some(PixelSize::Degrees(size2(1.0, 1.0) / 3600.0)), 60.0, "1′"),
        (61_000.0, None, 50_000.0, "50,000 px"),
        (0.3, None, 0.2, "0.2 px"),
    ] {
        let (length, text) = scale_bar(most, size);
        assert!((length / pixels - 1.0).abs() < 1e-9 && text == label, "{length} {text}");
    }
}

#[test]
fn numbers_are_short() {
    assert_eq!([1.0, 0.125, 40.0, 2500.0].map(zoom), ["100%", "800%", "2.5%", "1:2,500"]);
    let values = [0.0, 65535.0, -12.345678, 1.5e-9, f64::NAN];
    assert_eq!(values.map(number), ["0", "65535", "-12.346", "1.500e-9", "NaN"]);
}
