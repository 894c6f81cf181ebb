//! The log, the message of a panic, and the debug view.

use std::{env, process::Command, sync::LazyLock};

use hyperzoom::{
    base::{ReadError, panics},
    cli::{logging, panic_hook},
};

use crate::support::{GPU, Home, Ran};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Runs a command line with this `RUST_LOG`, or with none.
fn run(home: &Home, rust_log: Option<&str>, line: &str, status: i32) -> Ran {
    let mut command = home.command(line.split(' '));
    match rust_log {
        Some(directives) => command.env("RUST_LOG", directives),
        None => command.env_remove("RUST_LOG"),
    };
    Ran::expecting(command.output().unwrap(), status)
}

/// The standard error of `work` in each of `environments`. A logger and a panic hook belong to a
/// whole process, so the calling test is run again in a process of its own, which does only `work`.
/// It is given the number in the variable `VERBOSITY`.
fn in_own_process<const N: usize>(work: fn(u8), environments: [&[(&str, &str)]; N]) -> [String; N] {
    const IS_CHILD: &str = "HYPERZOOM_TEST_CHILD";
    if env::var_os(IS_CHILD).is_some() {
        work(env::var("VERBOSITY").map_or(0, |count| count.parse().unwrap()));
        std::process::exit(0);
    }
    let test = std::thread::current().name().unwrap().to_owned();
    environments.map(|variables| {
        let mut command = Command::new(env::current_exe().unwrap());
        command.args(["--exact", &test, "--nocapture"]).env(IS_CHILD, "1");
        for inherited in ["VERBOSITY", "RUST_LOG", "RUST_BACKTRACE", "RUST_LIB_BACKTRACE"] {
            command.env_remove(inherited);
        }
        let output = command.envs(variables.iter().copied()).output().unwrap();
        let err = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{err}");
        err
    })
}

#[test]
fn verbose_goes_before_or_after_any_command_and_leaves_its_result_alone() {
    let home = Home::new();
    std::fs::write(home.path("a.csv"), "t,x,y,width\n0,0,0,100\n0.1,50,0,100\n").unwrap();
    let greeting = format!("Hyperzoom {VERSION} on ");
    for command in ["info demo", "simulate a.csv", "cache", "completions bash", "man"] {
        let quiet = run(&home, None, command, 0);
        assert_eq!(quiet.err, "", "{command}");
        for line in [format!("-v {command}"), format!("{command} --verbose")] {
            let verbose = run(&home, None, &line, 0);
            assert!(verbose.err.contains(&greeting) && verbose.out == quiet.out, "{line}");
        }
    }
    // With no display the window fails, after the log has started.
    for line in ["-v", "--verbose demo", "demo --size 64x64 -vv"] {
        assert!(run(&home, None, line, 1).err.contains(&greeting), "{line}");
    }
    for command in hyperzoom::cli::command().get_subcommands() {
        let help = run(&home, None, &format!("-v {} --help", command.get_name()), 0).out;
        assert!(help.contains(&format!("hyperzoom {}", command.get_name())));
        assert!(help.contains("--verbose"));
    }
}

#[test]
fn a_second_v_or_rust_log_adds_the_details() {
    let home = Home::new();
    let log = |rust_log, before: &str, after: &str| {
        run(&home, rust_log, &format!("{before}render demo --size 8x8 -o a.png{after}"), 0).err
    };
    let once = log(None, "", " -v");
    assert!(once.contains("INFO  hyperzoom::render") && !once.contains("DEBUG"), "{once}");
    for detailed in
        [log(None, "-vv ", ""), log(None, "-v ", " -v"), log(Some("hyperzoom=debug"), "", "")]
    {
        assert!(detailed.contains("DEBUG hyperzoom::"), "{detailed}");
    }
}

#[test]
fn each_level_shows_its_own_records_and_none_shows_secrets() {
    fn work(verbosity: u8) {
        logging::init(verbosity);
        log::info!(target: "hyperzoom::io", "<own info>");
        log::debug!(target: "hyperzoom::io", "<own debug>");
        log::warn!(target: "wgpu_hal::vulkan", "<other warning>");
        log::info!(target: "wgpu_hal::vulkan", "<other info>");
        log::trace!(target: "egui_winit", "<key press>");
        for target in ["ureq::run", "ureq_proto::util", "rustls", "rustls_platform_verifier"] {
            log::error!(target: target, "<secret>");
        }
    }
    let logs = in_own_process(
        work,
        [
            &[],
            &[("RUST_LOG", "")],
            &[("VERBOSITY", "1")],
            &[("VERBOSITY", "2")],
            &[("RUST_LOG", "wgpu=info")],
            &[("VERBOSITY", "1"), ("RUST_LOG", "trace,ureq::run=trace")],
        ],
    );
    let expected: [&[&str]; 6] = [
        &[],
        &[],
        &["own info", "other warning"],
        &["own info", "own debug", "other warning"],
        &["other warning", "other info"],
        &["own info", "own debug", "other warning", "other info"],
    ];
    for (log, expected) in logs.iter().zip(expected) {
        let shown = log.lines().filter_map(|line| line.split_once('<')?.1.strip_suffix('>'));
        assert_eq!(shown.collect::<Vec<_>>(), expected);
    }
}

#[test]
fn a_record_cannot_steer_the_terminal_or_pass_for_a_message() {
    fn work(_: u8) {
        logging::init(1);
        log::warn!("a\x1b[2J\rb\nhyperzoom: c");
    }
    let [log] = in_own_process(work, [&[]]);
    assert!(log.ends_with("] a\\u{1b}[2J\\rb\n  hyperzoom: c\n"), "{log}");
}

#[cfg(target_os = "linux")]
#[test]
fn the_log_and_a_progress_bar_never_share_a_line() {
    use std::{fs::File, io::Read, os::fd::FromRawFd, ptr};

    let (mut screen_fd, mut terminal_fd) = (0, 0);
    // SAFETY: the optional arguments are null, and the two new descriptors have no other owner.
    let (mut screen, terminal) = unsafe {
        let null = ptr::null_mut();
        assert_eq!(
            libc::openpty(&mut screen_fd, &mut terminal_fd, null, ptr::null(), ptr::null()),
            0
        );
        libc::fcntl(terminal_fd, libc::F_SETFD, libc::FD_CLOEXEC);
        (File::from_raw_fd(screen_fd), File::from_raw_fd(terminal_fd))
    };
    let home = Home::new();
    let line = "-vv record demo --tour --fps 1 --duration 6 --size 32x32 -o a.gif";
    let mut child =
        home.command(line.split(' ')).env("TERM", "xterm").stderr(terminal).spawn().unwrap();
    let mut bytes = Vec::new();
    // Reading a terminal ends with an error, once the program has closed it.
    screen.read_to_end(&mut bytes).unwrap_err();
    assert!(child.wait().unwrap().success());

    let text = String::from_utf8(bytes).unwrap();
    let since_bar = &text[text.find("Recording [").expect("a bar is drawn")..];
    let logged: Vec<_> = since_bar.lines().filter(|line| line.contains(" hyperzoom::")).collect();
    assert!(!logged.is_empty(), "{text}");
    for line in logged {
        const ERASE_LINE: &str = "\x1b[2K";
        let left_on_screen = line.rsplit(ERASE_LINE).next().unwrap();
        assert!(!left_on_screen.contains("Recording ["), "{line:?}");
    }
}

#[test]
fn a_panic_gives_the_version_the_adapter_and_the_place() {
    fn work(_: u8) {
        panic_hook::install();
        LazyLock::force(&GPU);
        std::panic::catch_unwind(|| panic!("a\x1b[2J bug")).unwrap_err();
    }
    let [short, long] = in_own_process(work, [&[], &[("RUST_BACKTRACE", "1")]]);
    let report = &short[short.find("hyperzoom: internal error").unwrap()..];
    for fact in [file!(), "a\\u{1b}[2J bug", VERSION, "Adapter: ", "-v", "RUST_BACKTRACE=1"] {
        assert!(report.contains(fact), "{fact} in {report}");
    }
    assert!(report.lines().count() == 4 && !report.contains("none in use"), "{report}");
    assert!(long.contains("Backtrace:") && long.contains("panic_hook"), "{long}");
}

#[test]
fn a_panic_that_becomes_an_error_is_only_logged() {
    fn work(verbosity: u8) {
        panic_hook::install();
        logging::init(verbosity);
        let outcome = panics::contain::<(), ReadError>(|| panic!("a bug"));
        assert!(matches!(outcome, Err(ReadError::Internal(_))));
    }
    let [quiet, verbose] = in_own_process(work, [&[], &[("VERBOSITY", "1")]]);
    assert_eq!(quiet, "");
    assert!(verbose.contains(file!()) && !verbose.contains("internal error"), "{verbose}");
}

#[test]
fn debug_tiles_draws_over_the_picture() {
    let home = Home::new();
    let grey = image::Rgb([128; 3]);
    image::RgbImage::from_pixel(1200, 600, grey).save(home.path("grey.png")).unwrap();
    let marked_pixels = |option: &str| {
        home.run(&format!("render grey.png --size 1200x600 {option} -o out.png"), 0);
        let picture = image::open(home.path("out.png")).unwrap().to_rgb8();
        picture.pixels().filter(|&&pixel| pixel != grey).count()
    };
    assert_eq!(marked_pixels(""), 0);
    assert!(marked_pixels("--debug-tiles") > 2000);
}
