//! The table of formats that are recognised only in order to be refused by name, and what to say
//! of a file that is in neither table.

use super::{
    format::{
        Format,
        Mark::{self, Signature, Test},
    },
    input::Input,
};
use crate::base::{
    ReadError, Result,
    advice::{CONVERT_WITH_GDAL, CONVERT_WITH_VIPS, DEVELOP_RAW, unsupported},
};

const CONVERT_WITH_MAGICK: &str = "export it as TIFF or PNG, or convert it with ImageMagick";
const CONVERT_WITH_BIO_FORMATS: &str =
    "convert it to OME-TIFF first, for example with Bio-Formats' `bfconvert IN OUT.ome.tif`";
const CONVERT_WITH_JXRLIB: &str = "convert it first, for example with `JxrDecApp -i IN -o OUT.tif`";
const CONVERT_WITH_DDJVU: &str =
    "convert it first, for example with `ddjvu -format=tiff IN OUT.tif`";
const RASTERISE: &str = "rasterise it first, for example with `vips copy 'IN[dpi=600]' OUT.tif`";
const SAVE_A_FRAME: &str = "save a frame first, for example with `ffmpeg -i IN -frames 1 OUT.png`";
const UNPACK: &str = "unpack it and open the image inside";

/// A format's name, its marks, and how the user can still see the image.
type Refusal = (&'static str, &'static [Mark], &'static str);

/// Files that a supported format would take for its own. They are looked for before any format.
const LOOKALIKES: &[Refusal] =
    &[("camera raw (CR2)", &[Signature(0, b"II*\0\x10\0\0\0CR")], DEVELOP_RAW)];

/// These are looked for last, since a signature after byte 0 could be a supported image's pixels.
const OTHERS: &[Refusal] = &[
    ("JPEG XR", &[Signature(0, b"II\xbc")], CONVERT_WITH_JXRLIB),
    ("PDF", &[Signature(0, b"%PDF")], RASTERISE),
    ("PostScript", &[Signature(0, b"%!PS")], CONVERT_WITH_MAGICK),
    ("GIMP's XCF format", &[Signature(0, b"gimp xcf")], CONVERT_WITH_MAGICK),
    ("DDS", &[Signature(0, b"DDS ")], CONVERT_WITH_MAGICK),
    ("DjVu", &[Signature(0, b"AT&TFORM")], CONVERT_WITH_DDJVU),
    ("Nikon ND2", &[Signature(0, b"\xda\xce\xbe\x0a")], CONVERT_WITH_BIO_FORMATS),
    ("Leica LIF", &[Signature(0, b"\x70\0\0\0")], CONVERT_WITH_BIO_FORMATS),
    ("HDF5", &[Signature(0, b"\x89HDF")], CONVERT_WITH_GDAL),
    ("NetCDF", &[Signature(0, b"CDF\x01"), Signature(0, b"CDF\x02")], CONVERT_WITH_GDAL),
    ("NITF", &[Signature(0, b"NITF")], CONVERT_WITH_GDAL),
    ("ERDAS Imagine", &[Signature(0, b"EHFA_HEADER")], CONVERT_WITH_GDAL),
    ("MrSID", &[Signature(0, b"msid")], CONVERT_WITH_GDAL),
    ("SQLite (GeoPackage, MBTiles)", &[Signature(0, b"SQLite format 3")], CONVERT_WITH_GDAL),
    ("libvips' own format", &[Signature(0, b"\xb6\xa6\xf2\x08")], CONVERT_WITH_VIPS),
    ("camera raw (CR3)", &[Signature(4, b"ftypcrx ")], DEVELOP_RAW),
    ("camera raw (RAF)", &[Signature(0, b"FUJIFILMCCD-RAW")], DEVELOP_RAW),
    ("camera raw (ORF)", &[Signature(0, b"IIRO")], DEVELOP_RAW),
    ("camera raw (RW2)", &[Signature(0, b"IIU\0")], DEVELOP_RAW),
    ("a ZIP archive", &[Signature(0, b"PK\x03\x04")], UNPACK),
    ("a gzip archive", &[Signature(0, b"\x1f\x8b")], UNPACK),
    ("a tar archive", &[Signature(257, b"ustar")], UNPACK),
    ("AVIF", &[Test(|input| Ok(has_brand(input, &[b"avif", b"avis"])))], CONVERT_WITH_VIPS),
    ("HEIC (HEIF)", &[Test(|input| Ok(has_brand(input, HEIF_BRANDS)))], CONVERT_WITH_VIPS),
    ("video", &[Signature(4, b"ftyp")], SAVE_A_FRAME),
    ("SVG", &[Test(|input| Ok(has_tag(input, &["<svg"]) && !is_html(input)))], RASTERISE),
    ("GDAL's VRT format", &[Test(|input| Ok(has_tag(input, &["<vrtdataset"])))], CONVERT_WITH_GDAL),
];

const HEIF_BRANDS: &[&[u8; 4]] = &[b"heic", b"heix", b"hevc", b"mif1", b"msf1"];

/// Refuses a file that would otherwise be opened as something that it is not.
pub(super) fn refuse_lookalike(input: &Input) -> Result<()> {
    refuse_any(LOOKALIKES, input)
}

/// Says what a file is that none of `formats` recognises.
pub(super) fn explain(input: &Input, formats: &[Format]) -> ReadError {
    if let Err(refusal) = refuse_any(OTHERS, input) {
        return refusal;
    }
    let head = input.head();
    if head.is_empty() {
        ReadError::damaged("the file is empty")
    } else if is_html(input) {
        ReadError::unsupported(
            "it is an HTML page, not an image (perhaps a sign-in or error page); use the image's own address",
        )
    } else if input.has(0, b"version https://git-lfs") {
        ReadError::unsupported(
            "it is a Git LFS pointer, not the image; fetch that with `git lfs pull`",
        )
    } else if head.iter().all(|&byte| byte == 0) {
        ReadError::damaged(
            "it begins with nothing but zeros; perhaps a copy or download did not finish",
        )
    } else {
        let advertised = formats.iter().filter(|format| format.is_advertised);
        let names: Vec<_> = advertised.map(|format| format.name).collect();
        ReadError::Unsupported(format!(
            "it is not an image in any format that Hyperzoom knows; {} open",
            in_words(&names, "and")
        ))
    }
}

/// "A, B and C", where `conjunction` is "and".
pub(super) fn in_words(items: &[&str], conjunction: &str) -> String {
    match items {
        [rest @ .., last] if !rest.is_empty() => {
            format!("{} {conjunction} {last}", rest.join(", "))
        }
        _ => items.concat(),
    }
}

fn refuse_any(refusals: &[Refusal], input: &Input) -> Result<()> {
    for (name, marks, advice) in refusals {
        if Mark::find(marks, input)?.is_some() {
            return Err(unsupported(name, advice));
        }
    }
    Ok(())
}

/// Whether it is an ISO media file (the family of MP4) whose first box lists one of `brands`.
fn has_brand(input: &Input, brands: &[&[u8; 4]]) -> bool {
    const WORDS_SEARCHED: usize = 12;
    let (words, _) = input.head().as_chunks();
    input.has(4, b"ftyp") && words.iter().take(WORDS_SEARCHED).any(|word| brands.contains(&word))
}

fn is_html(input: &Input) -> bool {
    has_tag(input, &["<!doctype html", "<html", "<head", "<body"])
}

fn has_tag(input: &Input, tags: &[&str]) -> bool {
    let text = String::from_utf8_lossy(input.head()).to_lowercase();
    tags.iter().any(|tag| text.contains(tag))
}
