use serde_json::Value;

use super::home;

fn rows(json: &str) -> Vec<Value> {
    serde_json::from_str(json).unwrap()
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn smooth_techniques_jolt_less_as_the_rate_rises_and_the_baselines_do_not() {
    let all = rows(&home().run("smoothness --json", 0).out);
    assert_eq!(all.len(), 5 * 9 * 4);
    let jolt = |technique: &str, hz: u32| {
        let is_it = |row: &&Value| {
            row["scenario"] == "pure-zoom" && row["technique"] == technique && row["hz"] == hz
        };
        number(&all.iter().find(is_it).unwrap()["jolt"])
    };
    for technique in
        ["cascaded", "clipped-cascaded", "two-pole", "clipped-two-pole", "complex-poles"]
    {
        assert!(jolt(technique, 144) < 0.5 * jolt(technique, 60), "{technique}");
    }
    // A reversal at full speed is twice a dead stop.
    assert!((jolt("constant-speed", 144) - 2.0).abs() < 1e-3 && jolt("eased", 144) > 0.8);
    for row in &all {
        for run in [row, &row["jittered"], &row["dropped"]] {
            assert!(
                number(&run["rate_difference_px"]) < 0.2 && number(&run["path_ratio"]) > 0.999,
                "{row}"
            );
        }
        let is_default = row["technique"] == "clipped-cascaded" && row["hz"] == 144;
        assert!(!is_default || number(&row["jolt"]) <= 0.05, "{row}");
    }
}

#[test]
fn the_papers_step_differs_between_rates() {
    let all = rows(
        &home()
            .run("smoothness script.csv --filter cascaded --step paper --hz 144,60 --json", 0)
            .out,
    );
    assert_eq!(all.iter().map(|row| number(&row["hz"])).collect::<Vec<_>>(), [60.0, 144.0]);
    assert!(number(&all[0]["rate_difference_px"]) > 50.0);
}

#[test]
fn a_steady_zoom_has_the_figures_that_can_be_worked_out() {
    let home = home();
    std::fs::write(
        home.path("zoom.csv"),
        format!("t,x,y,width\n0,0,0,1\n0.5,0,0,{}\n", 6f64.exp()),
    )
    .unwrap();
    let row = &rows(
        &home
            .run(
                "smoothness zoom.csv --filter constant-speed --max-speed 3 --size 400x300 --json",
                0,
            )
            .out,
    )[0];
    let flow = 3.0 * 500.0 / 12f64.sqrt();
    let expected = [
        ("jolt", 1.0),
        ("peak_speed", 3.0),
        ("rms_optical_flow", flow),
        ("path_length", 6.0),
        ("path_ratio", 1.0),
        ("time_to_arrive", 2.0),
    ];
    for (key, value) in expected {
        assert!((number(&row[key]) / value - 1.0).abs() < 1e-5, "{key}: {row}");
    }
}

#[test]
fn a_trace_gives_the_figures_of_its_script() {
    let home = home();
    let trace = home.run("simulate script.csv --hz 120 --h-angle 60", 0).out;
    std::fs::write(home.path("flown.csv"), trace).unwrap();
    let recorded = &rows(&home.run("smoothness --trace flown.csv --json", 0).out)[0];
    let direct = home
        .run("smoothness script.csv --filter clipped-cascaded --hz 120 --h-angle 60 --json", 0)
        .out;
    for key in ["hz", "jolt", "peak_speed", "rms_optical_flow", "path_length"] {
        assert!(
            (number(&recorded[key]) / number(&rows(&direct)[0][key]) - 1.0).abs() < 1e-9,
            "{key}"
        );
    }
}

#[test]
fn pacing_leaves_out_the_pauses_at_rest() {
    let home = home();
    let row = &rows(&home.run("smoothness --trace trace.csv --json", 0).out)[0];
    let pacing = ["intervals", "median_ms", "longest_ms", "late"]
        .map(|key| number(&row["pacing"][key]).round());
    assert_eq!((pacing, number(&row["hz"])), ([4.0, 20.0, 60.0, 1.0], 50.0));
    assert!((number(&row["time_to_arrive"]) - 0.12).abs() < 1e-9);
    assert!(home.run("smoothness --trace trace.csv", 0).out.contains("Late frames       1 of 4"));
    home.run("smoothness script.csv --trace trace.csv", 2);
}

/// The report on a trace of `script.csv` at 60 Hz, with its rows changed by `edit`.
fn report_on(edit: impl Fn(&mut Vec<String>), options: &str) -> (Value, String) {
    let home = home();
    let trace = home.run(&format!("simulate script.csv {options}"), 0).out;
    let mut lines: Vec<String> = trace.lines().map(String::from).collect();
    edit(&mut lines);
    std::fs::write(home.path("flown.csv"), lines.join("\n")).unwrap();
    let json = home.run("smoothness --trace flown.csv --json", 0).out;
    (rows(&json).remove(0), home.run("smoothness --trace flown.csv", 0).out)
}

#[test]
fn pacing_is_taken_from_the_presented_times() {
    // Frames are presented 1 ms early and late by turns, and all after the 100th a refresh later.
    let add_times = |lines: &mut Vec<String>| {
        lines[0] += ",presented";
        for (index, line) in lines[1..].iter_mut().enumerate() {
            let refresh = index + usize::from(index > 100);
            *line += &format!(",{}", refresh as f64 / 60.0 + [0.001, -0.001][index % 2]);
        }
    };
    let (row, table) = report_on(add_times, "");
    let pacing = &row["pacing"];
    assert!(pacing["measured"] == true && pacing["late"] == 1, "{row}");
    assert!((number(&pacing["longest_ms"]) - (2000.0 / 60.0 - 2.0)).abs() < 1e-6);
    for key in ["jitter_ms", "step_error_ms"] {
        assert!((2.0..2.4).contains(&number(&pacing[key])), "{row}");
    }
    assert!(table.contains("measured, as") && !table.contains("planned"), "{table}");

    let (row, table) = report_on(|_| {}, "");
    assert!(row["pacing"]["measured"] == false && number(&row["pacing"]["jitter_ms"]) < 1e-6);
    assert!(table.contains("planned, not measured"), "{table}");
}

#[test]
fn a_long_frame_is_late_and_no_jolt() {
    let jolt = |row: &Value| number(&row["jolt"]);
    let even = jolt(&report_on(|_| {}, "").0);
    // One stall swallows the start of the first flight, and the other its interruption.
    for (rows, late) in [(10..45, 0), (50..80, 1)] {
        let (row, _) = report_on(|lines| drop(lines.drain(rows.clone())), "");
        assert!(jolt(&row) < 1.1 * even && row["pacing"]["late"] == late, "{even}: {row}");
    }
    // A real jump in velocity still counts in full after a pause with no frames.
    let sudden = "--filter constant-speed --duration 0.8";
    assert!(jolt(&report_on(|lines| drop(lines.drain(2..17)), sudden).0) > 0.9);
}

#[test]
fn the_table_has_a_line_for_each_technique() {
    let table = home().run("smoothness script.csv", 0).out;
    let line =
        table.lines().find(|line| line.trim_start().starts_with("clipped-cascaded")).unwrap();
    assert_eq!((line.matches('%').count(), table.matches("144 Hz  jitter").count()), (6, 1));
    assert!(table.lines().all(|line| line.chars().count() <= 110), "{table}");
}
