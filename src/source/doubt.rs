//! What headers cannot say about the range in which to show an image.

/// A question that a sample of the pixels answers before the image is first shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// 8-bit grey that may be a mask of a few small values.
    Mask,
    /// 16-bit colour that may hold a camera's 10, 12 or 14 bits. The number that the file declares
    /// is only a hint, since some writers scale the samples up and still declare the camera's.
    FewerBits(Option<u32>),
    /// Red, green and blue channels, which are a picture if they are mostly bright, as a stained
    /// slide is, and are otherwise dyes.
    Brightfield,
}
