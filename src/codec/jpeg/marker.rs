//! The second bytes of markers, under their names in table B.1 of T.81. The first is always 0xff.

/// Start of frame: baseline.
pub(super) const SOF0: u8 = 0xc0;
/// Start of frame: progressive.
pub(super) const SOF2: u8 = 0xc2;
/// Start of frame: lossless.
pub(super) const SOF3: u8 = 0xc3;
/// Define Huffman tables.
pub(super) const DHT: u8 = 0xc4;
/// Start of frame: the first and last of the hierarchical kinds.
pub(super) const SOF5: u8 = 0xc5;
pub(super) const SOF7: u8 = 0xc7;
/// Start of frame: the first and last of the arithmetic-coded kinds.
pub(super) const SOF9: u8 = 0xc9;
pub(super) const SOF15: u8 = 0xcf;
/// The first and last of the eight restart markers.
pub(super) const RST0: u8 = 0xd0;
pub(super) const RST7: u8 = 0xd7;
/// Start of image.
pub(super) const SOI: u8 = 0xd8;
/// End of image.
pub(super) const EOI: u8 = 0xd9;
/// Start of scan.
pub(super) const SOS: u8 = 0xda;
/// Define quantisation tables.
pub(super) const DQT: u8 = 0xdb;
/// Define restart interval.
pub(super) const DRI: u8 = 0xdd;
/// Define hierarchical progression.
pub(super) const DHP: u8 = 0xde;
/// Application data: JFIF.
pub(super) const APP0: u8 = 0xe0;
/// Application data: EXIF.
pub(super) const APP1: u8 = 0xe1;
/// Application data: part of an ICC profile.
pub(super) const APP2: u8 = 0xe2;
/// Application data: Adobe's colour transform.
pub(super) const APP14: u8 = 0xee;
/// Start of frame: JPEG-LS, which T.87 defines.
pub(super) const SOF55: u8 = 0xf7;
/// Comment.
pub(super) const COM: u8 = 0xfe;
