//! Faxes with rows that are short, long or wrong. Where libtiff reads one, it gives the answer.

use fax::{
    BitWriter, Bits, VecWriter,
    maps::{EOL, Mode, black, mode, white},
};

use super::{reading::*, tiff_writer::*};

const WIDTH: u32 = 40;

/// Runs of white and black in turn.
fn runs(lengths: &[u16]) -> Vec<Bits> {
    let colours = [white::encode, black::encode].into_iter().cycle();
    lengths.iter().zip(colours).map(|(&length, encode)| encode(length).unwrap()).collect()
}

fn framed(lengths: &[u16]) -> Vec<Bits> {
    [vec![EOL], runs(lengths)].concat()
}

fn page(compression: u64, height: u32, rows: &[Vec<Bits>]) -> Page {
    let mut codes = VecWriter::new();
    rows.iter().flatten().for_each(|&bits| codes.write(bits).unwrap());
    let coding = Coding { size: [WIDTH, height], bits: 1, blocks: Blocks::Strips(height), ..GREY };
    let mut page = coding.filled(0);
    page.blocks = vec![codes.finish()];
    page.with(COMPRESSION, &[compression]).with(PHOTOMETRIC, &[0])
}

#[track_caller]
fn assert_read_as_by_libtiff(page: Page, case: &str) {
    let file = page.file();
    let png = made_by(&[("in.tif", &file)], &["vips copy in.tif out.png"], "out.png");
    let expected = image::load_from_memory(&png).unwrap().to_luma8();
    assert!(expected.contains(&0), "{case} has no ink");
    assert_samples(&read(&*open(file)), 0.0, case, |x, y, _| expected[(x, y)][0].into());
}

#[test]
fn the_rows_after_an_odd_one_keep_their_places() {
    for (case, odd) in [
        ("a short row", framed(&[3, 9])),
        ("an empty row", framed(&[])),
        ("empty runs after the row", framed(&[40, 0, 0])),
        ("empty runs within the row", framed(&[0, 0, 5, 0, 5, 30])),
    ] {
        let rows = [framed(&[10, 30]), odd, framed(&[20, 5, 15]), framed(&[0, 40]), vec![EOL; 6]];
        assert_read_as_by_libtiff(page(3, 4, &rows), case);
    }
    let rows = [runs(&[1, 39]), framed(&[10, 30]), framed(&[20, 20]), vec![EOL; 6]];
    assert_read_as_by_libtiff(page(3, 2, &rows), "codes before the first end of line");
}

#[test]
fn a_row_may_refer_to_an_empty_run_above_it() {
    let code = |kind| mode::encode(kind).unwrap();
    let pair = |lengths: [u16; 2]| [vec![code(Mode::Horizontal)], runs(&lengths)].concat();
    let below = [0, -2, 0].map(|shift| code(Mode::Vertical(shift)));
    let rows = [pair([10, 0]), pair([10, 20]), below.into(), vec![EOL; 2]];
    assert_read_as_by_libtiff(page(4, 2, &rows), "Group 4");
}

#[test]
fn group_3_may_have_no_ends_of_line() {
    let file = page(3, 3, &[runs(&[10, 30]), runs(&[11, 29]), runs(&[12, 28])]).file();
    assert_samples(
        &read(&*open(file)),
        0.0,
        "bare",
        |x, y, _| if x < 10 + y { 255.0 } else { 0.0 },
    );
}

#[test]
fn an_invalid_code_loses_its_own_row_and_those_that_refer_to_it() {
    let invalid = vec![Bits { data: 1, len: 10 }];
    let expected = |x, _, _| if x < 10 { 255.0 } else { 0.0 };
    let rows = [framed(&[10, 30]), framed(&[3, 3]), invalid.clone(), framed(&[10, 30])];
    let chunk = read_level(&*open(page(3, 3, &rows).file()), 0);
    assert_eq!(assert_sound_samples(&chunk, 0.0, "one dimension", expected), WIDTH);

    let opening = |is_independent| vec![EOL, Bits { data: is_independent, len: 1 }];
    let whole = [opening(1), runs(&[10, 30])].concat();
    let copy = [opening(0), vec![mode::encode(Mode::Vertical(0)).unwrap(); 2]].concat();
    let rows = [whole.clone(), opening(1), invalid, copy.clone(), whole, copy];
    let chunk = read_level(&*open(page(3, 5, &rows).with(T4_OPTIONS, &[1]).file()), 0);
    assert_eq!(assert_sound_samples(&chunk, 0.0, "two dimensions", expected), 2 * WIDTH);
}
