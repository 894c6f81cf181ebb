use hyperzoom::lab::Trace;

use super::home;

#[test]
fn prints_a_row_for_each_frame_and_the_same_path_at_any_rate() {
    let home = home();
    let [slow, fast] = [60, 144].map(|hz| {
        let ran = home.run(&format!("simulate script.csv --hz {hz} --duration 2"), 0);
        assert!(ran.out.starts_with(
            "t,x,y,width,altitude,target_x,target_y,target_width\n0,0,0,1920,960,0,0,1920\n"
        ));
        assert_eq!(ran.err, "");
        Trace::parse(ran.out.as_bytes()).unwrap()
    });
    assert_eq!((slow.frames().len(), fast.frames()[7].time), (121, 7.0 / 144.0));
    assert_eq!([14, 15].map(|i| slow.frames()[i].target.width), [1920.0, 960.0]);
    let [a, b] = [slow.frames()[100].view, fast.frames()[240].view];
    assert!((a.centre[0] - b.centre[0]).abs() < 1e-4 * a.width && a.centre[0] != 0.0);
}

#[test]
fn without_a_duration_it_ends_at_rest_whatever_the_settings_file_says() {
    let home = home();
    let out = home.run("simulate script.csv", 0).out;
    assert!(out.ends_with(",2000.5,-4000,600,300,2000.5,-4000,600\n") && out.lines().count() < 300);
    std::fs::create_dir_all(home.path("config/hyperzoom")).unwrap();
    std::fs::write(home.path("config/hyperzoom/settings.toml"), "[motion]\nalpha = 3\n").unwrap();
    assert_eq!(home.run("simulate script.csv", 0).out, out);
}

#[test]
fn a_bad_option_is_wrong_usage_and_a_bad_file_is_a_failure() {
    let home = home();
    let options = [
        "--alpha 0",
        "--alpha -1",
        "--alpha nan",
        "--max-speed inf",
        "--stages 0",
        "--zeta 0",
        "--omega -2",
        "--h-angle 180",
        "--v-angle 0",
        "--hz 0",
        "--duration -1",
        "--filter bouncy",
        "--filter eased,cascaded",
        "--size 0x5",
    ];
    for option in options {
        let ran = home.run(&format!("simulate script.csv {option}"), 2);
        assert!(
            ran.err.contains(option.split(' ').next().unwrap()) && ran.out.is_empty(),
            "{}",
            ran.err
        );
    }
    assert!(home.run("simulate missing.csv", 1).err.contains("missing.csv"));
}

#[test]
fn warns_of_a_step_that_oscillates_and_of_an_option_that_does_nothing() {
    let home = home();
    let warning =
        |options: &str| home.run(&format!("simulate script.csv --duration 3 {options}"), 0).err;
    assert!(warning("--step paper --filter one-pole --alpha 90").contains("αT is 1.50"));
    assert!(warning("--step paper --filter one-pole --alpha 900").contains("unstable"));
    assert_eq!(warning("--step paper --alpha 60"), "");
    assert_eq!(warning("--alpha 90"), "");
    assert!(warning("--zeta 2").contains("--zeta has no effect on clipped-cascaded"));
}
