//! Each way to code an image, against OpenJPEG's decoder.

use super::tools::*;
use crate::formats::{mutation::mutate, reading::*};

fn assert_like_openjpeg((width, height): (u32, u32), line: &str) {
    let file = compressed(&patchy_picture(width, height), line);
    let source = open(file.clone());
    let is_exact = source.info().details.iter().any(|(_, value)| value == "reversible");
    for level in 0..source.levels().len().min(3) {
        let raster = read_level(&*source, level).into_flawless().expect(line);
        let case = format!("{line}, level {level}");
        assert_same(
            &raster,
            decoded_by_openjpeg(&file, level),
            if is_exact { 0.0 } else { 1.0 },
            &case,
        );
    }
}

/// The picture spans two chunks each way, so that areas are decoded with cut edges.
#[test]
fn areas_match_the_whole_with_either_wavelet() {
    for options in
        ["-r 20", "-I -r 20", "-I -r 20 -d 13,7 -c [64,32]", "-r 20 -d 5,3 -t 530,550 -T 2,1"]
    {
        assert_like_openjpeg((601, 555), &format!("opj_compress {options}"));
    }
}

#[test]
fn tiles_may_be_slivers() {
    for line in [
        "opj_compress -t 33,17 -d 30,13 -n 3",
        "opj_compress -t 33,17 -d 30,13 -n 3 -I",
        "opj_compress -t 50,23 -n 4 -I",
        "ojph_compress -reversible true -tile_size {50,23} -num_decomps 3",
        "ojph_compress -reversible true -tile_size {33,23} -num_decomps 3 -image_offset {32,0}",
    ] {
        assert_like_openjpeg((101, 70), line);
    }
}

#[test]
fn every_style_of_code_block() {
    for style in [0, 1, 2, 4, 5, 8, 16, 32, 63] {
        assert_like_openjpeg((131, 70), &format!("opj_compress -M {style} -r 30,9,3,1"));
        assert_like_openjpeg((131, 70), &format!("opj_compress -M {style} -r 9,4 -I -b 16,8"));
    }
    for options in ["-b 1024,4", "-b 4,1024", "-ROI c=1,U=7", "-mct 0"] {
        assert_like_openjpeg((131, 70), &format!("opj_compress {options}"));
    }
}

#[test]
fn every_progression() {
    for order in ["LRCP", "RLCP", "RPCL", "PCRL", "CPRL"] {
        for options in ["-SOP -EPH", "-PLT -d 9,21 -t 100,77 -TLM"] {
            let shape = "-n 4 -c [32,64],[16,16],[32,8] -r 40,10,4";
            assert_like_openjpeg((150, 100), &format!("opj_compress -p {order} {shape} {options}"));
        }
    }
    let changes = "T1=0,0,2,2,3,CPRL/T1=2,0,2,6,3,RLCP";
    assert_like_openjpeg((150, 100), &format!("opj_compress -r 20,5 -POC {changes}"));
}

#[test]
fn high_throughput_code_blocks() {
    let file = compressed(&patchy_picture(601, 555), "ojph_compress -reversible true");
    assert_samples(&read(&*open(file)), 0.0, "HTJ2K in parts", patchy);
    for options in [
        "-qstep 0.05",
        "-qstep 0.0005 -block_size {4,128}",
        "-reversible true -tile_size {33,35} -num_decomps 3 -image_offset {3,1}",
    ] {
        assert_like_openjpeg((151, 99), &format!("ojph_compress {options}"));
    }
}

#[test]
fn a_cut_file_keeps_the_resolutions_that_are_whole() {
    for options in ["-p RPCL", "-p RPCL -PLT"] {
        let file = compressed(&patchy_picture(300, 200), &format!("opj_compress {options}"));
        let source = open(file[..file.len() / 2].to_vec());
        assert_same(
            &read_level(&*source, 1).into_flawless().unwrap(),
            decoded_by_openjpeg(&file, 1),
            0.0,
            options,
        );
        assert_eq!(assert_sound_samples(&read_level(&*source, 0), 0.0, options, patchy), 300 * 200);
    }
}

#[test]
fn mutants_give_errors_or_flaws() {
    for line in [
        "opj_compress -n 3 -t 40,30 -TLM -PLT -TP R -p RPCL -c [16,16] -r 9,1",
        "opj_compress -n 3 -M 63 -SOP -EPH -ROI c=0,U=3 -POC T1=0,0,1,1,3,CPRL/T1=1,0,1,3,3,RLCP",
        "ojph_compress -reversible true -num_decomps 2 -block_size {16,16}",
    ] {
        mutate(line, compressed(&patchy_picture(70, 40), line), 0.0, patchy);
    }
}

#[test]
fn pixels_do_not_depend_on_what_is_cached() {
    let file = compressed(&patchy_picture(600, 40), "opj_compress -t 550,40 -b 16,16");
    let source = open(file);
    source.set_memory_budget(0);
    assert_samples(&read(&*source), 0.0, "no budget", patchy);
}
