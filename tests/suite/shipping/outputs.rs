use std::{fs, io::Write};

use hyperzoom::io::staged::{Existing, Staged};

use crate::support::{Home, Ran};

const KEEP: Existing = Existing::Keep { advice: "ask first" };

fn names(home: &Home, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(home.path(folder)).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

fn refusal(staged: anyhow::Result<Staged>) -> String {
    format!("{:#}", staged.err().unwrap())
}

#[test]
fn a_file_appears_whole_or_not_at_all() {
    let home = Home::new();
    let path = home.path("a.txt");
    fs::write(&path, "old").unwrap();
    let failed = Staged::file(&path, Existing::Replace).unwrap().write(|file| {
        file.write_all(b"half")?;
        anyhow::bail!("the rest is missing")
    });
    assert!(format!("{:#}", failed.unwrap_err()).contains("a.txt"));
    assert_eq!((names(&home, ""), fs::read(&path).unwrap()), (vec!["a.txt".into()], b"old".into()));
    Staged::file(&path, Existing::Replace)
        .unwrap()
        .write(|file| Ok(file.write_all(b"new")?))
        .unwrap();
    assert_eq!((names(&home, ""), fs::read(&path).unwrap()), (vec!["a.txt".into()], b"new".into()));
}

#[test]
fn a_place_that_cannot_be_written_is_refused_before_the_work() {
    let home = Home::new();
    fs::write(home.path("file"), "").unwrap();
    assert!(refusal(Staged::file(&home.path("file"), KEEP)).contains("it exists; ask first"));
    assert!(refusal(Staged::file(&home.path("no/a"), KEEP)).contains("no folder"));
    assert!(refusal(Staged::file(&home.path(""), Existing::Replace)).contains("is a folder"));
    assert!(refusal(Staged::folder(&home.path("file"), Existing::Replace)).contains("is a file"));
    assert!(refusal(Staged::folder(&home.path(""), KEEP)).contains("it exists; ask first"));
    assert_eq!(names(&home, ""), ["file"]);
}

#[test]
fn a_command_that_keeps_an_output_points_to_force() {
    let home = Home::new();
    fs::write(home.path("a.tif"), "").unwrap();
    assert!(home.run("convert demo a.tif", 1).err.contains("it exists; add --force to replace it"));
}

#[test]
fn a_file_and_its_folder_come_together_or_stay_away() {
    let home = Home::new();
    let make = |existing, tile: &str| {
        let mut staged = Staged::file(&home.path("a.dzi"), existing).unwrap();
        fs::write(staged.add_folder("a_files").unwrap().join(tile), "").unwrap();
        fs::write(staged.path(), tile).unwrap();
        staged
    };
    let overtaken = make(KEEP, "first");
    fs::write(home.path("a.dzi"), "another program's").unwrap();
    assert!(overtaken.commit().is_err());
    assert_eq!(names(&home, ""), ["a.dzi"]);
    for tile in ["second", "third"] {
        make(Existing::Replace, tile).commit().unwrap();
        assert_eq!(names(&home, ""), ["a.dzi", "a_files"]);
        assert_eq!(names(&home, "a_files"), [tile]);
    }
}

#[cfg(unix)]
#[test]
fn links_and_devices_are_written_through() {
    let home = Home::new();
    fs::write(home.path("real.png"), "").unwrap();
    std::os::unix::fs::symlink("real.png", home.path("link.png")).unwrap();
    home.run("render demo --size 8x8 -o link.png", 0);
    assert!(home.path("link.png").is_symlink());
    assert!(fs::read(home.path("real.png")).unwrap().starts_with(b"\x89PNG"));
    std::os::unix::fs::symlink("/dev/stdout", home.path("out.png")).unwrap();
    assert!(home.run("render demo --size 8x8 -o out.png", 0).out.contains("PNG"));
}

#[test]
fn a_closed_pipe_ends_every_command_quietly() {
    let home = Home::new();
    fs::write(home.path("a.csv"), "t,x,y,width\n0,0,0,100\n0.1,50,0,100\n").unwrap();
    let lines = [
        "--help",
        "info demo",
        "info demo --json",
        "simulate a.csv",
        "smoothness a.csv",
        "cache",
        "completions bash",
        "man",
    ];
    for line in lines {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = home.command(line.split(' ')).stdout(writer).output().unwrap();
        assert_eq!(Ran::expecting(output, 0).err, "", "{line}");
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_no_partial_output() {
    use crate::support::eventually;

    for (signal, line) in [
        (libc::SIGINT, "convert a.pgm out/b.tif"),
        (libc::SIGTERM, "convert a.pgm out/b.dzi"),
        (libc::SIGINT, "record demo --tour -o out/frames"),
        (libc::SIGHUP, "record demo --tour -o out/b.gif"),
    ] {
        let home = Home::new();
        fs::create_dir(home.path("out")).unwrap();
        let mut large = fs::File::create(home.path("a.pgm")).unwrap();
        large.write_all(b"P5 16000 16000 255\n").unwrap();
        large.set_len(16_001 * 16_000).unwrap();
        let child =
            home.command(line.split(' ')).stderr(std::process::Stdio::piped()).spawn().unwrap();
        eventually("the work to start", || names(&home, "out").pop());
        // SAFETY: the child has not been waited for, so the number is still its own.
        assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
        Ran::expecting(child.wait_with_output().unwrap(), 130);
        assert!(names(&home, "out").is_empty(), "{line}");
    }
}

#[test]
fn names_cannot_steer_the_terminal() {
    let home = Home::new();
    for command in ["info", "simulate"] {
        let output = home.command([command, "a\x1b[2J\nhyperzoom: b"]).output().unwrap();
        let message = Ran::expecting(output, 1).err;
        assert!(!message.contains('\x1b') && !message.contains("\nhyperzoom"), "{message}");
    }
}
