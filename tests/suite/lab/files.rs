//! Scripts and traces as people save them.

use std::time::Duration;

use fastrand::Rng;
use hyperzoom::{
    geometry::size2,
    lab::{
        MeasuredColumns, Script, Trace, TraceFrame, TraceWriter, WorldAxis,
        diagram::{Diagram, DiagramColumn, PlotKind},
        frame_times,
        smoothness::TraceReport,
    },
    motion::{Lens, Technique, View},
    settings::MotionSettings,
};

use super::{SCRIPT, TRACE, utf16};

fn script() -> Script {
    Script::parse(SCRIPT.as_bytes()).unwrap()
}

#[test]
fn version_1_files_open() {
    let last = *script().cues().last().unwrap();
    assert_eq!(script().cues().len(), 4);
    assert_eq!(last.time, Duration::from_millis(1610));
    assert_eq!(last.view, View { centre: [2000.5, -4000.0], width: 600.0 });

    let view = |x| View { centre: [x, 50.0], width: 800.0 };
    let third = TraceFrame {
        time: 0.52,
        view: view(110.0),
        altitude: 400.0,
        target: view(300.0),
        sharp: Some(0.5),
        presented: None,
    };
    assert_eq!(Trace::parse(TRACE.as_bytes()).unwrap().frames()[2], third);
}

#[test]
fn a_script_is_the_same_however_it_was_saved() {
    let each_line =
        |change: &dyn Fn(&str) -> String| SCRIPT.lines().map(|line| change(line) + "\n").collect();
    let european = SCRIPT.replace(',', ";").replace('.', ",");
    let forms: [String; 16] = [
        format!("\u{FEFF}{}", SCRIPT.replace('\n', "\r\n")),
        SCRIPT.trim_end().to_uppercase(),
        SCRIPT.replace(',', " ,  "),
        SCRIPT.replace('\n', "\n\n,,,\n  \n# a remark, with a comma\n"),
        SCRIPT.replace(',', "\t"),
        SCRIPT.replace(',', ";"),
        european.replace(';', "\t"),
        european.replace("6000", "6.000").replace("2000,5", "2.000,5"),
        european.replace("-3000", "\u{2212}3\u{A0}000"),
        format!("sep=;\n{european}"),
        format!("\"Flight\" to the coast, take 2\n\n{SCRIPT}"),
        SCRIPT.replace("6000", "\"6,000\"").replace("960", "9.6E+02"),
        each_line(&|line| line.split(',').rev().collect::<Vec<_>>().join(",")),
        each_line(&|line| format!("\"a, \"\"note\"\"\",{line},more")),
        each_line(&|line| format!("\"{}\"", line.replace(',', "\", \""))),
        SCRIPT.replace("0\n", "0,,\n"),
    ];
    for form in forms {
        assert_eq!(Script::parse(form.as_bytes()).unwrap(), script(), "{form}");
        assert_eq!(Script::parse(&utf16(&form, u16::to_le_bytes)).unwrap(), script(), "{form}");
    }
    assert_eq!(Script::parse(&[b"Fl\xFCge\n", SCRIPT.as_bytes()].concat()).unwrap(), script());
}

#[test]
fn a_bad_or_ambiguous_script_gets_its_line_and_the_cause() {
    let cases = [
        ("", "no header"),
        ("0,0,0,100\n", "no header"),
        ("t,x,y,width\n", "no rows"),
        ("title\nt,x,y,zoom\n0,0,0,1\n", "line 2: no column is named width"),
        ("t,x,x,y,width\n0,0,0,0,1\n", "line 1: there are 2 columns named x"),
        ("t,x,y,width\n0,0,0,100\n\n\n1,5,5,-3\n", "line 5: width must be"),
        ("t,x,y,width\r\n0,0,0,100\r\n1,5,,3\r\n", "line 3: y is missing"),
        ("t,x,y,width\n0,0,0\n", "line 2: width is missing"),
        ("t,x,y,width\n0,NaN,0,1\n", "line 2: x is \"NaN\""),
        ("t,x,y,width\n0.5,1e999,0,1\n", "line 2: x is \"1e999\""),
        ("t,x,y,width\n0,\u{1b}[2J,0,1\n", "line 2: x is \"\\u{1b}[2J\""),
        ("t,x,y,width\n-1,0,0,1\n", "line 2: t must be"),
        ("t,x,y,width\n2,0,0,1\n1,0,0,1\n", "line 3: t goes back"),
        ("t,x,y,width\n0,5,0,0,100\n", "line 2 has 5 values"),
        ("t;x;y;width\n0;0;0;1.920\n", "line 2: width is \"1.920\", which could mean 1.92 or 1920"),
        ("t\tx\ty\twidth\n0\t1,920\t0\t1\n", "could mean 1920 or 1.92"),
        ("t;x;y;width\n0,5;0;0;1\n1.5;0;0;1\n", "line 3 has a decimal point and line 2"),
        ("t,x,y,width,note\n0,0,0,1,\"oops\n1,5,5,1,fine\n", "line 2 has a quote"),
    ];
    for (text, expected) in cases {
        let message = format!("{:#}", Script::parse(text.as_bytes()).unwrap_err());
        assert!(message.contains(expected), "{text:?} gave {message}");
    }
}

#[test]
fn a_trace_reads_back_exactly() {
    let script = script();
    let flight = script.fly(Technique::default(), Lens::new(Some(70.0), None, 1.5).unwrap());
    let frames = flight.frames(frame_times(144.0), None).map(|frame| TraceFrame {
        sharp: Some(1.0 / 3.0),
        presented: Some(frame.time - 0.001),
        ..frame
    });
    let (frames, mut bytes) = (frames.collect::<Vec<_>>(), Vec::new());
    let mut writer = TraceWriter::new(&mut bytes, MeasuredColumns::ALL).unwrap();
    frames.iter().for_each(|frame| writer.write(frame).unwrap());
    let trace = Trace::parse(&bytes).unwrap();
    assert_eq!(trace.frames(), frames);
    assert!(
        (trace.lens(&MotionSettings::default(), size2(3, 2)).unwrap().angles()[0] - 70.0).abs()
            < 1e-9
    );
}

#[test]
fn presented_times_out_of_order_or_range_are_refused() {
    for (second, expected) in
        [("0.4", "line 3: presented goes back"), ("1e12", "line 3: presented must")]
    {
        let text = format!("t,x,y,width,presented\n0,0,0,10,0.5\n1,5,0,20,{second}\n");
        let message = format!("{:#}", Trace::parse(text.as_bytes()).unwrap_err());
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_trace_needs_only_its_views() {
    let trace = Trace::parse(b"t,x,y,width\n0,0,0,10\n1,5,0,20\n1,6,0,20\n").unwrap();
    let last = View { centre: [6.0, 0.0], width: 20.0 };
    assert_eq!(trace.frames().len(), 2);
    assert_eq!((trace.frames()[0].target, trace.frames()[0].altitude), (last, 5.0));
}

#[test]
fn mutated_files_are_read_or_refused_and_what_is_read_can_be_used() {
    let count = std::env::var("MUTATIONS").map_or(3000, |count| count.parse().unwrap());
    let pieces = [
        ",", ";", "\t", "\"", "\n", "\r", ".", "-", "e29", "e-29", "e-300", "999", "0", "é", "\0",
        " ", "#",
    ];
    let seeds = [
        SCRIPT.into(),
        TRACE.into(),
        TRACE.replace(',', ";").into(),
        utf16(TRACE, u16::to_be_bytes),
    ];
    let (mut rng, mut accepted) = (Rng::with_seed(1), 0);
    for _ in 0..count {
        let mut bytes: Vec<u8> = rng.choice(&seeds).unwrap().clone();
        for _ in 0..rng.u32(1..4) {
            let start = rng.usize(..=bytes.len());
            let end = (start + rng.usize(0..3).pow(2)).min(bytes.len());
            let piece = if rng.u32(0..5) == 0 {
                vec![rng.u8(..)]
            } else {
                rng.choice(pieces).unwrap().into()
            };
            bytes.splice(start..end, piece);
        }
        if let Ok(script) = Script::parse(&bytes) {
            accepted += 1;
            let last = script.fly(Technique::default(), Lens::default()).frame_at(2e6);
            assert_eq!(last.view, script.cues().last().unwrap().view);
        }
        let Ok(trace) = Trace::parse(&bytes) else { continue };
        let lens = trace.lens(&MotionSettings::default(), size2(4, 3)).unwrap();
        if let Ok(row) = TraceReport::of("", &trace, lens, size2(4, 3)) {
            assert!(row.figures.jolt.is_finite() && row.hz.is_finite(), "{trace:?}");
        }
        let column = DiagramColumn {
            title: String::new(),
            subtitle: String::new(),
            frames: trace.frames().into(),
        };
        let plots = vec![
            rng.choice([
                PlotKind::Bounds,
                PlotKind::Pathlines,
                PlotKind::Altitude,
                PlotKind::Speed,
                PlotKind::HalfPlane,
            ])
            .unwrap(),
        ];
        let svg = Diagram { columns: vec![column], plots, axis: WorldAxis::X, lens, aspect: 1.0 }
            .svg(1.0);
        assert!(!svg.contains("NaN") && !svg.contains("inf") && svg.len() < 1 << 20, "{trace:?}");
    }
    assert!(accepted > count / 20 && accepted < count);
}
