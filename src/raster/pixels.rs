//! A raster, and the format of its pixels.

use crate::geometry::{RasterPoint, RasterRect, RasterSize, size2};

/// How one sample is held in memory. Signed and wider samples become `F32`, at their own value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sample {
    U8,
    U16,
    F32,
    /// The 32 bits of an integer that has to stay exact. It is never averaged, and has no alpha.
    Label,
}

impl Sample {
    pub const fn bytes(self) -> usize {
        match self {
            Self::U8 => 1,
            Self::U16 => 2,
            Self::F32 | Self::Label => 4,
        }
    }

    /// The value of the sample that `bytes` start with.
    #[inline]
    pub fn value(self, bytes: &[u8]) -> f32 {
        match self {
            Self::U8 => bytes[0].into(),
            Self::U16 => u16::from_ne_bytes([bytes[0], bytes[1]]).into(),
            Self::F32 => f32::from_ne_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]),
            Self::Label => u32::from_ne_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]) as f32,
        }
    }

    /// The alpha of an opaque pixel.
    pub const fn opaque(self) -> f32 {
        match self {
            Self::U8 => 255.0,
            Self::U16 => 65535.0,
            Self::F32 | Self::Label => 1.0,
        }
    }
}

/// A pixel is `channels` samples, then straight alpha if there is any. Masks, no-data and absent
/// sparse tiles are zero alpha; in `F32` they may be NaN instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelFormat {
    pub sample: Sample,
    pub channels: usize,
    pub alpha: bool,
}

impl PixelFormat {
    pub const GREY8: Self = Self { sample: Sample::U8, channels: 1, alpha: false };
    pub const RGB8: Self = Self { channels: 3, ..Self::GREY8 };
    pub const RGBA8: Self = Self { alpha: true, ..Self::RGB8 };

    pub const fn samples(self) -> usize {
        self.channels + self.alpha as usize
    }

    pub const fn bytes(self) -> usize {
        self.samples() * self.sample.bytes()
    }
}

/// Interleaved pixels in native byte order, top row first, with no padding.
#[derive(Clone, PartialEq)]
pub struct Raster {
    pub width: u32,
    pub height: u32,
    pub format: PixelFormat,
    pub bytes: Vec<u8>,
}

impl Raster {
    pub fn zeroed(size: RasterSize, format: PixelFormat) -> Self {
        let bytes = vec![0; size.to_usize().area() * format.bytes()];
        Self::from_bytes(size, format, bytes)
    }

    pub fn from_bytes(size: RasterSize, format: PixelFormat, bytes: Vec<u8>) -> Self {
        Self { width: size.width, height: size.height, format, bytes }
    }

    pub fn size(&self) -> RasterSize {
        size2(self.width, self.height)
    }

    pub fn rect(&self) -> RasterRect {
        RasterRect::from_size(self.size())
    }

    pub fn stride(&self) -> usize {
        self.width as usize * self.format.bytes()
    }

    pub fn row(&self, y: u32) -> &[u8] {
        &self.bytes[y as usize * self.stride()..][..self.stride()]
    }

    pub fn row_mut(&mut self, y: u32) -> &mut [u8] {
        let stride = self.stride();
        &mut self.bytes[y as usize * stride..][..stride]
    }

    /// The value of sample `index` (alpha comes last) of one pixel.
    pub fn sample(&self, x: u32, y: u32, index: usize) -> f32 {
        let at = x as usize * self.format.bytes() + index * self.format.sample.bytes();
        self.format.sample.value(&self.row(y)[at..])
    }

    /// Copies the pixels `from` of `other`, which has the same format, so that the first is at `to`.
    pub fn copy_from(&mut self, other: &Self, from: RasterRect, to: RasterPoint) {
        let pixel = self.format.bytes();
        let length = from.width() as usize * pixel;
        for y in 0..from.height() {
            let row = &other.row(from.min.y + y)[from.min.x as usize * pixel..][..length];
            self.row_mut(to.y + y)[to.x as usize * pixel..][..length].copy_from_slice(row);
        }
    }

    pub fn cropped(&self, area: RasterRect) -> Self {
        let mut part = Self::zeroed(area.size(), self.format);
        part.copy_from(self, area, RasterPoint::zero());
        part
    }
}

impl std::fmt::Debug for Raster {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Raster({}x{}, {:?})", self.width, self.height, self.format)
    }
}
