//! The table of formats. Recognition, opening a folder, the file chooser, next and previous, and
//! the desktop entry all follow it.

use std::path::Path;

use image::ImageFormat;

use super::{
    czi, dicom, exr, fits,
    format::{
        EntryFile::{Beside, Listed, Named},
        Format,
        Mark::{NameEnding, Signature, Test},
        Opened,
    },
    input::Input,
    jpeg, jpeg_xl, jpeg2000, mrxs, pfm, png, psd, tiff,
    tile_set::{deep_zoom, iiif, manifest, zoomify},
    whole, zarr,
};
use crate::base::Result;

/// The first row that recognises a file opens it. So a format whose files begin like another's
/// goes above that other.
pub const FORMATS: &[Format] = &[
    // These two are known by their names. An .mrxs file is itself a JPEG preview.
    Format {
        name: "OME-Zarr",
        is_advertised: true,
        marks: &[Test(zarr::is_entry_file)],
        extensions: &[],
        mime_types: &[],
        entry_files: &[Named(zarr::ENTRY_OF_VERSION_3), Named(zarr::ENTRY_OF_VERSION_2)],
        open: zarr::open,
    },
    Format {
        name: "MRXS",
        is_advertised: true,
        marks: &[NameEnding(".mrxs")],
        extensions: &["mrxs"],
        mime_types: &["image/x-mirax"],
        entry_files: &[Beside(mrxs::preview_beside)],
        open: mrxs::open,
    },
    // Descriptors come next: one that is served as a script can begin with any letters, even "BM".
    Format {
        name: "Deep Zoom",
        is_advertised: false,
        marks: &[Test(deep_zoom::is_descriptor)],
        extensions: &["dzi"],
        mime_types: &["application/x-deep-zoom+xml"],
        entry_files: &[
            Listed { description: "a .dzi file", pick: deep_zoom::descriptors_among },
            Beside(deep_zoom::descriptor_beside),
        ],
        open: |input, _| deep_zoom::open(input),
    },
    Format {
        name: "IIIF",
        is_advertised: false,
        marks: &[Test(iiif::is_descriptor)],
        extensions: &[],
        mime_types: &[],
        entry_files: &[Named("info.json")],
        open: |input, _| iiif::open(input),
    },
    Format {
        name: "IIIF manifest",
        is_advertised: false,
        marks: &[Test(manifest::is_manifest)],
        extensions: &[],
        mime_types: &[],
        entry_files: &[],
        open: manifest::open,
    },
    Format {
        name: "Zoomify",
        is_advertised: false,
        marks: &[Test(zoomify::is_descriptor)],
        extensions: &[],
        mime_types: &[],
        entry_files: &[Named("ImageProperties.xml")],
        open: |input, _| zoomify::open(input),
    },
    Format {
        name: "TIFF",
        is_advertised: true,
        marks: &[
            Signature(0, b"II*\0"),
            Signature(0, b"MM\0*"),
            Signature(0, b"II+\0"),
            Signature(0, b"MM\0+"),
        ],
        extensions: &[
            "tif", "tiff", "btf", "tf8", "ptif", "svs", "scn", "bif", "qptiff", "ndpi", "avs",
            "lsm", "stk",
        ],
        mime_types: &["image/tiff", "image/x-aperio-svs"],
        entry_files: &[],
        open: tiff::open,
    },
    Format {
        name: "JPEG",
        is_advertised: true,
        marks: &[Signature(0, b"\xff\xd8\xff")],
        extensions: &["jpg", "jpeg", "jpe", "jfif"],
        mime_types: &["image/jpeg"],
        entry_files: &[],
        open: |input, _| jpeg::open(input.bytes()).map(Opened::from),
    },
    Format {
        name: "PNG",
        is_advertised: true,
        marks: &[Signature(0, b"\x89PNG")],
        extensions: &["png"],
        mime_types: &["image/png"],
        entry_files: &[],
        open: |input, selection| png::open(input.bytes(), selection).map(Opened::from),
    },
    Format {
        name: "WebP",
        is_advertised: true,
        marks: &[Test(|input| Ok(input.has(0, b"RIFF") && input.has(8, b"WEBP")))],
        extensions: &["webp"],
        mime_types: &["image/webp"],
        entry_files: &[],
        open: |input, _| open_whole(input, ImageFormat::WebP),
    },
    Format {
        name: "JPEG 2000",
        is_advertised: true,
        marks: &[Signature(0, b"\xff\x4f\xff\x51"), Signature(4, b"jP  \r\n\x87\n")],
        extensions: &["jp2", "jpf", "jpx", "j2k", "j2c", "jph", "jhc"],
        mime_types: &["image/jp2", "image/jpx", "image/x-jp2-codestream"],
        entry_files: &[],
        open: |input, selection| jpeg2000::open(input.bytes(), selection).map(Opened::from),
    },
    Format {
        name: "JPEG XL",
        is_advertised: true,
        marks: &[Signature(0, b"\xff\x0a"), Signature(4, b"JXL \r\n\x87\n")],
        extensions: &["jxl"],
        mime_types: &["image/jxl"],
        entry_files: &[],
        open: |input, _| jpeg_xl::open(input.bytes()).map(Opened::from),
    },
    Format {
        name: "FITS",
        is_advertised: true,
        marks: &[Signature(0, fits::SIGNATURE), Test(fits::is_gzipped_fits)],
        extensions: &["fits", "fit", "fts", "fz"],
        mime_types: &["image/fits", "application/fits"],
        entry_files: &[],
        open: |input, selection| fits::open(input, selection).map(Opened::from),
    },
    Format {
        name: "CZI",
        is_advertised: true,
        marks: &[Signature(0, b"ZISRAWFILE")],
        extensions: &["czi"],
        mime_types: &["image/x-zeiss-czi"],
        entry_files: &[],
        open: |input, selection| czi::open(input.bytes(), selection).map(Opened::from),
    },
    Format {
        name: "PSD",
        is_advertised: true,
        marks: &[Signature(0, b"8BPS")],
        extensions: &["psd", "psb"],
        mime_types: &["image/vnd.adobe.photoshop"],
        entry_files: &[],
        open: |input, _| psd::open(input.bytes()).map(Opened::from),
    },
    // After TIFF, because a DICOM file may be a TIFF too, and has then always opened as one.
    Format {
        name: "DICOM",
        is_advertised: true,
        marks: &[Signature(dicom::SIGNATURE.0, dicom::SIGNATURE.1)],
        extensions: &["dcm"],
        mime_types: &["application/dicom"],
        entry_files: &[Listed { description: "DICOM files", pick: dicom::one_file_of_each_slide }],
        open: dicom::open,
    },
    Format {
        name: "PFM",
        is_advertised: false,
        marks: &[Test(pfm::is_pfm)],
        extensions: &["pfm"],
        mime_types: &[],
        entry_files: &[],
        open: |input, _| pfm::open(input).map(Opened::from),
    },
    Format {
        name: "BMP",
        is_advertised: false,
        marks: &[Signature(0, b"BM")],
        extensions: &["bmp"],
        mime_types: &["image/bmp"],
        entry_files: &[],
        open: |input, _| open_whole(input, ImageFormat::Bmp),
    },
    Format {
        name: "GIF",
        is_advertised: false,
        marks: &[Signature(0, b"GIF87a"), Signature(0, b"GIF89a")],
        extensions: &["gif"],
        mime_types: &["image/gif"],
        entry_files: &[],
        open: |input, _| open_whole(input, ImageFormat::Gif),
    },
    Format {
        name: "PNM",
        is_advertised: false,
        marks: &[Test(|input| Ok(matches!(input.head(), [b'P', b'1'..=b'7', ..])))],
        extensions: &["pnm", "pbm", "pgm", "ppm", "pam"],
        mime_types: &[
            "image/x-portable-anymap",
            "image/x-portable-bitmap",
            "image/x-portable-graymap",
            "image/x-portable-pixmap",
        ],
        entry_files: &[],
        open: |input, _| open_whole(input, ImageFormat::Pnm),
    },
    Format {
        name: "QOI",
        is_advertised: false,
        marks: &[Signature(0, b"qoif")],
        extensions: &["qoi"],
        mime_types: &["image/qoi"],
        entry_files: &[],
        open: |input, _| open_whole(input, ImageFormat::Qoi),
    },
    Format {
        name: "OpenEXR",
        is_advertised: false,
        marks: &[Signature(0, b"\x76\x2f\x31\x01")],
        extensions: &["exr"],
        mime_types: &["image/x-exr"],
        entry_files: &[],
        open: |input, selection| exr::open(input.bytes(), selection).map(Opened::from),
    },
    Format {
        name: "Radiance HDR",
        is_advertised: false,
        marks: &[Signature(0, b"#?RADIANCE"), Signature(0, b"#?RGBE")],
        extensions: &["hdr"],
        mime_types: &["image/vnd.radiance"],
        entry_files: &[],
        open: |input, _| open_whole(input, ImageFormat::Hdr),
    },
    // Before ICO, because some TGA files begin like an icon.
    Format {
        name: "TGA",
        is_advertised: false,
        marks: &[Test(|input| Ok(is_targa(input.head())))],
        extensions: &["tga"],
        mime_types: &["image/x-tga"],
        entry_files: &[],
        open: |input, _| open_whole(input, ImageFormat::Tga),
    },
    // Icons open when named, but are not offered. A video whose first box is 256 bytes long begins
    // like one.
    Format {
        name: "ICO",
        is_advertised: false,
        marks: &[Test(|input| Ok(input.has(0, b"\0\0\x01\0") && !input.has(4, b"ftyp")))],
        extensions: &[],
        mime_types: &[],
        entry_files: &[],
        open: |input, _| open_whole(input, ImageFormat::Ico),
    },
];

/// The extensions of the files to offer, in lower case and with no dot.
pub fn extensions() -> impl Iterator<Item = &'static str> {
    FORMATS.iter().flat_map(|format| format.extensions).copied()
}

/// Whether a file's name suggests that it opens.
pub fn has_known_extension(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extensions().any(|known| extension.eq_ignore_ascii_case(known))
}

fn open_whole(input: &Input, format: ImageFormat) -> Result<Opened> {
    whole::open(input.bytes(), format).map(Opened::from)
}

/// TGA has no signature, but few other files have a header that makes sense as one.
fn is_targa(head: &[u8]) -> bool {
    let Some(header) = head.first_chunk::<18>() else { return false };
    let (has_palette, image_type, palette_bits) = (header[1], header[2], header[7]);
    let (width, height) = (&header[12..14], &header[14..16]);
    let (pixel_bits, interleaving) = (header[16], header[17] >> 6);
    // Indexed, true-colour and grey images are types 1, 2 and 3. Run-length coding adds 8.
    let depth_fits = match (has_palette, image_type) {
        (1, 1 | 9) => matches!(palette_bits, 15 | 16 | 24 | 32) && matches!(pixel_bits, 8 | 16),
        (0 | 1, 2 | 10) => matches!(pixel_bits, 15 | 16 | 24 | 32),
        (0, 3 | 11) => matches!(pixel_bits, 8 | 16),
        _ => false,
    };
    depth_fits && width != [0, 0] && height != [0, 0] && interleaving == 0
}
