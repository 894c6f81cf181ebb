use std::{env, process::ExitCode};

use hyperzoom::tiles::DiskCache;

fn main() -> ExitCode {
    if cfg!(target_os = "linux") {
        let unset = |name| env::var_os(name).is_none();
        // SAFETY: there is no other thread yet.
        let set = |name, value| unsafe { env::set_var(name, value) };
        // Mesa's device chooser asks Wayland which GPU to prefer, and prints errors where there is
        // no runtime folder, as in containers. It has nothing to choose by there.
        let settings = ["XDG_RUNTIME_DIR", "NODEVICE_SELECT", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"];
        if settings.into_iter().all(unset) {
            set("NODEVICE_SELECT", "1");
        }
        // Mesa maps a sparse file beside our cache, and dies of a bus error if the disk is full.
        if DiskCache::default().is_nearly_full() {
            set("MESA_SHADER_CACHE_DISABLE", "true");
        }
    }
    hyperzoom::cli::main()
}
