//! Codestreams rearranged in ways that no encoder at hand offers.

use super::tools::*;
use crate::formats::reading::*;

const SOT: &[u8] = b"\xff\x90";
const SOP: &[u8] = b"\xff\x91";
const EPH: &[u8] = b"\xff\x92";
const SOD: &[u8] = b"\xff\x93";

struct Codestream {
    /// Each segment with its marker, from SIZ on.
    header: Vec<Vec<u8>>,
    parts: Vec<TilePart>,
}

struct TilePart {
    sot: Vec<u8>,
    header: Vec<Vec<u8>>,
    data: Vec<u8>,
}

fn number(bytes: &[u8]) -> usize {
    bytes.iter().fold(0, |number, &byte| number << 8 | usize::from(byte))
}

fn segment(marker: u8, content: &[u8]) -> Vec<u8> {
    [&[0xff, marker], &(content.len() as u16 + 2).to_be_bytes(), content].concat()
}

fn segments_before(end: &[u8], rest: &mut &[u8]) -> Vec<Vec<u8>> {
    let next = || {
        (!rest.starts_with(end))
            .then(|| rest.split_off(..2 + number(&rest[2..4])).unwrap().to_vec())
    };
    std::iter::from_fn(next).collect()
}

impl Codestream {
    fn made_by(options: &str) -> Self {
        let file =
            compressed(&patchy_picture(150, 100), &format!("opj_compress -t 80,64 {options}"));
        let mut rest = &file[2..];
        let (header, mut parts) = (segments_before(SOT, &mut rest), Vec::new());
        while rest.starts_with(SOT) {
            let mut part = rest.split_off(..number(&rest[6..10])).unwrap();
            let sot = part.split_off(..12).unwrap().to_vec();
            let header = segments_before(SOD, &mut part);
            parts.push(TilePart { sot, header, data: part[2..].to_vec() });
        }
        Self { header, parts }
    }

    fn file(&self) -> Vec<u8> {
        let mut file = [b"\xff\x4f", &self.header.concat()[..]].concat();
        for TilePart { sot, header, data } in &self.parts {
            let mut part = [sot, &header.concat(), SOD, data].concat();
            let length = part.len() as u32;
            part[6..10].copy_from_slice(&length.to_be_bytes());
            file.extend(part);
        }
        [&file[..], b"\xff\xd9"].concat()
    }

    #[track_caller]
    fn assert_lossless(&self, case: &str) {
        assert_samples(&read(&*open(self.file())), 0.0, case, patchy);
    }
}

impl TilePart {
    /// The packets must have both SOP and EPH.
    fn take_packet_headers(&mut self) -> Vec<u8> {
        let (mut headers, mut bodies, mut rest) = (Vec::new(), Vec::new(), &self.data[..]);
        let find = |bytes: &[u8], marker| bytes.windows(2).position(|pair| pair == marker);
        while let Some(sop) = rest.split_off(..6) {
            headers.extend(rest.split_off(..find(rest, EPH).unwrap() + 2).unwrap());
            bodies.extend(
                [sop, rest.split_off(..find(rest, SOP).unwrap_or(rest.len())).unwrap()].concat(),
            );
        }
        self.data = bodies;
        headers
    }
}

#[test]
fn a_marker_without_a_length_is_skipped() {
    let mut stream = Codestream::made_by("");
    stream.header.insert(2, vec![0xff, 0x30]);
    stream.header.push(vec![0xff, 0x3f]);
    stream.parts[1].header.push(vec![0xff, 0x35]);
    stream.assert_lossless("bare markers");
}

#[test]
fn packet_headers_may_be_kept_apart() {
    const PPM: u8 = 0x60;
    const PPT: u8 = 0x61;
    let series = |marker, bytes: &[u8], length| -> Vec<_> {
        (0..)
            .zip(bytes.chunks(length))
            .map(|(at, piece)| segment(marker, &[&[at], piece].concat()))
            .collect()
    };
    for marker in [PPM, PPT] {
        let mut stream = Codestream::made_by("-SOP -EPH -r 20,5,1 -TP R");
        let mut all = Vec::new();
        for part in &mut stream.parts {
            let headers = part.take_packet_headers();
            if marker == PPT {
                part.header.extend(series(PPT, &headers, 31));
            } else {
                all.extend([&(headers.len() as u32).to_be_bytes(), &headers[..]].concat());
            }
        }
        stream.header.extend(series(PPM, &all, all.len().saturating_sub(20).max(1)));
        stream.assert_lossless("packed headers");
        if marker == PPM {
            assert_same(
                &read(&*open(stream.file())),
                decoded_by_openjpeg(&stream.file(), 0),
                0.0,
                "PPM",
            );
        }
    }
}

#[test]
fn a_tile_may_be_coded_in_its_own_way() {
    let (mut stream, mut other) =
        (Codestream::made_by(""), Codestream::made_by("-n 2 -b 8,16 -p CPRL"));
    stream.parts[0] = other.parts.remove(0);
    stream.parts[0].header = other.header[1..].to_vec();
    stream.assert_lossless("own coding");

    // It has no quarter resolution, so every second pixel of its half stands in.
    let (source, half) = (open(stream.file()), decoded_by_openjpeg(&stream.file(), 1).into_rgb8());
    let quarter = read_level(&*source, 2).into_flawless().unwrap();
    assert_eq!(quarter.sample(7, 9, 1), f32::from(half[(14, 18)][1]));
}

#[test]
fn wrong_indexes_and_counts_are_not_believed() {
    let mut stream = Codestream::made_by("-TLM -PLT -TP R");
    // Two entries of TLM change places, a length in PLT grows, and each tile claims a part too few.
    let tlm = stream.header.iter_mut().find(|segment| segment[1] == 0x55).unwrap();
    tlm[6..16].rotate_left(5);
    *stream.parts[8].header[0].last_mut().unwrap() ^= 1;
    stream.parts.iter_mut().for_each(|part| part.sot[11] -= 1);
    stream.assert_lossless("wrong indexes");
}

#[test]
fn a_tile_may_end_early_but_not_lose_a_part() {
    let mut stream = Codestream::made_by("-r 20,1 -TP L");
    let first_layer_parts = stream.parts.len() / 8;
    stream.parts.retain(|part| usize::from(part.sot[10]) < first_layer_parts);
    assert_eq!(
        assert_sound_samples(&read_level(&*open(stream.file()), 0), 0.0, "lost", patchy),
        150 * 100
    );

    stream.parts.iter_mut().for_each(|part| part.sot[11] = 0);
    let file = stream.file();
    assert_same(&read(&*open(file.clone())), decoded_by_openjpeg(&file, 0), 0.0, "one layer");
    // Without EOC, nothing says that the missing layer was never there.
    assert!(!read_level(&*open(file[..file.len() - 2].to_vec()), 0).flaws.is_empty());
}

#[test]
fn damage_that_the_stream_can_reveal_is_marked() {
    for (options, bytes) in [("-M 32", [0x55; 2]), ("", [0xff, 0xa0])] {
        let mut stream = Codestream::made_by(options);
        let data = &mut stream.parts[0].data;
        let at = data.len() - 100;
        data[at..at + 2].copy_from_slice(&bytes);
        let whole = read_level(&*open(stream.file()), 0);
        assert_eq!(assert_sound_samples(&whole, 0.0, options, patchy), 80 * 64);
    }
}
