use std::{env, process::ExitCode};

fn main() -> ExitCode {
    // Mesa's device chooser asks Wayland which GPU to prefer, and prints errors where there is no
    // runtime folder, as in containers. It has nothing to choose by there.
    let unset = |name| env::var_os(name).is_none();
    let settings = ["XDG_RUNTIME_DIR", "NODEVICE_SELECT", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"];
    if cfg!(target_os = "linux") && settings.into_iter().all(unset) {
        // SAFETY: there is no other thread yet.
        unsafe { env::set_var("NODEVICE_SELECT", "1") };
    }
    hyperzoom::cli::main()
}
