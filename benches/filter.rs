//! The cost of one 144 Hz step of each technique, beside the paper's own step as its peer.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use hyperzoom::motion::{Camera, Lens, Step, Technique, View};

const HZ: u32 = 144;

fn corner(index: u32) -> View {
    let [x, y] = [[0.0, 0.0], [80_000.0, 0.0], [30_000.0, 50_000.0]][index as usize % 3];
    View { centre: [x, y], width: 1920.0 }
}

fn steps(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("step");
    let techniques = [
        ("default", Ok(Technique::default())),
        ("default, the paper's step", Ok(Technique::default().with_step(Step::Paper))),
        ("crisp", Ok(Technique::crisp())),
        ("one-pole", Technique::one_pole(12.0)),
        ("cascaded", Technique::cascaded(12.0, 4)),
        ("two-pole", Technique::two_pole(8.0, 0.7)),
        ("clipped-two-pole", Technique::clipped_two_pole(12.0, 5.0, 8.0, 0.7)),
        ("constant-speed", Technique::constant_speed(5.0)),
        ("eased", Technique::eased(1.5)),
    ];
    for (name, technique) in techniques {
        let mut camera = Camera::with(corner(0), technique.unwrap(), Lens::default()).unwrap();
        let mut frame = 0;
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                // A new target every second, so that the camera never rests.
                frame += 1;
                camera.set_target(corner(1 + frame / HZ)).unwrap();
                camera.advance(Duration::from_secs(1) / HZ);
                black_box(camera.view())
            });
        });
    }
    group.finish();
}

fn prediction(criterion: &mut Criterion) {
    let mut camera = Camera::new(corner(0)).unwrap();
    camera.set_target(corner(1)).unwrap();
    criterion.bench_function("predict an 80,000-pixel hop at 30 Hz", |bencher| {
        bencher.iter(|| black_box(&camera).predict(Duration::from_secs(1) / 30).count());
    });
}

criterion_group!(benches, steps, prediction);
criterion_main!(benches);
