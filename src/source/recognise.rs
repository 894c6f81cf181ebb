//! What a file is, by its first bytes.

use image::ImageFormat;

use super::{Result, SourceError};

/// How many bytes [`recognise`] looks at.
pub const HEAD_BYTES: u64 = 512;

/// The way forward for most images that do not open.
pub const CONVERT_WITH_VIPS: &str =
    "convert it first, for example with `vips tiffsave IN OUT.tif --tile --pyramid`";
pub const CONVERT_WITH_GDAL: &str =
    "convert it first, for example with `gdal_translate -of COG IN OUT.tif`";
pub const DEVELOP_RAW: &str = "develop it to TIFF or JPEG first, for example with darktable";
const CONVERT_WITH_MAGICK: &str = "export it as TIFF or PNG, or convert it with ImageMagick";
const CONVERT_WITH_BIO_FORMATS: &str =
    "convert it to OME-TIFF first, for example with Bio-Formats' `bfconvert IN OUT.ome.tif`";
const RASTERISE: &str = "rasterise it first, for example with `vips copy 'IN[dpi=600]' OUT.tif`";
const UNPACK: &str = "unpack it and open the image inside";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Jpeg,
    Jpeg2000,
    Png,
    Tiff,
    /// One that the `image` crate decodes whole.
    Whole(ImageFormat),
}

/// Where a signature lies, its bytes, what it marks, and the way forward.
const UNSUPPORTED: &[(usize, &[u8], &str, &str)] = &[
    (0, b"\xff\x0a", "JPEG XL", CONVERT_WITH_VIPS),
    (4, b"JXL \r\n\x87\n", "JPEG XL", CONVERT_WITH_VIPS),
    (0, b"II\xbc", "JPEG XR", "convert it first, for example with `JxrDecApp -i IN -o OUT.tif`"),
    (0, b"%PDF", "PDF", RASTERISE),
    (0, b"%!PS", "PostScript", CONVERT_WITH_MAGICK),
    (0, b"8BPS", "Photoshop's PSD and PSB format", CONVERT_WITH_MAGICK),
    (0, b"gimp xcf", "GIMP's XCF format", CONVERT_WITH_MAGICK),
    (0, b"DDS ", "DDS", CONVERT_WITH_MAGICK),
    (0, b"AT&TFORM", "DjVu", "convert it first, for example with `ddjvu -format=tiff IN OUT.tif`"),
    (128, b"DICM", "DICOM", CONVERT_WITH_BIO_FORMATS),
    (0, b"ZISRAWFILE", "Zeiss CZI", CONVERT_WITH_BIO_FORMATS),
    (0, b"\xda\xce\xbe\x0a", "Nikon ND2", CONVERT_WITH_BIO_FORMATS),
    (0, b"\x70\0\0\0", "Leica LIF", CONVERT_WITH_BIO_FORMATS),
    (0, b"SIMPLE  =", "FITS", CONVERT_WITH_GDAL),
    (0, b"\x89HDF", "HDF5", CONVERT_WITH_GDAL),
    (0, b"CDF\x01", "NetCDF", CONVERT_WITH_GDAL),
    (0, b"CDF\x02", "NetCDF", CONVERT_WITH_GDAL),
    (0, b"NITF", "NITF", CONVERT_WITH_GDAL),
    (0, b"EHFA_HEADER", "ERDAS Imagine", CONVERT_WITH_GDAL),
    (0, b"msid", "MrSID", CONVERT_WITH_GDAL),
    (0, b"SQLite format 3", "SQLite (GeoPackage, MBTiles)", CONVERT_WITH_GDAL),
    (0, b"\xb6\xa6\xf2\x08", "libvips' own format", CONVERT_WITH_VIPS),
    (0, b"II*\0\x10\0\0\0CR", "camera raw (CR2)", DEVELOP_RAW),
    (4, b"ftypcrx ", "camera raw (CR3)", DEVELOP_RAW),
    (0, b"FUJIFILMCCD-RAW", "camera raw (RAF)", DEVELOP_RAW),
    (0, b"IIRO", "camera raw (ORF)", DEVELOP_RAW),
    (0, b"IIU\0", "camera raw (RW2)", DEVELOP_RAW),
    (0, b"PK\x03\x04", "a ZIP archive", UNPACK),
    (0, b"\x1f\x8b", "a gzip archive", UNPACK),
    (257, b"ustar", "a tar archive", UNPACK),
];

pub fn unsupported(what: &str, way_forward: &str) -> SourceError {
    SourceError::Unreadable(format!("{what} is not supported; {way_forward}"))
}

pub fn recognise(head: &[u8]) -> Result<Format> {
    let has = |at: usize, mark: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(mark));
    if head.is_empty() {
        return Err(SourceError::unreadable("the file is empty"));
    }
    let format = match head {
        [0xff, 0xd8, 0xff, ..] => Some(Format::Jpeg),
        [0x89, b'P', b'N', b'G', ..] => Some(Format::Png),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(Format::Tiff),
        [0xff, 0x4f, 0xff, 0x51, ..] => Some(Format::Jpeg2000),
        _ if has(4, b"jP  \r\n\x87\n") => Some(Format::Jpeg2000),
        _ if has(0, b"#?RGBE") => Some(Format::Whole(ImageFormat::Hdr)),
        // Before the `image` crate's guess, because some begin like an icon.
        _ if is_targa(head) => Some(Format::Whole(ImageFormat::Tga)),
        _ if has(4, b"ftyp") => None,
        _ => image::guess_format(head).ok().filter(ImageFormat::reading_enabled).map(Format::Whole),
    };
    // A signature further in may be a supported image's pixels; one at the start is more specific.
    let foreign =
        UNSUPPORTED.iter().find(|(at, mark, ..)| has(*at, mark) && (*at == 0 || format.is_none()));
    match (foreign, format) {
        (Some((.., name, way_forward)), _) => Err(unsupported(name, way_forward)),
        (None, Some(format)) => Ok(format),
        (None, None) if has(4, b"ftyp") => Err(media_container(head)),
        (None, None) => Err(no_image(head)),
    }
}

/// TGA has no signature, but few other files have a header that makes sense as one.
fn is_targa(head: &[u8]) -> bool {
    let Some(head) = head.first_chunk::<18>() else { return false };
    let kind_fits = match (head[1], head[2]) {
        (1, 1 | 9) => matches!(head[7], 15 | 16 | 24 | 32) && matches!(head[16], 8 | 16),
        (0 | 1, 2 | 10) => matches!(head[16], 15 | 16 | 24 | 32),
        (0, 3 | 11) => matches!(head[16], 8 | 16),
        _ => false,
    };
    kind_fits && head[12..14] != [0, 0] && head[14..16] != [0, 0] && head[17] < 0x40
}

fn media_container(head: &[u8]) -> SourceError {
    let has_brand = |brands: &[&[u8; 4]]| {
        head.as_chunks().0.iter().take(12).any(|brand| brands.contains(&brand))
    };
    if has_brand(&[b"avif", b"avis"]) {
        unsupported("AVIF", CONVERT_WITH_VIPS)
    } else if has_brand(&[b"heic", b"heix", b"hevc", b"mif1", b"msf1"]) {
        unsupported("HEIC (HEIF)", CONVERT_WITH_VIPS)
    } else {
        unsupported(
            "video",
            "save a frame first, for example with `ffmpeg -i IN -frames 1 OUT.png`",
        )
    }
}

fn no_image(head: &[u8]) -> SourceError {
    let text = String::from_utf8_lossy(head).to_lowercase();
    let cause = if ["<!doctype html", "<html", "<head", "<body"]
        .iter()
        .any(|tag| text.contains(tag))
    {
        "it is an HTML page, not an image (perhaps a sign-in or error page); use the image's own address"
    } else if text.contains("<svg") {
        return unsupported("SVG", RASTERISE);
    } else if text.contains("<vrtdataset") {
        return unsupported("GDAL's VRT format", CONVERT_WITH_GDAL);
    } else if text.starts_with("version https://git-lfs") {
        "it is a Git LFS pointer, not the image; fetch that with `git lfs pull`"
    } else if head.iter().all(|&byte| byte == 0) {
        "it begins with nothing but zeros; perhaps a copy or download did not finish"
    } else {
        "it is not an image in any format that Hyperzoom knows; TIFF, JPEG, PNG, WebP and JPEG 2000 open"
    };
    SourceError::unreadable(cause)
}
