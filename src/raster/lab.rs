//! CIE L*a*b* colours.

use super::colour::srgb_from_linear;

/// From L* (0 to 100), a* and b* under D50, the white of ICC profiles and of print, to sRGB from 0
/// to 1. Colours that sRGB lacks are clipped.
pub(crate) fn lab_to_srgb([lightness, a, b]: [f32; 3]) -> [f32; 3] {
    const D50: [f32; 3] = [0.964_22, 1.0, 0.825_21];
    /// With Bradford's adaptation from D50 to sRGB's white.
    const LINEAR_SRGB_FROM_XYZ: [[f32; 3]; 3] = [
        [3.133_856, -1.616_867, -0.490_615],
        [-0.978_768, 1.916_142, 0.033_454],
        [0.071_945, -0.228_991, 1.405_243],
    ];
    /// Below this the curve is a straight line, and above it a cube.
    const KNEE: f32 = 6.0 / 29.0;
    let expand = |value: f32| {
        if value > KNEE { value.powi(3) } else { 3.0 * KNEE * KNEE * (value - 4.0 / 29.0) }
    };
    let middle = (lightness + 16.0) / 116.0;
    let [x, y, z] = [middle + a / 500.0, middle, middle - b / 200.0].map(expand);
    LINEAR_SRGB_FROM_XYZ.map(|row| {
        srgb_from_linear(
            (row[0] * D50[0] * x + row[1] * D50[1] * y + row[2] * D50[2] * z).clamp(0.0, 1.0),
        )
    })
}
