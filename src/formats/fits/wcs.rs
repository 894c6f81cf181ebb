//! FITS's world coordinate system: where on the sky the first two axes lie.

use euclid::default::Transform2D;

use super::header::Hdu;
use crate::{
    geometry::{point2, size2},
    source::PixelSize,
    world::{Polynomial, SkyFrame, TangentProjection},
};

const MAX_SIP_ORDER: i32 = 9;
const TPV_ORDER: i32 = 7;
/// A plain tangent projection has parameters only below this. SCAMP writes TPV's under the name TAN.
const FIRST_TPV_ONLY: usize = 5;

/// The angle that a pixel spans, if the first two axes are on the sky.
pub(super) fn pixel_size(hdu: &Hdu) -> Option<PixelSize> {
    let (coordinate, _) = axis_type(hdu, 1)?;
    if !matches!(coordinate, "RA--" | "DEC-")
        && !coordinate.ends_with("LON")
        && !coordinate.ends_with("LAT")
    {
        return None;
    }
    let [first, second] = matrix(hdu)?;
    PixelSize::Degrees(size2(first[0].hypot(second[0]), first[1].hypot(second[1]))).checked()
}

/// `None` for any other projection.
pub(super) fn tangent_projection(hdu: &Hdu) -> Option<TangentProjection> {
    let ((first, projection), (second, _)) = (axis_type(hdu, 1)?, axis_type(hdu, 2)?);
    // The numbers of the axes of longitude and latitude.
    let (frame, [east, north]) = match (first, second) {
        ("RA--", "DEC-") => (SkyFrame::Equatorial, [1, 2]),
        ("DEC-", "RA--") => (SkyFrame::Equatorial, [2, 1]),
        ("GLON", "GLAT") => (SkyFrame::Galactic, [1, 2]),
        ("GLAT", "GLON") => (SkyFrame::Galactic, [2, 1]),
        _ => return None,
    };
    if !matches!(projection, "-TAN" | "-TAN-SIP" | "-TPV") {
        return None;
    }
    let of_axis =
        |keyword: &str, axis: usize| hdu.number(&format!("{keyword}{axis}")).unwrap_or(0.0);
    let in_degrees = |axis| Some(of_axis("CRVAL", axis) * degrees_in_unit(hdu, axis)?);
    let centre = [in_degrees(east)?, in_degrees(north)?];
    let rows = matrix(hdu)?;
    let [eastwards, northwards] = [rows[east - 1], rows[north - 1]];
    let plane_from_pixels =
        Transform2D::new(eastwards[0], northwards[0], eastwards[1], northwards[1], 0.0, 0.0);
    let has_tpv = projection == "-TPV"
        || tpv_powers()
            .enumerate()
            .skip(FIRST_TPV_ONLY)
            .any(|(at, _)| hdu.text(&format!("PV1_{at}")).is_some());
    let usual_pole = if centre[1] >= 90.0 { 0.0 } else { 180.0 };
    plane_from_pixels.is_invertible().then(|| TangentProjection {
        // FITS counts from 1, at the first pixel's centre.
        reference_pixel: point2(of_axis("CRPIX", 1) - 0.5, of_axis("CRPIX", 2) - 0.5),
        pixel_distortion: ["A", "B"].map(|name| sip(hdu, name)),
        plane_from_pixels,
        plane_distortion: if has_tpv {
            [tpv(hdu, east, false), tpv(hdu, north, true)]
        } else {
            Default::default()
        },
        twist: 180.0 - hdu.number("LONPOLE").unwrap_or(usual_pole),
        centre,
        frame,
    })
}

/// A coordinate in four letters, and the rest, as in RA---TAN or GLON-CAR.
fn axis_type(hdu: &Hdu, axis: usize) -> Option<(&str, &str)> {
    hdu.text(&format!("CTYPE{axis}"))?.split_at_checked(4)
}

fn degrees_in_unit(hdu: &Hdu, axis: usize) -> Option<f64> {
    match hdu.text(&format!("CUNIT{axis}")).unwrap_or_default().to_ascii_lowercase().as_str() {
        "" | "deg" | "degree" | "degrees" => Some(1.0),
        "arcmin" => Some(1.0 / 60.0),
        "arcsec" => Some(1.0 / 3600.0),
        "rad" => Some(1_f64.to_degrees()),
        _ => None,
    }
}

/// Degrees for each pixel, with a row for each world axis. The standard has three ways to give it,
/// and prefers them in the order PC, CD, CROTA.
fn matrix(hdu: &Hdu) -> Option<[[f64; 2]; 2]> {
    let element =
        |name: &str, row: usize, column: usize| hdu.number(&format!("{name}{row}_{column}"));
    let has = |name: &str| {
        [(1, 1), (1, 2), (2, 1), (2, 2)].iter().any(|&(i, j)| element(name, i, j).is_some())
    };
    let step = |axis: usize| hdu.number(&format!("CDELT{axis}"));
    let (sine, cosine) = hdu.number("CROTA2").unwrap_or(0.0).to_radians().sin_cos();
    let value = |row: usize, column: usize| {
        let in_unit = if has("PC") {
            step(row).unwrap_or(1.0)
                * element("PC", row, column).unwrap_or(f64::from(row == column))
        } else if has("CD") {
            element("CD", row, column).unwrap_or(0.0)
        } else {
            step(column)? * [[cosine, -sine], [sine, cosine]][row - 1][column - 1]
        };
        Some(in_unit * degrees_in_unit(hdu, row)?)
    };
    Some([[value(1, 1)?, value(1, 2)?], [value(2, 1)?, value(2, 2)?]])
}

fn sip(hdu: &Hdu, name: &str) -> Polynomial {
    let order =
        hdu.integer(&format!("{name}_ORDER")).unwrap_or(-1).clamp(-1, MAX_SIP_ORDER.into()) as i32;
    let powers = (0..=order).flat_map(|x| (0..=order - x).map(move |y| [x, y, 0]));
    let term =
        |powers @ [x, y, _]: [i32; 3]| Some((hdu.number(&format!("{name}_{x}_{y}"))?, powers));
    Polynomial(powers.filter_map(term).collect())
}

/// What TPV adds to an axis. In the latitude's terms, x and y change places.
fn tpv(hdu: &Hdu, axis: usize, is_latitude: bool) -> Polynomial {
    let term = |(number, [own, other, radius]): (usize, [i32; 3])| {
        let identity = f64::from(number == 1);
        let factor = hdu.number(&format!("PV{axis}_{number}"))? - identity;
        Some((factor, if is_latitude { [other, own, radius] } else { [own, other, radius] }))
    };
    Polynomial(tpv_powers().enumerate().filter_map(term).collect())
}

/// TPV numbers its terms by degree. Each odd degree ends with that power of the radius.
fn tpv_powers() -> impl Iterator<Item = [i32; 3]> {
    (0..=TPV_ORDER).flat_map(|degree| {
        let radial = (degree % 2 == 1).then_some([0, 0, degree]);
        (0..=degree).map(move |other| [degree - other, other, 0]).chain(radial)
    })
}
