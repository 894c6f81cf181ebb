//! The `hyperzoom` program.

use std::{env, process::ExitCode};

use hyperzoom::tiles::DiskCache;

fn main() -> ExitCode {
    if cfg!(target_os = "linux") {
        // SAFETY: there is no other thread yet.
        unsafe { work_around_mesa() };
    }
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    limit_malloc_arenas();
    hyperzoom::cli::main()
}

/// glibc makes up to eight heaps for each core, and memory that is free in one is of no use to the
/// threads of another. With large tiles, that wastes over 100 MB.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn limit_malloc_arenas() {
    let arenas = hyperzoom::base::threads::core_count().max(2);
    // SAFETY: the call has no preconditions.
    unsafe { libc::mallopt(libc::M_ARENA_MAX, arenas as libc::c_int) };
}

/// Sets environment variables that Mesa's drivers read when they are loaded.
///
/// # Safety
/// No other thread may be running, as it could be reading the environment.
unsafe fn work_around_mesa() {
    // SAFETY: the caller promises that this is the only thread.
    let set = |name, value| unsafe { env::set_var(name, value) };
    // Mesa's device chooser asks Wayland which GPU to prefer, and prints errors if there is no
    // runtime folder, as in a container. It is turned off there, unless the user has set it up.
    let variables = ["XDG_RUNTIME_DIR", "NODEVICE_SELECT", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"];
    if variables.into_iter().all(|name| env::var_os(name).is_none()) {
        set("NODEVICE_SELECT", "1");
    }
    // Mesa's shader cache is a memory-mapped sparse file on the same disk as our cache. Writing to
    // it when the disk is full kills the process with a bus error.
    if DiskCache::default().is_nearly_full() {
        set("MESA_SHADER_CACHE_DISABLE", "true");
    }
}
