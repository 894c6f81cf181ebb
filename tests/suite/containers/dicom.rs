//! DICOM whole-slide images.

use hyperzoom::{
    geometry::size2,
    source::{PixelSize, Selection},
};
use image::RgbImage;

use super::{assert_path_refused, open_path, plane, try_open, write};
use crate::{
    formats::{mutation::mutate, reading::*},
    support::Home,
};

const PATIENT: &str = "Confidential^Name";
const NATIVE: &str = "1.2.840.10008.1.2.1";
const JPEG: &str = "1.2.840.10008.1.2.4.50";

fn tag(number: u32) -> [u8; 4] {
    number.rotate_left(16).to_le_bytes()
}

fn element(number: u32, vr: &str, value: impl AsRef<[u8]>) -> Vec<u8> {
    let mut value = value.as_ref().to_vec();
    value.resize(value.len().next_multiple_of(2), 0);
    let length = (value.len() as u32).to_le_bytes();
    let length = if vr == "OB" { [&[0, 0], &length[..]].concat() } else { length[..2].to_vec() };
    [&tag(number), vr.as_bytes(), &length, &value].concat()
}

fn item(data: &[u8]) -> Vec<u8> {
    [&tag(0xFFFE_E000), &(data.len() as u32).to_le_bytes(), data].concat()
}

/// Items in an element of undefined length.
fn delimited(number: u32, vr: &str, items: &[Vec<u8>]) -> Vec<u8> {
    let items: Vec<u8> = items.iter().flat_map(|data| item(data)).collect();
    [&tag(number), vr.as_bytes(), &[0, 0, 255, 255, 255, 255], &items, &tag(0xFFFE_E0DD), &[0; 4]]
        .concat()
}

/// A file whose frames are 16 pixels square.
#[derive(Clone)]
struct Instance {
    uid: &'static str,
    series: &'static str,
    flavour: &'static str,
    syntax: &'static str,
    size: [u32; 2],
    photometric: &'static str,
    paths: &'static [&'static str],
    focal_planes: u32,
    frames: Vec<Vec<u8>>,
    /// Each frame's column and row, if it is sparse.
    positions: Vec<[i32; 2]>,
}

impl Instance {
    fn bytes(&self) -> Vec<u8> {
        let short = |number, value: u16| element(number, "US", value.to_le_bytes());
        let long = |number, value: u32| element(number, "UL", value.to_le_bytes());
        let path = |name: &&str| {
            [element(0x0048_0106, "SH", name), element(0x0048_0107, "ST", format!("Dye {name}"))]
                .concat()
        };
        let position = |[x, y]: &[i32; 2]| {
            delimited(
                0x0048_021A,
                "SQ",
                &[[
                    element(0x0048_021E, "SL", (x + 1).to_le_bytes()),
                    element(0x0048_021F, "SL", (y + 1).to_le_bytes()),
                ]
                .concat()],
            )
        };
        // Each compressed frame is two fragments, and there is no table of them.
        let fragments = self.frames.iter().flat_map(|frame| {
            [frame[..20.min(frame.len())].to_vec(), frame[20.min(frame.len())..].to_vec()]
        });
        [
            vec![0; 128],
            b"DICM".to_vec(),
            element(0x0002_0002, "UI", "1.2.840.10008.5.1.4.1.1.77.1.6"),
            element(0x0002_0003, "UI", self.uid),
            element(0x0002_0010, "UI", self.syntax),
            element(0x0008_0008, "CS", format!("ORIGINAL\\PRIMARY\\{}\\NONE", self.flavour)),
            element(0x0010_0010, "PN", PATIENT),
            delimited(0x0010_1002, "SQ", &[element(0x0010_0020, "LO", PATIENT)]),
            element(0x0020_000E, "UI", self.series),
            element(
                0x0020_9311,
                "CS",
                if self.positions.is_empty() { "TILED_FULL" } else { "TILED_SPARSE" },
            ),
            short(0x0028_0002, if self.photometric == "MONOCHROME2" { 1 } else { 3 }),
            element(0x0028_0004, "CS", self.photometric),
            element(0x0028_0008, "IS", self.frames.len().to_string()),
            short(0x0028_0010, 16),
            short(0x0028_0011, 16),
            short(0x0028_0100, 8),
            long(0x0048_0006, self.size[0]),
            long(0x0048_0007, self.size[1]),
            delimited(0x0048_0105, "SQ", &self.paths.iter().map(path).collect::<Vec<_>>()),
            long(0x0048_0303, self.focal_planes),
            delimited(
                0x5200_9229,
                "SQ",
                &[delimited(0x0028_9110, "SQ", &[element(0x0028_0030, "DS", "0.002\\0.001")])],
            ),
            delimited(0x5200_9230, "SQ", &self.positions.iter().map(position).collect::<Vec<_>>()),
            match self.syntax {
                NATIVE => element(0x7FE0_0010, "OB", self.frames.concat()),
                _ => delimited(
                    0x7FE0_0010,
                    "OB",
                    &std::iter::once(Vec::new()).chain(fragments).collect::<Vec<_>>(),
                ),
            },
        ]
        .concat()
    }
}

/// Two optical paths of two focal planes, in which each frame is filled with its own number.
fn fluorescence() -> Instance {
    Instance {
        uid: "1.1",
        series: "1",
        flavour: "VOLUME",
        syntax: NATIVE,
        size: [40, 20],
        photometric: "MONOCHROME2",
        paths: &["A", "B"],
        focal_planes: 2,
        frames: (0..24).map(|number| vec![number; 256]).collect(),
        positions: Vec::new(),
    }
}

fn frame_number(z: u32) -> impl Fn(u32, u32, usize) -> f32 {
    move |x, y, path| (x / 16 + 3 * (y / 16) + 6 * z + 12 * path as u32) as f32
}

/// Two JPEG frames in reverse order, with a gap between them.
fn sparse() -> Instance {
    let frame = |left: u32| {
        saved_by_vips(
            RgbImage::from_fn(16, 16, |x, y| {
                [0, 1, 2].map(|at| smooth(left + x, y, at) as u8).into()
            }),
            "a.jpg[Q=98,strip]",
        )
    };
    Instance {
        syntax: JPEG,
        size: [45, 16],
        photometric: "YBR_FULL_422",
        paths: &["1"],
        focal_planes: 1,
        frames: vec![frame(32), frame(0)],
        positions: vec![[32, 0], [0, 0]],
        ..fluorescence()
    }
}

fn with_gap(x: u32, y: u32, at: usize) -> f32 {
    match (x, at) {
        (16..32, _) => 0.0,
        (_, 3) => 255.0,
        _ => smooth(x, y, at),
    }
}

fn write_slide(home: &Home) {
    let half =
        Instance { uid: "1.2", size: [20, 10], frames: vec![vec![99; 256]; 8], ..fluorescence() };
    write(home, "slide/base", fluorescence().bytes());
    write(home, "slide/copy of base", fluorescence().bytes());
    write(home, "slide/half.dcm", half.bytes());
    write(home, "slide/label.dcm", Instance { uid: "1.3", flavour: "LABEL", ..sparse() }.bytes());
    write(home, "slide/readme.txt", "not DICOM");
}

#[test]
fn the_folder_and_each_of_its_files_open_the_whole_slide() {
    let home = Home::new();
    write_slide(&home);
    let identity = try_open(&home.path("slide"), &plane(0)).unwrap().identity.content;
    for (name, z) in [("slide", 0), ("slide/half.dcm", 1), ("slide/label.dcm", 1)] {
        let image = try_open(&home.path(name), &plane(z)).unwrap();
        let info = image.source.info();
        assert_eq!((&image.identity.content, &info.warnings), (&identity, &vec![]));
        assert_eq!(info.stored_levels, [size2(40, 20), size2(20, 10)]);
        assert_eq!((&info.planes[1][..], &info.channels[1].name[..]), ("Z 2", "Dye B"));
        assert_eq!(info.pixel_size, Some(PixelSize::Metres(size2(1e-6, 2e-6))));
        assert_samples(&read(&*image.source), 0.0, name, frame_number(z as u32));
    }
    write(&home, "slide/other.dcm", Instance { uid: "2.1", series: "2", ..sparse() }.bytes());
    assert_path_refused(&home.path("slide"), "name one");
    assert_eq!(
        open_path(&home.path("slide/other.dcm"), &Selection::default()).info().stored_levels,
        [size2(45, 16)]
    );
}

#[test]
fn missing_frames_are_warned_of_and_transparent() {
    let mut part = Instance { paths: &["A"], focal_planes: 1, ..fluorescence() };
    part.frames.truncate(3);
    let source = open(part.bytes());
    assert!(source.info().warnings[0].contains("missing"));
    assert_eq!([15, 16].map(|y| read(&*source).sample(0, y, 1)), [255.0, 0.0]);
}

#[test]
fn nothing_of_the_patient_is_shown_or_logged() {
    let home = Home::new();
    write_slide(&home);
    for line in ["info slide -vv", "info slide --json", "render slide -vv --size 40x20 -o out.png"]
    {
        let ran = home.run(line, 0);
        assert!(!ran.out.contains("Confidential") && !ran.err.contains("Confidential"));
    }
}

#[test]
fn what_is_not_handled_is_named() {
    assert_refused(
        Instance { syntax: "1.2.840.10008.1.2.4.80", ..fluorescence() }.bytes(),
        "JPEG-LS",
    );
    assert_refused(
        [vec![0; 128], b"DICM".to_vec(), element(2 << 16 | 2, "UI", "1.2.840.10008.5.1.4.1.1.2")]
            .concat(),
        "not a whole-slide",
    );
}

#[test]
fn full_and_sparse_tiling_are_read_and_their_mutants_never_panic() {
    mutate("full", fluorescence().bytes(), 0.0, frame_number(0));
    mutate("sparse", sparse().bytes(), 4.0, with_gap);
}
