//! The attributes that are read. The parser skips every other, so that nothing about the patient
//! can be shown, logged or stored.

/// The group in the high half, and the element in the low half.
pub(super) type Tag = u32;

macro_rules! tags {
    ($list:ident: $($name:ident = $tag:expr,)*) => {
        $(pub(super) const $name: Tag = $tag;)*
        pub(super) const $list: &[Tag] = &[$($name),*];
    };
}

tags! { VALUES:
    SOP_CLASS = 0x0002_0002,
    SOP_INSTANCE = 0x0002_0003,
    TRANSFER_SYNTAX = 0x0002_0010,
    IMAGE_TYPE = 0x0008_0008,
    SERIES = 0x0020_000E,
    CONCATENATION = 0x0020_9161,
    CONCATENATION_FRAME_OFFSET = 0x0020_9228,
    DIMENSION_ORGANIZATION = 0x0020_9311,
    SAMPLES_PER_PIXEL = 0x0028_0002,
    PHOTOMETRIC = 0x0028_0004,
    PLANAR_CONFIGURATION = 0x0028_0006,
    NUMBER_OF_FRAMES = 0x0028_0008,
    ROWS = 0x0028_0010,
    COLUMNS = 0x0028_0011,
    PIXEL_SPACING = 0x0028_0030,
    BITS_ALLOCATED = 0x0028_0100,
    BITS_STORED = 0x0028_0101,
    PIXEL_REPRESENTATION = 0x0028_0103,
    RED_PALETTE = 0x0028_1201,
    GREEN_PALETTE = 0x0028_1202,
    BLUE_PALETTE = 0x0028_1203,
    SEGMENTED_RED_PALETTE = 0x0028_1221,
    SEGMENTED_GREEN_PALETTE = 0x0028_1222,
    SEGMENTED_BLUE_PALETTE = 0x0028_1223,
    ICC_PROFILE = 0x0028_2000,
    Z_OFFSET = 0x0040_074A,
    TOTAL_COLUMNS = 0x0048_0006,
    TOTAL_ROWS = 0x0048_0007,
    OPTICAL_PATH_IDENTIFIER = 0x0048_0106,
    OPTICAL_PATH_DESCRIPTION = 0x0048_0107,
    OBJECTIVE_POWER = 0x0048_0112,
    COLUMN_POSITION = 0x0048_021E,
    ROW_POSITION = 0x0048_021F,
    FOCAL_PLANES = 0x0048_0303,
}

tags! { SEQUENCES:
    PIXEL_MEASURES = 0x0028_9110,
    MATRIX_ORIGIN = 0x0048_0008,
    OPTICAL_PATHS = 0x0048_0105,
    PALETTE = 0x0048_0120,
    OPTICAL_PATH_IDENTIFICATION = 0x0048_0207,
    PLANE_POSITION = 0x0048_021A,
    SHARED_GROUPS = 0x5200_9229,
}

pub(super) const PER_FRAME_GROUPS: Tag = 0x5200_9230;
pub(super) const EXTENDED_OFFSET_TABLE: Tag = 0x7FE0_0001;
pub(super) const PIXEL_DATA: Tag = 0x7FE0_0010;
pub(super) const ITEM: Tag = 0xFFFE_E000;
pub(super) const ITEM_END: Tag = 0xFFFE_E00D;
pub(super) const SEQUENCE_END: Tag = 0xFFFE_E0DD;
