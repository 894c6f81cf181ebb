use fastrand::Rng;
use hyperzoom::hyperbolic::{Point, Tangent, UwSpace};
use serde_json::Value;

use super::between;

fn triple(value: &Value) -> [f64; 3] {
    [0, 1, 2].map(|i| value[i].as_f64().unwrap())
}

fn random_point<const D: usize>(rng: &mut Rng) -> Point<D> {
    let footprint = [(); D].map(|()| between(rng, -1e3, 1e3));
    Point::new(footprint, 10f64.powf(between(rng, -1.0, 4.0))).unwrap()
}

fn random_vector<const D: usize>(rng: &mut Rng) -> Tangent<D> {
    Tangent { pan: [(); D].map(|()| between(rng, -3.0, 3.0)), zoom: between(rng, -3.0, 3.0) }
}

#[test]
fn meets_the_reference() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("reference/geometry.json")).unwrap();
    assert!(cases.len() > 100);
    for case in &cases {
        let point = |key: &str| {
            let [u1, u2, v] = triple(&case[key]);
            Point::new([u1, u2], v).unwrap()
        };
        let vector = |key: &str, base| {
            let [u1, u2, v] = triple(&case[key]);
            Tangent::from_world(base, [u1, u2], v)
        };
        let same = |a: Tangent, b: Tangent| (a - b).magnitude() <= 1e-9 * b.magnitude();
        let (x, y, distance) = (point("x"), point("y"), case["dist"].as_f64().unwrap());
        let (alpha, given) = (case["alpha"].as_f64().unwrap(), vector("vector", x));
        let near = |a: Point, b: Point| a.distance(b) <= 1e-9;
        assert!((x.distance(y) - distance).abs() <= 1e-9 * distance, "dist: {case}");
        assert!(near(x.gerp(y, alpha), point("gerp")), "gerp: {case}");
        assert!(near(x.geo(y, alpha * distance), point("gerp")), "geo: {case}");
        assert!(near(x.exp(given), point("exp")), "exp: {case}");
        assert!(same(x.log(y), vector("log", x)), "log: {case}");
        assert!(same(x.transport(given, y), vector("transport", y)), "transport: {case}");
    }
}

fn laws_hold<const D: usize>() {
    let mut rng = Rng::with_seed(D as u64);
    for _ in 0..2000 {
        let [x, y, z] = [(); 3].map(|()| random_point::<D>(&mut rng));
        let [a, b] = [(); 2].map(|()| random_vector::<D>(&mut rng));
        let distance = x.distance(y);
        assert!((distance - y.distance(x)).abs() < 1e-12);
        assert!(x.distance(z) <= distance + y.distance(z) + 1e-12);

        assert!(x.exp(x.log(y)).distance(y) < 1e-9);
        assert!((x.log(x.exp(a)) - a).magnitude() < 1e-9);
        assert!((x.log(y).magnitude() - distance).abs() < 1e-12);

        let [moved_a, moved_b] = [a, b].map(|vector| x.transport(vector, y));
        assert!((moved_a.magnitude() - a.magnitude()).abs() < 1e-12);
        assert!((moved_a.dot(moved_b) - a.dot(b)).abs() < 1e-12);
        assert!((y.transport(moved_a, x) - a).magnitude() < 1e-12);

        let length = between(&mut rng, -2.0, distance + 2.0);
        let on_the_way = x.geo(y, length);
        assert!((x.distance(on_the_way) - length.abs()).abs() < 1e-9);
        assert!((y.distance(on_the_way) - (distance - length).abs()).abs() < 1e-9);
        assert_eq!([x.gerp(y, 0.0), x.gerp(y, 1.0), x.gerp(x, 0.5)], [x, y, x]);

        let (shift, scale) =
            (between(&mut rng, -1e3, 1e3), 10f64.powf(between(&mut rng, -100.0, 100.0)));
        let moved = |point: Point<D>| {
            Point::new(point.footprint().map(|u| (u + shift) * scale), point.altitude() * scale)
                .unwrap()
        };
        assert!((moved(x).log(moved(y)) - x.log(y)).magnitude() < 1e-9);
        assert!(moved(x).gerp(moved(y), 0.3).distance(moved(x.gerp(y, 0.3))) < 1e-9);
    }
}

#[test]
fn laws_hold_in_h2_and_h3() {
    laws_hold::<1>();
    laws_hold::<2>();
}

#[test]
fn points_must_be_above_the_ground() {
    for altitude in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(Point::new([0.0], altitude), None);
    }
    assert_eq!(Point::new([0.0, f64::NAN], 1.0), None);
}

#[test]
fn magnitude_survives_the_ends_of_f64() {
    for scale in [1e-200, 1e200] {
        let vector = Tangent { pan: [3.0], zoom: 4.0 } * scale;
        assert!((vector.magnitude() / scale - 5.0).abs() < 1e-14);
    }
    assert_eq!(Tangent::<2>::ZERO.clip(1.0), Tangent::ZERO);
}

#[test]
fn screen_and_world_are_inverses() {
    let camera = Point::new([10.0, 20.0], 4.0).unwrap();
    assert_eq!(camera.world_from_screen([1.0, -0.5]), [14.0, 18.0]);
    assert_eq!(camera.screen_from_world([14.0, 18.0]), [1.0, -0.5]);
}

#[test]
fn the_covariant_derivative_is_the_printed_one_and_vanishes_under_transport() {
    let mut rng = Rng::with_seed(3);
    let dt = 1e-7;
    for _ in 0..200 {
        let here = Point::new([1.0, -2.0], between(&mut rng, 0.5, 5.0)).unwrap();
        let [velocity, vector, rate] = [(); 3].map(|()| random_vector::<2>(&mut rng));
        let next = here.exp(velocity * dt);
        let parallel_rate = (here.transport(vector, next) - vector) / dt;
        assert!(vector.covariant_derivative(parallel_rate, velocity).magnitude() < 1e-4);

        let ((big_u, big_v), (du, dv)) = (vector.to_world(here), velocity.to_world(here));
        let (next_u, next_v) = (vector + rate * dt).to_world(next);
        let v = here.altitude();
        let printed_u =
            [0, 1].map(|i| (next_u[i] - big_u[i]) / dt - (dv * big_u[i] + du[i] * big_v) / v);
        let printed_v =
            (next_v - big_v) / dt + (du[0] * big_u[0] + du[1] * big_u[1] - dv * big_v) / v;
        let printed = Tangent::from_world(here, printed_u, printed_v);
        assert!((vector.covariant_derivative(rate, velocity) - printed).magnitude() < 1e-4);
    }
}

#[test]
fn uw_space_has_the_distances_of_van_wijk_and_nuij() {
    for rho in [0.5, 1.0, 2f64.sqrt(), 3.0] {
        let space = UwSpace::new(rho).unwrap();
        let (across, widths) = (700.0, [100.0, 30.0]);
        let [from, to] =
            [(0.0, widths[0]), (across, widths[1])].map(|(u, w)| space.point([u], w).unwrap());
        let r = |i: usize, sign: f64| {
            let top = widths[1].powi(2) - widths[0].powi(2) + sign * rho.powi(4) * across * across;
            -(top / (2.0 * widths[i] * rho * rho * across)).asinh()
        };
        assert!((space.distance(from, to) - (r(1, -1.0) - r(0, 1.0)) / rho).abs() < 1e-12);
        assert!((space.coordinates(to).1 - widths[1]).abs() < 1e-12);
        let again = UwSpace::from_angle_of_view(space.angle_of_view()).unwrap();
        assert!((again.rho() - rho).abs() < 1e-12);
    }
    assert_eq!(
        [UwSpace::new(0.0), UwSpace::new(f64::NAN), UwSpace::from_angle_of_view(180.0)],
        [None; 3]
    );
}

#[test]
fn the_pseudosphere_keeps_lengths() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..200 {
        let here =
            Point::new([between(&mut rng, -9.0, 9.0)], between(&mut rng, 1.1, 30.0)).unwrap();
        let near = here.exp(random_vector(&mut rng) * 1e-6);
        let [a, b] = [here, near].map(|point| point.pseudosphere().unwrap());
        let length = (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2]);
        assert!((length / here.distance(near) - 1.0).abs() < 1e-5);
    }
    assert_eq!(Point::new([0.0], 0.9).unwrap().pseudosphere(), None);
}
