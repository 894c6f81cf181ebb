//! Telling whether anybody will read standard error.

/// Whether a desktop started the program, rather than a shell or a script. When in doubt it says no,
/// since a script would wait for ever on a window that shows an error.
#[cfg(unix)]
pub(crate) fn is_desktop() -> bool {
    use std::{
        env,
        fs::{self, File},
        io,
        os::{fd::AsFd, unix::fs::MetadataExt},
        process,
    };

    // GLib's launchers name the process that they start. Its children inherit the variable.
    if env::var("GIO_LAUNCHED_DESKTOP_FILE_PID") == Ok(process::id().to_string()) {
        return true;
    }
    // Whatever a shell in a terminal starts can open this, however its output is redirected.
    if File::open("/dev/tty").is_ok() {
        return false;
    }
    let stderr = io::stderr().as_fd().try_clone_to_owned().map(File::from);
    let Ok(stderr) = stderr.and_then(|file| file.metadata()) else { return false };
    let is_journal = env::var("JOURNAL_STREAM") == Ok(format!("{}:{}", stderr.dev(), stderr.ino()));
    let session_log = env::home_dir().unwrap_or_default().join(".xsession-errors");
    let is_unread = ["/dev/null".into(), session_log].iter().any(|path| {
        fs::metadata(path)
            .is_ok_and(|file| (file.dev(), file.ino()) == (stderr.dev(), stderr.ino()))
    });
    is_journal || is_unread
}

/// Explorer gives the program a console of its own, which closes with it. A shell shares its own.
#[cfg(windows)]
pub(crate) fn is_desktop() -> bool {
    use std::io::{self, IsTerminal};

    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GetConsoleProcessList(list: *mut u32, length: u32) -> u32;
    }
    let mut list = [0; 2];
    // SAFETY: the list has room for as many ids as the call is told.
    let sharing = unsafe { GetConsoleProcessList(list.as_mut_ptr(), list.len() as u32) };
    sharing == 1 && io::stderr().is_terminal()
}
