//! Markers, under their names in table A.2 of T.800.

use std::ops::RangeInclusive;

/// Reserved markers that have no segment, and so no length.
pub(super) const BARE: RangeInclusive<u16> = 0xff30..=0xff3f;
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
/// Packet lengths, in a tile-part's header.
pub(super) const PLT: u16 = 0xff58;
/// Quantisation default.
pub(super) const QCD: u16 = 0xff5c;
/// Quantisation of one component.
pub(super) const QCC: u16 = 0xff5d;
/// Region of interest.
pub(super) const RGN: u16 = 0xff5e;
/// Progression order change.
pub(super) const POC: u16 = 0xff5f;
/// Packed packet headers, in the main header.
pub(super) const PPM: u16 = 0xff60;
/// Packed packet headers, in a tile-part's header.
pub(super) const PPT: u16 = 0xff61;
/// Comment.
pub(super) const COM: u16 = 0xff64;
/// The extensions of T.801 that change samples: other offsets, wavelets and component transforms.
pub(super) const EXTENSIONS: RangeInclusive<u16> = 0xff70..=0xff79;
/// Start of tile-part.
pub(super) const SOT: u16 = 0xff90;
/// Start of packet.
pub(super) const SOP: u16 = 0xff91;
/// End of packet header.
pub(super) const EPH: u16 = 0xff92;
/// Start of data.
pub(super) const SOD: u16 = 0xff93;
/// End of codestream.
pub(super) const EOC: u16 = 0xffd9;
