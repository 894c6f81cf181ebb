use hyperzoom::{
    window::readouts::{number, scale_bar, zoom},
    world::{Length, Unit},
};

#[test]
fn the_scale_bar_is_a_round_length_in_fitting_units() {
    for (value, unit, round, label) in [
        (27.5e-6, Unit::Metre, 20e-6, "20 µm"),
        (3300.0, Unit::Metre, 2000.0, "2 km"),
        (5.5e-10, Unit::Metre, 5e-10, "0.5 nm"),
        (110.0 / 3600.0, Unit::Degree, 1.0 / 60.0, "1′"),
        (61_000.0, Unit::Pixel, 50_000.0, "50,000 px"),
        (0.3, Unit::Pixel, 0.2, "0.2 px"),
    ] {
        let (length, text) = scale_bar(Length { value, unit });
        assert!((length / round - 1.0).abs() < 1e-9 && text == label, "{length} {text}");
    }
}

#[test]
fn numbers_are_short() {
    assert_eq!([1.0, 0.125, 40.0, 2500.0].map(zoom), ["100%", "800%", "2.5%", "1:2,500"]);
    let values = [0.0, 65535.0, -12.345678, 1.5e-9, f64::NAN];
    assert_eq!(values.map(number), ["0", "65535", "-12.346", "1.500e-9", "NaN"]);
}
