//! JPEG 2000.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use hyperzoom::{
    base::{ReadError, Result},
    formats::open_bytes,
    geometry::{StoredVector, point2, size2},
    io::{Bytes, Identity},
    raster::PixelFormat,
    source::{ChunkId, Selection},
};
use image::{ImageBuffer, Luma, RgbaImage};

use crate::formats::{reading::*, tiff_writer::*};

const ONE_TILE: &str = "tile-width=4096,tile-height=4096";

fn find(file: &[u8], mark: &[u8]) -> usize {
    file.windows(mark.len()).position(|window| window == mark).unwrap()
}

/// The codestream of a JP2 file.
fn bare(jp2: &[u8]) -> Vec<u8> {
    jp2[find(jp2, b"jp2c") + 4..].into()
}

/// A JP2 file of a bare codestream, with these boxes in its header.
fn boxed(codestream: &[u8], header: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    let one = |kind: &[u8; 4], content: &[u8]| {
        [&(content.len() as u32 + 8).to_be_bytes(), kind, content].concat()
    };
    let header: Vec<_> = header.iter().flat_map(|(kind, content)| one(kind, content)).collect();
    [one(b"jP  ", b"\r\n\x87\n"), one(b"jp2h", &header), one(b"jp2c", codestream)].concat()
}

#[test]
fn every_resolution_is_read_in_chunks_whatever_the_tiling() {
    for tiling in [ONE_TILE, "tile-width=300,tile-height=700"] {
        let file = saved_by_vips(smooth_picture(1101, 603), &format!("a.jp2[lossless,{tiling}]"));
        assert_samples(&read(&*open(bare(&file))), 0.0, tiling, smooth);
        let source = open(file);
        assert_eq!(
            source.info().stored_levels[..3],
            [size2(1101, 603), size2(551, 302), size2(276, 151)]
        );
        for level in [1, 2, 0] {
            assert_eq!(source.levels()[level].scale, StoredVector::splat(f64::from(1 << level)));
            let expected = |x: u32, y: u32, channel| smooth(x << level, y << level, channel);
            assert_eq!(
                assert_sound_samples(&read_level(&*source, level), 9.0, tiling, expected),
                0
            );
        }
    }
}

#[test]
fn subsampled_ycbcr_becomes_rgb() {
    let file = saved_by_vips(smooth_picture(600, 130), "a.jp2[Q=60,subsample-mode=on]");
    assert_samples(&read(&*open(file.clone())), 12.0, "subsampled", smooth);

    // As Aperio stores it.
    let mut page = Coding { size: [600, 130], blocks: Blocks::Tiles([600, 130]), ..RGB }.filled(0);
    page.blocks = vec![bare(&file)];
    assert_samples(&read(&*open(page.with(COMPRESSION, &[33003]).file())), 12.0, "33003", smooth);
}

#[test]
fn deep_grey_is_measured_data_at_its_own_values() {
    let picture = ImageBuffer::from_fn(70, 50, |x, y| Luma([noise(x, y, 0, 16) as u16]));
    let source = open(saved_by_vips(picture, "a.jp2[lossless]"));
    assert_eq!(source.info().range, None);
    assert_samples(&read(&*source), 0.0, "deep", |x, y, _| noise(x, y, 0, 16) as f32);
}

#[test]
fn boxes_give_channels_their_order_and_a_palette() {
    let picture = RgbaImage::from_pixel(64, 64, [1, 2, 3, 4].into());
    let codestream = bare(&saved_by_vips(picture, "a.jp2[lossless]"));
    let alpha_blue_green_red =
        [0, 4, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 3, 0, 2, 0, 0, 0, 2, 0, 3, 0, 0, 0, 1];
    let raster = read(&*open(boxed(&codestream, &[(b"cdef", &alpha_blue_green_red)])));
    assert_eq!(raster.format, PixelFormat::RGBA8);
    assert_samples(&raster, 0.0, "reordered", |_, _, index| [4.0, 3.0, 2.0, 1.0][index]);

    let source = open(boxed(&codestream, &[(b"pclr", &[0, 2, 3, 7, 7, 7, 0, 0, 0, 50, 60, 70])]));
    assert_eq!(source.levels().len(), 1);
    assert_samples(&read(&*source), 0.0, "palette", |_, _, index| [50.0, 60.0, 70.0][index]);
}

#[test]
fn tiles_before_a_cut_are_shown() {
    let mut file =
        saved_by_vips(smooth_picture(512, 512), "a.jp2[lossless,tile-width=128,tile-height=128]");
    file.truncate(file.len() / 2);
    let chunk = open(file).read_chunk(ChunkId { level: 0, cell: point2(0, 0) }).unwrap();
    assert!(
        (7..=9).contains(&(assert_sound_samples(&chunk, 0.0, "cut short", smooth) / (128 * 128)))
    );
}

#[test]
fn absurd_sizes_are_refused() {
    let sound = bare(&saved_by_vips(smooth_picture(64, 64), "a.jp2"));
    // The offsets are those of the top bytes of the image's sides, and then of a tile's.
    for (fields, mention) in [(&[8, 12][..], "tiles"), (&[8, 12, 24, 28], "code-blocks")] {
        let mut file = sound.clone();
        fields.iter().for_each(|&field| file[field] = 0x7f);
        assert_refused(file, mention);
    }
}

/// A file that, while it is armed, panics on any read that is too long to be a header.
struct PanickingFile {
    file: Vec<u8>,
    is_armed: AtomicBool,
}

impl Bytes for PanickingFile {
    fn size(&self) -> u64 {
        self.file.size()
    }

    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        if self.is_armed.load(Ordering::Relaxed) && buffer.len() > 100 {
            panic!("injected");
        }
        self.file.fill(offset, buffer)
    }

    fn identity(&self) -> Result<Identity> {
        self.file.identity()
    }
}

/// Only OpenJPEG's read callback asks for a tile's data. A panic that left it would abort the
/// tests.
#[test]
fn a_panic_in_the_decoders_callback_is_reported() {
    let file = saved_by_vips(smooth_picture(64, 64), "a.jp2[lossless]");
    let file = Arc::new(PanickingFile { file, is_armed: AtomicBool::new(false) });
    let source = open_bytes(file.clone(), &Selection::default()).unwrap();
    file.is_armed.store(true, Ordering::Relaxed);
    let error = source.read_chunk(ChunkId { level: 0, cell: point2(0, 0) }).unwrap_err();
    assert!(matches!(&error, ReadError::Internal(why) if why.contains("injected")), "{error:?}");

    file.is_armed.store(false, Ordering::Relaxed);
    assert_samples(&read(&*source), 0.0, "after the panic", smooth);
}
