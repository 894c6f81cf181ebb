use hyperzoom::motion::{Technique, View};

use super::{apart, heading, seconds, view};

#[test]
fn crisp_arrives_in_time_without_speeding_or_overshooting() {
    let flights = [
        (view(400.0, 200.0, 640.0), 0.85, 7.0),
        (view(80_000.0, 0.0, 1920.0), 2.1, 7.0),
        (view(1920.0 * 20f64.sinh(), 0.0, 1920.0), 4.8, 12.0),
    ];
    let pixel = 1.0 / 960.0;
    for (goal, time_allowed, top_speed) in flights {
        let mut camera = heading(&Technique::crisp(), view(0.0, 0.0, 1920.0), goal);
        let mut nearest = f64::INFINITY;
        for frame in 1..=8 * 144 {
            camera.advance(seconds(1.0 / 144.0));
            let away = apart(camera.view(), goal);
            nearest = nearest.min(away);
            assert!(away <= pixel || f64::from(frame) / 144.0 <= time_allowed, "{goal:?}");
            assert!(away - nearest <= 2.0 * pixel && camera.velocity().magnitude() <= top_speed);
        }
        assert!(camera.is_at_rest());
    }
}

/// A pure zoom follows one geodesic, on which the stages are ordinary equations in the distance
/// left. They are solved here in very small explicit steps.
#[test]
fn the_rising_limit_follows_its_equation_at_any_frame_rate() {
    const STEPS_A_SECOND: u32 = 1_200_000;
    // In the last two, α rather than c limits the speed in all or part of the far range.
    for (alpha, c, distance) in
        [(12.0, 6.5, 40.0), (12.0, 6.5, 11.0), (1.0, 25.0, 30.0), (1.0, 40.0, 30.0)]
    {
        let (h, scale) = (1.0 / f64::from(STEPS_A_SECOND), alpha / 12.0);
        let (mut first, mut springs) = (distance, [(distance, 0.0); 2]);
        let mut half_second = || {
            for _ in 0..STEPS_A_SECOND / 2 {
                first -=
                    h * f64::min(47.0 * scale * first, f64::clamp(c * first / 8.0, c, 1.8 * c));
                let mut input = first;
                for ((y, speed), (omega, zeta)) in
                    springs.iter_mut().zip([(13.7, 1.09), (11.1, 0.725)])
                {
                    let omega = omega * scale;
                    *speed += h * omega * (omega * (input - *y) - 2.0 * zeta * *speed);
                    *y += h * *speed;
                    input = *y;
                }
            }
            view(0.0, 0.0, f64::exp(springs[1].0))
        };
        let truth: Vec<View> = (0..10).map(|_| half_second()).collect();
        for hz in [2, 60, 144] {
            let technique = Technique::complex_poles(alpha, c).unwrap();
            let mut camera =
                heading(&technique, view(0.0, 0.0, f64::exp(distance)), view(0.0, 0.0, 1.0));
            for &expected in &truth {
                (0..hz / 2).for_each(|_| camera.advance(seconds(1.0 / f64::from(hz))));
                let gap = apart(camera.view(), expected);
                assert!(gap < 1e-4, "{gap} at {hz} Hz, α = {alpha}, c = {c}, from {distance}");
            }
        }
    }
}
