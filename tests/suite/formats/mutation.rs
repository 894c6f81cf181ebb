//! Damaged files give errors or marked damage: no panic, hang or runaway allocation.
//!
//! `MUTATIONS` sets how many times each file is damaged, for a longer run.

use std::{ops::ControlFlow, panic, sync::Arc};

use hyperzoom::source::{Chunk, ChunkId, Selection, colour::SrgbConversion, open_bytes};
use image::ImageFormat;

use super::{
    png::png, reading::*, tiff_pixels::fax_page, tiff_structure::ome_tiff, tiff_writer::*,
};

fn mutated(sound: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut file = sound.to_vec();
    for _ in 0..random.usize(1..5) {
        // Headers are small, and are where sizes come from.
        let reach = if random.bool() { file.len().min(400) } else { file.len() };
        let at = if random.u8(..8) == 0 {
            file.len() - 1 - random.usize(..reach)
        } else {
            random.usize(..reach)
        };
        match random.u8(..12) {
            0 => file.truncate(at + 1),
            1 => file.iter_mut().skip(at).take(4).for_each(|byte| *byte = 0xff),
            2 => file.iter_mut().skip(at).take(8).for_each(|byte| *byte = 0),
            3..=5 => file[at] ^= 1 << random.u8(..8),
            6..=8 => file[at] = random.u8(..9),
            _ => file[at] = random.u8(..),
        }
    }
    file
}

/// Reads the first and last chunk of each level, or the first rows, and checks what comes.
fn exercise(file: Vec<u8>) {
    let Ok(source) = open_bytes(Arc::new(file), &Selection::default()) else { return };
    let conversion = SrgbConversion::new(source.info());
    let check = |Chunk { raster, damage }: &Chunk| {
        assert_eq!(raster.format, source.info().pixels);
        assert_eq!(raster.bytes.len(), raster.stride() * raster.height as usize);
        assert!(
            damage
                .iter()
                .all(|part| part.columns.end <= raster.width && part.rows.end <= raster.height)
        );
        conversion.convert(raster);
    };
    for (level, stored) in source.levels().iter().enumerate() {
        for cell in [[0, 0], stored.grid().map(|count| count - 1)] {
            if let Ok(chunk) = source.read_chunk(ChunkId { level, cell }) {
                assert_eq!([chunk.raster.width, chunk.raster.height], stored.chunk_extent(cell));
                check(&chunk);
            }
        }
    }
    if let Some(scan) = source.scan() {
        let _ = scan.run(&mut |band| {
            check(&band);
            ControlFlow::Break(())
        });
    }
}

fn survive_mutations(files: impl IntoIterator<Item = Vec<u8>>) {
    let rounds = std::env::var("MUTATIONS").map_or(150, |rounds| rounds.parse().unwrap());
    for (index, sound) in files.into_iter().enumerate() {
        read(&*open(sound.clone()));
        for round in 0..rounds {
            let file = mutated(&sound, &mut fastrand::Rng::with_seed(round << 8 | index as u64));
            assert!(panic::catch_unwind(|| exercise(file)).is_ok(), "file {index}, round {round}");
        }
    }
}

fn sample(x: u32, y: u32, channel: usize) -> u64 {
    noise(x / 4, y, channel, 8)
}

#[test]
fn tiff_samples() {
    let strips = Coding { size: [19, 14], blocks: Blocks::Strips(4), ..RGB };
    let small = || smooth_picture(40, 30);
    survive_mutations([
        Coding { compression: LZW, predictor: 2, planar: true, ..strips }.page(sample).file(),
        Coding { compression: PACKBITS, bits: 12, samples: 4, ..strips }
            .page(sample)
            .with(EXTRA_SAMPLES, &[1])
            .file(),
        big_tiff(&[Coding { compression: ZSTD, bits: 32, predictor: 3, big_endian: true, ..GREY }
            .page(sample)
            .with(SAMPLE_FORMAT, &[3])]),
        Coding { bits: 2, ..GREY }
            .page(sample)
            .with(PHOTOMETRIC, &[3])
            .with(320, &[9000; 12])
            .with_text(NO_DATA, "1")
            .file(),
        strips
            .page(sample)
            .with(PHOTOMETRIC, &[6])
            .with(530, &[2, 2])
            .with_reals(532, &[0.0, 255.0, 128.0, 255.0, 128.0, 255.0])
            .file(),
        fax_page(3, &[fax::maps::EOL]).with(292, &[0]).file(),
        made_by_vips(
            small(),
            "colourspace",
            "a.tif[compression=ccittfax4,bitdepth=1,strip]",
            &["b-w"],
        ),
        saved_by_vips(small(), "a.tif[compression=jpeg,tile,tile-width=32,tile-height=32,strip]"),
        saved_by_vips(small(), "a.tif[compression=webp,strip]"),
        saved_by_vips(small(), "a.tif[compression=jp2k,tile,strip]"),
    ]);
}

#[test]
fn tiff_structures() {
    let page = |side| Coding { size: [side; 2], compression: DEFLATE, ..GREY }.filled(5);
    let mask = |side| {
        Coding { size: [side; 2], bits: 1, blocks: Blocks::Strips(7), ..GREY }
            .filled(1)
            .with(SUBFILE_TYPE, &[4])
    };
    let geo =
        page(20).with_reals(33550, &[1.0, 1.0, 0.0]).with(34735, &[1, 1, 0, 1, 1024, 0, 1, 1]);
    survive_mutations([
        tiff(&[geo, mask(20), page(10).reduced(), mask(10)]),
        tiff(&[page(20).with_text(DESCRIPTION, "Aperio|MPP = 1"), page(10), page(20)]),
        tiff(&[page(9).with_text(DESCRIPTION, "ImageJ=1\nchannels=2\nslices=1\nunit=um"), page(9)]),
        ome_tiff(
            4,
            r#"SizeC="2" SizeZ="2""#,
            r#"<Channel Color="-256"/><Channel/><TiffData IFD="0" PlaneCount="4"/>"#,
        ),
    ]);
}

#[test]
fn pngs() {
    survive_mutations([png([23, 17], 16, 6, true, &[]), png([90, 70], 8, 2, false, &[])]);
}

#[test]
fn jpeg_2000() {
    let options = ["lossless", "tile-width=32,tile-height=48,subsample-mode=on"];
    survive_mutations(
        options.map(|options| saved_by_vips(smooth_picture(130, 70), &format!("a.jp2[{options}]"))),
    );
}

#[test]
fn whole_images_and_their_profiles() {
    use ImageFormat::{Bmp, Gif, Pnm, Qoi, Tga, WebP};
    let with_profile = made_by_vips(smooth_picture(4, 4), "icc_transform", "a.webp", &["p3"]);
    let files = [Bmp, Gif, Pnm, Qoi, Tga, WebP].map(|format| encoded(smooth_picture(9, 7), format));
    survive_mutations(files.into_iter().chain([with_profile]));
}
