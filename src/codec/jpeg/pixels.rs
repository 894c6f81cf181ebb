//! Upsampling and colour conversion, with libjpeg's arithmetic. The loops are shaped to vectorise.

use std::ops::Range;

use super::{component_buffer::ComponentBuffer, header::ColourTransform, spaces::DecodedRect};
use crate::raster::Raster;

/// Fills `raster` with the pixels of `area`.
#[inline(always)]
pub(super) fn fill(
    raster: &mut Raster,
    components: &[ComponentBuffer],
    area: DecodedRect,
    transform: ColourTransform,
) {
    let columns = &area.x_range();
    let mut upsamplers: Vec<Upsampler> = components.iter().map(|_| Upsampler::default()).collect();
    let stride = raster.stride();
    for (y, out) in area.y_range().zip(raster.bytes.chunks_exact_mut(stride)) {
        let mut lines: [&[u8]; 4] = [&[]; 4];
        for ((line, upsampler), component) in lines.iter_mut().zip(&mut upsamplers).zip(components)
        {
            *line = upsampler.line(component, columns, y);
        }
        let [first, second, third, fourth] = lines;
        let triples = first.iter().zip(second.iter().zip(third));
        match (transform, components.len()) {
            (ColourTransform::YCbCr, _) => {
                for (out, (&luma, (&blue, &red))) in out.chunks_exact_mut(3).zip(triples) {
                    (out[0], out[1], out[2]) = rgb(luma, blue, red);
                }
            }
            (ColourTransform::Ycck, _) => {
                for (out, ((&luma, (&blue, &red)), black)) in
                    out.as_chunks_mut().0.iter_mut().zip(triples.zip(fourth))
                {
                    let (cyan, magenta, yellow) = rgb(luma, blue, red);
                    *out = [cyan, magenta, yellow, !black];
                }
            }
            (_, 1) => out.copy_from_slice(first),
            (_, 3) => {
                for (out, (&red, (&green, &blue))) in out.chunks_exact_mut(3).zip(triples) {
                    (out[0], out[1], out[2]) = (red, green, blue);
                }
            }
            (_, count) => {
                let flip = if transform == ColourTransform::InvertedCmyk { 255 } else { 0 };
                for (channel, line) in lines[..count].iter().enumerate() {
                    out.chunks_exact_mut(count)
                        .zip(*line)
                        .for_each(|(out, sample)| out[channel] = sample ^ flip);
                }
            }
        }
    }
}

/// JFIF's matrix in 16-bit lanes, with six bits of fraction. It returns a tuple because the
/// compiler would pack an array into one integer, which does not vectorise.
#[inline(always)]
fn rgb(luma: u8, blue: u8, red: u8) -> (u8, u8, u8) {
    // Chroma has 8 bits of fraction and the factors 14. The high half of their product keeps 6.
    let centred = |sample: u8| (i16::from(sample) - 128) << 8;
    let times = |value: i16, factor: f32| {
        ((i32::from(value) * i32::from((factor * 16384.0) as i16)) >> 16) as i16
    };
    // The 32 is a half, for rounding.
    let (luma, blue, red) = ((i16::from(luma) << 6) + 32, centred(blue), centred(red));
    let byte = |offset: i16| ((luma + offset) >> 6).clamp(0, 255) as u8;
    (
        byte(times(red, 1.402)),
        byte(times(blue, -0.344_136) + times(red, -0.714_136)),
        byte(times(blue, 1.772)),
    )
}

/// Brings a component to the resolution of the pixels, one row at a time. A doubled sample is three
/// parts the nearest and one part the next nearest, along each axis.
#[derive(Default)]
struct Upsampler {
    /// The row after interpolating down only, times four, with one more sample at either end.
    vertical: Vec<u16>,
    line: Vec<u8>,
}

impl Upsampler {
    /// A component's values at some `columns` of row `y`.
    #[inline(always)]
    fn line<'a>(
        &'a mut self,
        component: &'a ComponentBuffer,
        columns: &Range<usize>,
        y: usize,
    ) -> &'a [u8] {
        let (across, down) = (&component.across, &component.down);
        let row = |sample: usize| {
            &component.samples[down.offset(sample) * component.stride..][..component.stride]
        };
        let near = row(down.sample_at(y));
        let (first, last) = (across.sample_at(columns.start), across.sample_at(columns.end - 1));
        if !across.is_interpolated && !down.is_interpolated {
            if across.is_upsampled_by(1) {
                return &near[across.offset(first)..][..columns.len()];
            }
            self.line.clear();
            self.line.extend(columns.clone().map(|x| near[across.offset(across.sample_at(x))]));
            return &self.line;
        }
        let far = match (down.is_interpolated, y % 2) {
            (false, _) => near,
            (true, 0) => row((y / 2).saturating_sub(1)),
            (true, _) => row(y / 2 + 1),
        };
        let mix = |near: u8, far: u8| 3 * u16::from(near) + u16::from(far);
        let (start, count) = (across.offset(first), last + 1 - first);
        let pairs = near[start..][..count].iter().zip(&far[start..]);
        self.line.resize(2 * count, 0);
        if !across.is_interpolated {
            for (out, (&near, &far)) in self.line.iter_mut().zip(pairs) {
                *out = ((mix(near, far) + 1 + y as u16 % 2) >> 2) as u8;
            }
            return &self.line[..count];
        }
        self.vertical.resize(count + 2, 0);
        for (out, (&near, &far)) in self.vertical[1..].iter_mut().zip(pairs) {
            *out = mix(near, far);
        }
        for (index, sample) in [(0, first.saturating_sub(1)), (count + 1, last + 1)] {
            self.vertical[index] = mix(near[across.offset(sample)], far[across.offset(sample)]);
        }
        // As in libjpeg, the two pixels of a sample round differently, so that there is no bias.
        let rounding = if down.is_interpolated { [8, 7] } else { [4, 8] };
        let neighbours = self.vertical.iter().zip(&self.vertical[2..]);
        let samples = self.vertical[1..].iter().zip(neighbours);
        for (out, (here, (left, right))) in self.line.as_chunks_mut().0.iter_mut().zip(samples) {
            *out = [
                ((3 * here + left + rounding[0]) >> 4) as u8,
                ((3 * here + right + rounding[1]) >> 4) as u8,
            ];
        }
        &self.line[columns.start % 2..][..columns.len()]
    }
}
