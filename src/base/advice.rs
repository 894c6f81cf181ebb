//! What to tell a user whose file is in a format, or a variant of one, that does not open.

use super::ReadError;

pub(crate) const CONVERT_WITH_VIPS: &str =
    "convert it first, for example with `vips tiffsave IN OUT.tif --tile --pyramid`";
pub(crate) const CONVERT_WITH_GDAL: &str =
    "convert it first, for example with `gdal_translate -of COG IN OUT.tif`";
pub(crate) const DEVELOP_RAW: &str = "develop it to TIFF or JPEG first, for example with darktable";

/// Refuses `what` by name, and says how the user can still see the image.
pub(crate) fn unsupported(what: &str, advice: &str) -> ReadError {
    ReadError::Unsupported(format!("{what} is not supported; {advice}"))
}
