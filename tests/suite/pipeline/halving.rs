//! Shrinking a raster by two.

use hyperzoom::{
    geometry::size2,
    raster::{PixelFormat, Raster, Sample, halve},
};

#[test]
fn bytes_are_the_rounded_means_of_four() {
    let mut random = fastrand::Rng::with_seed(1);
    for channels in 1..=5 {
        for [width, height] in [[1, 1], [2, 3], [511, 2], [512, 4], [513, 5], [1027, 3]] {
            let mut raster = Raster::zeroed(
                size2(width, height),
                PixelFormat { channels, ..PixelFormat::GREY8 },
            );
            random.fill(&mut raster.bytes);
            let half = halve(&raster);
            assert_eq!([half.width, half.height], [width.div_ceil(2), height.div_ceil(2)]);
            for (x, y) in (0..half.height).flat_map(|y| (0..half.width).map(move |x| (x, y))) {
                let channel = x as usize % channels;
                let at = |[right, down]: [u32; 2]| {
                    raster.sample(
                        (2 * x + right).min(width - 1),
                        (2 * y + down).min(height - 1),
                        channel,
                    )
                };
                let mean = [[0, 0], [1, 0], [0, 1], [1, 1]].map(at).iter().sum::<f32>() / 4.0;
                assert_eq!(half.sample(x, y, channel), mean.round(), "{x},{y} of {raster:?}");
            }
        }
    }
}

#[test]
fn colours_are_weighted_by_alpha() {
    let format = PixelFormat { alpha: true, ..PixelFormat::GREY8 };
    let raster = Raster { width: 2, height: 2, format, bytes: vec![200, 255, 0, 0, 0, 0, 100, 85] };
    assert_eq!(halve(&raster).bytes, [175, 85]);
}

#[test]
fn nan_is_left_out_unless_there_is_nothing_else() {
    let nan = f32::NAN;
    let bytes = bytemuck::cast_slice(&[1.0, nan, nan, nan, 4.0, nan, nan, nan]).to_vec();
    let half = halve(&Raster {
        width: 4,
        height: 2,
        format: PixelFormat { sample: Sample::F32, ..PixelFormat::GREY8 },
        bytes,
    });
    assert_eq!(half.sample(0, 0, 0), 2.5);
    assert!(half.sample(1, 0, 0).is_nan());
}
