use hyperzoom::{
    cli::{self, values},
    geometry::size2,
};

use crate::support::Home;

/// The arguments of a line of shell, up to a pipe, a redirection or a remark.
fn arguments(line: &str) -> Vec<String> {
    let pieces = line.split(['\'', '"']).enumerate();
    let words = pieces.flat_map(|(index, piece)| match index % 2 {
        0 => piece.split_whitespace().collect(),
        _ => vec![piece],
    });
    words.take_while(|word| !["|", ">", "#", "&&"].contains(word)).map(str::to_owned).collect()
}

#[test]
fn every_command_has_examples_that_parse() {
    let program = cli::command();
    program.clone().debug_assert();
    for command in program.get_subcommands().chain([&program]) {
        let name = command.get_name();
        assert!(command.get_about().is_some(), "{name} does not say what it does");
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let examples: Vec<_> =
            help.lines().filter(|line| line.starts_with("  hyperzoom")).collect();
        assert!(examples.iter().any(|line| line.contains(name)), "{name} has no example");
        for example in examples {
            let parsed = cli::command().try_get_matches_from(arguments(example));
            assert!(parsed.is_ok(), "{example}: {}", parsed.unwrap_err());
        }
        for argument in command.get_arguments() {
            assert!(argument.get_help().is_some(), "{name} does not explain {}", argument.get_id());
        }
    }
}

#[test]
fn completions_and_manual_pages_cover_the_commands() {
    let home = Home::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = home.run(&format!("completions {shell}"), 0).out;
        assert!(script.contains("smoothness") && script.contains("max-speed"), "{shell}");
    }
    let page = home.run("man", 0).out;
    assert!(page.contains(".TH hyperzoom 1") && page.contains(".SH EXAMPLES"), "{page}");
    home.run("man -o man/man1", 0);
    let page = std::fs::read_to_string(home.path("man/man1/hyperzoom-render.1")).unwrap();
    assert!(page.contains("hyperzoom render"));
}

#[test]
fn sizes_and_views_are_checked() {
    assert_eq!(values::size("800 X 500"), Ok(size2(800, 500)));
    for bad in ["", "800", "0x5", "5x-1", "1x2x3", "70000x1", "1.5x2"] {
        assert!(values::size(bad).is_err(), "{bad}");
    }
    let view = values::view("-5.5, 2e3,100").unwrap();
    assert_eq!((view.centre, view.width), ([-5.5, 2000.0], 100.0));
    for bad in ["1,2", "1,2,3,4", "1,2,0", "1,2,-3", "nan,2,3", "1,inf,3", "a,b,c"] {
        assert!(values::view(bad).is_err(), "{bad}");
    }
}

#[test]
fn wrong_usage_exits_2_and_negative_views_do_not() {
    let home = Home::new();
    for line in ["render", "render demo --size 0x0 -o a.png", "--no-such-flag", "completions dos"] {
        assert!(home.run(line, 2).out.is_empty());
    }
    for view in ["--view -5,-5,64", "--view=-5,-5,64"] {
        home.run(&format!("render demo {view} --size 16x16 -o a.png"), 0);
    }
}
