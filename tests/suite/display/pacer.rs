use std::time::Duration;

use hyperzoom::window::Pacer;

/// The steps between frames, in beats, when work on frame `i` starts after `beats[i]` of a display
/// whose true rate is slightly off, plus up to a third of a beat.
fn steps(hz: u32, beats: impl Iterator<Item = u32>) -> Vec<f64> {
    let (beat, mut random) = (Duration::from_secs(1) / hz, fastrand::Rng::with_seed(3));
    let mut pacer = Pacer::default();
    pacer.refresh = Some(beat);
    let mut show = |index: u32| {
        let now = beat.mul_f64(1000.0 + 1.001 * f64::from(index) + random.f64() / 3.0);
        let shown = pacer.show_time(now);
        assert!(shown > now && shown < now + 2 * beat);
        shown
    };
    let times: Vec<Duration> = beats.map(&mut show).collect();
    times.windows(2).map(|pair| (pair[1] - pair[0]).div_duration_f64(beat)).collect()
}

#[test]
fn uneven_starts_give_even_steps() {
    for hz in [60, 120, 144] {
        assert!(steps(hz, 0..3000).iter().all(|step| (step - 1.0).abs() < 0.02));
    }
}

#[test]
fn a_missed_beat_is_one_double_step() {
    let steps = steps(144, (0..100).filter(|&index| index != 50));
    let rounded: Vec<f64> = steps.iter().map(|step| (step * 10.0).round() / 10.0).collect();
    assert_eq!(rounded, [vec![1.0; 49], vec![2.0], vec![1.0; 48]].concat());
}

#[test]
fn a_cap_sets_the_rate_whether_or_not_the_display_s_is_known() {
    for refresh in [None, Some(Duration::from_secs(1) / 240)] {
        let mut pacer = Pacer::default();
        (pacer.refresh, pacer.cap) = (refresh, Some(Duration::from_secs(1) / 90));
        // Timers fire a little late.
        let mut frame = || pacer.show_time(pacer.next_start() + Duration::from_micros(300));
        let (first, last) = (frame(), (0..900).map(|_| frame()).last().unwrap());
        assert!(((last - first).as_secs_f64() - 10.0).abs() < 0.03, "{:?}", last - first);
    }
}
