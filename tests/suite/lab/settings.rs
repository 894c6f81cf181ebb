use hyperzoom::{
    motion::Technique,
    settings::{Filter, MotionSettings, Named, Parameter, Preset},
};

fn read(text: &str) -> MotionSettings {
    toml::from_str(text).unwrap()
}

#[test]
fn the_defaults_are_the_librarys_and_the_paper_preset_is_the_papers() {
    assert_eq!(read("").technique().unwrap(), Technique::default());
    assert_eq!(read("preset = 'paper'").technique(), Technique::clipped_cascaded(6.0, 1.0, 4));
    for &preset in Preset::ALL {
        MotionSettings { preset: Some(preset), ..Default::default() }.check().unwrap();
    }
}

#[test]
fn the_window_is_crisp_unless_any_motion_option_is_named() {
    assert_eq!(read("").for_window().technique().unwrap(), Technique::crisp());
    for named in ["preset = 'default'", "alpha = 12", "h-angle = 90", "step = 'exact'"] {
        assert_eq!(read(named).for_window().technique().unwrap(), Technique::default(), "{named}");
    }
    read("alpha = 1e9\nmax-speed = 1e9").check().unwrap();
}

#[test]
fn names_are_read_in_any_spelling_and_written_in_one() {
    for spelling in ["clipped-one-pole", " Clipped_One Pole "] {
        let settings = read(&format!("filter = '{spelling}'"));
        assert_eq!(toml::to_string(&settings).unwrap(), "filter = \"clipped-one-pole\"\n");
    }
    assert_eq!(
        Preset::from_name("fast").unwrap_err(),
        "\"fast\" is not one of default, crisp, quick, gentle, springy, paper"
    );
}

#[test]
fn flags_lie_over_the_file_and_a_preset_flag_hides_its_parameters() {
    let file = read("filter = 'Two_Pole'\nalpha = 3\nzeta = 0.5\nh-angle = 70");
    let merged = read("zeta = 2").over(&file);
    assert_eq!(
        (merged.filter(), merged.alpha, merged.zeta),
        (Filter::TwoPole, Some(3.0), Some(2.0))
    );
    let merged = read("preset = 'paper'\nmax-speed = 2").over(&file);
    assert_eq!(merged.technique(), Technique::clipped_cascaded(6.0, 2.0, 4));
    assert_eq!(merged.h_angle, Some(70.0));
}

#[test]
fn a_filter_depends_on_exactly_the_parameters_that_it_lists() {
    for &filter in Filter::ALL {
        for parameter in Parameter::ALL {
            let changed = read(&format!("{} = 3", parameter.name()));
            let differs = changed.technique_for(filter) != read("").technique_for(filter);
            assert_eq!(
                differs,
                filter.parameters().contains(&parameter),
                "{filter}, {parameter:?}"
            );
            let error = read(&format!("{} = 2000000000", parameter.name())).check().unwrap_err();
            assert_eq!(error.parameter(), parameter.name());
        }
    }
}
