//! Markers, under their names in table A.2 of T.800.

/// Start of codestream.
pub(super) const SOC: u16 = 0xff4f;
/// Image and tile size.
pub(super) const SIZ: u16 = 0xff51;
/// Coding style default.
pub(super) const COD: u16 = 0xff52;
/// Coding style of one component.
pub(super) const COC: u16 = 0xff53;
/// Tile-part lengths.
pub(super) const TLM: u16 = 0xff55;
/// Packet lengths, in the main header.
pub(super) const PLM: u16 = 0xff57;
/// Packed packet headers, in the main header.
pub(super) const PPM: u16 = 0xff60;
/// Comment.
pub(super) const COM: u16 = 0xff64;
/// Start of tile-part.
pub(super) const SOT: u16 = 0xff90;
/// End of codestream.
pub(super) const EOC: u16 = 0xffd9;
