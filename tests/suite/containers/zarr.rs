//! OME-Zarr. GDAL writes the arrays of Zarr 2; those of Zarr 3 are built here.

use hyperzoom::{
    geometry::{size2, vec2},
    source::{PixelSize, Selection},
};
use image::{ImageFormat, RgbImage};
use serde_json::{Value, json};

use super::{assert_path_refused, mutate_files, open_path, plane, try_open, write};
use crate::{formats::reading::*, support::Home};

fn multiscales(axes: &str, scales: &[&[f64]]) -> Value {
    let axes: Vec<_> =
        axes.chars().map(|name| json!({"name": name, "unit": "micrometer"})).collect();
    let dataset = |(level, scale)| json!({"path": format!("{level}"), "coordinateTransformations": [{"type": "scale", "scale": scale}]});
    json!([{"axes": axes, "datasets": scales.iter().enumerate().map(dataset).collect::<Vec<_>>()}])
}

#[test]
fn arrays_that_gdal_writes_are_read() {
    let value = |x, y, _| noise(x / 3, y, 0, 8) as f32;
    let cases = [
        "-co COMPRESS=BLOSC -co BLOSC_CNAME=lz4 -ot UInt16",
        "-co COMPRESS=BLOSC -co BLOSC_CNAME=zstd -co BLOSC_SHUFFLE=BIT -ot Float32",
        "-co COMPRESS=BLOSC -co BLOSC_CNAME=blosclz -co DIM_SEPARATOR=/",
        "-co COMPRESS=BLOSC -co BLOSC_CNAME=zlib -ot Int32",
        "-co COMPRESS=ZSTD -co CHUNK_MEMORY_LAYOUT=F -ot Int16",
        "-co COMPRESS=GZIP -ot Float64",
        "-co COMPRESS=ZLIB",
    ];
    for options in cases {
        let home = Home::new();
        write(
            &home,
            "in.png",
            encoded(
                RgbImage::from_fn(70, 45, |x, y| [value(x, y, 0) as u8; 3].into()),
                ImageFormat::Png,
            ),
        );
        home.tool(&format!(
                "gdal_translate -q -of Zarr -b 1 -co ARRAY_NAME=0 -co BLOCKSIZE=16,32 {options} in.png a.zarr"
            ),
        );
        write(
            &home,
            "a.zarr/.zattrs",
            json!({"multiscales": multiscales("yx", &[&[0.5, 0.25]])}).to_string(),
        );
        let source = open_path(&home.path("a.zarr"), &Selection::default());
        assert_eq!(source.info().pixel_size, Some(PixelSize::Metres(size2(0.25e-6, 0.5e-6))));
        assert_samples(&read(&*source), 0.0, options, value);
    }
}

fn voxel(c: u32, z: u32, y: u32, x: u32) -> u16 {
    noise(x, y, (2 * c + z) as usize, 16) as u16
}

/// Two channels of two planes of 21 by 13 in one shard, whose chunks hold both planes. The first
/// chunk is left out. A second level has no chunks at all.
fn write_sharded(home: &Home, folder: &str) {
    let omero = json!({"channels": [
        {"label": "DAPI", "color": "0000FF", "window": {"start": 10, "end": 900}},
        {"label": "Actin", "color": "FF8000", "active": false},
    ]});
    let ome = json!({"version": "0.5", "multiscales": multiscales("czyx", &[&[1.0; 4], &[1.0, 1.0, 2.0, 2.0]]), "omero": omero});
    write(home, &format!("{folder}/zarr.json"), json!({"attributes": {"ome": ome}}).to_string());
    let inner = json!({
        "chunk_shape": [1, 2, 8, 8],
        "codecs": [{"name": "transpose", "configuration": {"order": [0, 1, 3, 2]}}, {"name": "bytes", "configuration": {"endian": "big"}}, {"name": "zstd"}],
        "index_codecs": [{"name": "bytes"}, {"name": "crc32c"}],
    });
    for (level, shape) in [[2, 2, 13, 21], [2, 2, 7, 11]].iter().enumerate() {
        let array = json!({
            "shape": shape, "data_type": "uint16", "fill_value": 7, "chunk_key_encoding": {"name": "default"},
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [2, 2, 16, 24]}},
            "codecs": [{"name": "sharding_indexed", "configuration": inner}],
        });
        write(home, &format!("{folder}/{level}/zarr.json"), array.to_string());
    }
    let (mut shard, mut index) = (Vec::new(), vec![0xff; 16]);
    for chunk in 1..12 {
        let (c, top, left) = (chunk / 6, chunk / 3 % 2 * 8, chunk % 3 * 8);
        let elements = (0..128)
            .flat_map(|at| voxel(c, at / 64, top + at % 8, left + at / 8 % 8).to_be_bytes());
        let stored = zstd::bulk::compress(&elements.collect::<Vec<_>>(), 1).unwrap();
        index
            .extend([shard.len() as u64, stored.len() as u64].map(u64::to_le_bytes).as_flattened());
        shard.extend(stored);
    }
    let checksum = crc32c::crc32c(&index).to_le_bytes();
    write(home, &format!("{folder}/0/c/0/0/0/0"), [&shard[..], &index, &checksum].concat());
}

#[test]
fn shards_give_channels_planes_and_levels() {
    let home = Home::new();
    write_sharded(&home, "a.zarr");
    for z in 0..2 {
        let source = open_path(&home.path("a.zarr"), &plane(z));
        assert_samples(&read(&*source), 0.0, "shard", |x, y, c| {
            if c == 0 && x < 8 && y < 8 { 7.0 } else { voxel(c as u32, z as u32, y, x).into() }
        });
        let info = source.info();
        let saved: Vec<_> = info
            .channels
            .iter()
            .map(|it| (it.name.as_str(), it.colour, it.range, it.visible))
            .collect();
        assert_eq!(
            saved,
            [
                ("DAPI", [0, 0, 255], Some([10.0, 900.0]), true),
                ("Actin", [255, 128, 0], None, false)
            ]
        );
        assert_eq!(info.planes, ["Z 1", "Z 2"]);
        assert_eq!(source.levels()[1].scale, vec2(2.0, 2.0));
    }
}

#[test]
fn a_range_that_python_wrote_as_infinity_is_ignored() {
    let home = Home::new();
    write_sharded(&home, "a.zarr");
    let group = std::fs::read_to_string(home.path("a.zarr/zarr.json")).unwrap();
    write(&home, "a.zarr/zarr.json", group.replace("900", "Infinity").replace("DAPI", "NaN"));
    let said = home.run("info a.zarr", 0).out;
    assert!(said.contains("NaN") && said.contains("Actin"), "{said}");
}

#[test]
fn the_images_of_bioformats2raw_are_planes() {
    let home = Home::new();
    write(&home, "a.zarr/zarr.json", r#"{"attributes": {"ome": {"bioformats2raw.layout": 3}}}"#);
    write_sharded(&home, "a.zarr/0");
    write_sharded(&home, "a.zarr/1");
    let [first, last] =
        [0, 3].map(|number| try_open(&home.path("a.zarr"), &plane(number)).unwrap());
    assert_eq!(
        last.source.info().planes,
        ["Image 1, Z 1", "Image 1, Z 2", "Image 2, Z 1", "Image 2, Z 2"]
    );
    assert_eq!(read(&*last.source).sample(20, 12, 1), f32::from(voxel(1, 1, 12, 20)));
    assert_eq!(first.identity, last.identity);
}

#[test]
fn what_is_not_handled_is_named_and_no_path_leads_out() {
    let outside = r#"{"multiscales": [{"datasets": [{"path": "../b"}]}]}"#;
    for (attributes, mention) in [
        (r#"{"plate": {}}"#, "plate"),
        ("{}", "multiscales"),
        (outside, "not a file in its folder"),
        ("{,", "JSON"),
    ] {
        let home = Home::new();
        write(&home, "a.zarr/.zattrs", attributes);
        assert_path_refused(&home.path("a.zarr"), mention);
    }
}

#[test]
fn mutants_never_panic() {
    let home = Home::new();
    write_sharded(&home, "a");
    mutate_files(&home, "a", &["a/zarr.json", "a/0/zarr.json", "a/0/c/0/0/0/0"]);
}
