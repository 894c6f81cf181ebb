//! Whole files: their levels, boxes and limits.

use hyperzoom::{
    geometry::{StoredVector, point2, size2},
    raster::PixelFormat,
    source::{ChunkId, Selection},
};
use image::{ImageBuffer, Luma, RgbImage, RgbaImage};

use crate::formats::{reading::*, tiff_writer::*};

const ONE_TILE: &str = "tile-width=4096,tile-height=4096";

fn find(file: &[u8], mark: &[u8]) -> usize {
    file.windows(mark.len()).position(|window| window == mark).unwrap()
}

/// The codestream of a JP2 file.
fn bare(jp2: &[u8]) -> Vec<u8> {
    jp2[find(jp2, b"jp2c") + 4..].into()
}

fn one_box(kind: &[u8; 4], content: &[u8]) -> Vec<u8> {
    [&(content.len() as u32 + 8).to_be_bytes(), kind, content].concat()
}

/// A JP2 file of a bare codestream, with these boxes in its header.
fn boxed(codestream: &[u8], header: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    let header: Vec<_> = header.iter().flat_map(|(kind, content)| one_box(kind, content)).collect();
    [one_box(b"jP  ", b"\r\n\x87\n"), one_box(b"jp2h", &header), one_box(b"jp2c", codestream)]
        .concat()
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

fn numbered_space(number: u8, parameters: &[u32]) -> Vec<u8> {
    let parameters = parameters.iter().flat_map(|parameter| parameter.to_be_bytes());
    [1, 0, 0, 0, 0, 0, number].into_iter().chain(parameters).collect()
}

fn flat(samples: [u8; 3]) -> Vec<u8> {
    bare(&saved_by_vips(RgbImage::from_pixel(64, 64, samples.into()), "a.jp2[lossless]"))
}

#[test]
fn lab_becomes_srgb() {
    // Both are L* 60, a* 40 and b* -40, which Little CMS turns into this.
    const PURPLE: [f32; 3] = [186.0, 118.0, 216.0];
    let whole_numbers = [100, 0, 255, 128, 255, 128, u32::from_be_bytes(*b"\0D50")];
    for (samples, parameters) in [([153, 188, 45], &[][..]), ([153, 168, 88], &whole_numbers)] {
        let source = open(boxed(&flat(samples), &[(b"colr", &numbered_space(14, parameters))]));
        assert_samples(&read(&*source), 1.0, "Lab", |_, _, index| PURPLE[index]);
    }
}

#[test]
fn a_palette_may_be_deep_and_leave_alpha_to_another_component() {
    let palette = [0, 2, 3, 15, 15, 7, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5];
    let map = [0, 2, 1, 1, 0, 2, 1, 0, 0, 2, 1, 2, 0, 0, 0, 0];
    let raster = read(&*open(boxed(&flat([200, 0, 1]), &[(b"pclr", &palette), (b"cmap", &map)])));
    let expected = [0x0304, 0x0102, 0x0505, 200 * 0x0101_u16];
    assert_samples(&raster, 0.0, "mapped", |_, _, index| expected[index].into());
}

#[test]
fn the_fourth_band_of_an_aerial_photograph_is_not_alpha() {
    let picture = RgbaImage::from_pixel(64, 64, [1, 2, 3, 4].into());
    let codestream = bare(&saved_by_vips(picture, "a.jp2[lossless]"));
    let (srgb, gml) = (numbered_space(16, &[]), one_box(b"lbl ", b"gml.data\0"));
    let file = boxed(&codestream, &[(b"colr", &srgb), (b"asoc", &gml)]);
    let source = open(file.clone());
    assert_eq!((source.info().pixels, source.info().channels.len()), (PixelFormat::RGB8, 4));

    let source = open_part(file, &Selection { channels: vec![3, 0, 1], ..Selection::default() });
    let loaded = &source.info().loaded_channels;
    assert!(loaded.contains(&3));
    assert_samples(&read(&*source), 0.0, "infrared", |_, _, index| loaded[index] as f32 + 1.0);
}

#[test]
fn what_is_not_shown_as_meant_is_warned_of_or_refused() {
    let codestream = flat([1, 2, 3]);
    let warnings = |file| open(file).info().warnings.concat();
    let [romm, srgb] = [21, 16].map(|number| numbered_space(number, &[]));
    assert!(warnings(boxed(&codestream, &[(b"colr", &romm)])).contains("ROMM"));
    assert_eq!(warnings(boxed(&codestream, &[(b"colr", &romm), (b"colr", &srgb)])), "");

    let layers = [boxed(&codestream, &[(b"ftyp", b"jpx ")]), one_box(b"jp2c", &codestream)];
    assert!(warnings(layers.concat()).contains("only the first"));

    // A nonlinear transform of each sample.
    let (header, tiles) = codestream.split_at(find(&codestream, b"\xff\x90"));
    assert_refused([header, b"\xff\x76\0\x06\xff\xff\x07\x01", tiles].concat(), "Part 2");
}
