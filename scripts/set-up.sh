# shellcheck shell=bash
# Sourced by the other scripts: installs what is missing, and says so first.

PROJECT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
PROGRAM=${CARGO_TARGET_DIR:-$PROJECT/target}/release/hyperzoom

# A C compiler, a Vulkan driver that works with or without a GPU, and what winit loads at run time.
PROGRAM_PACKAGES=(
    gcc libc6-dev ca-certificates libvulkan1 mesa-vulkan-drivers
    libx11-6 libx11-xcb1 libxcursor1 libxi6 libxkbcommon0 libxkbcommon-x11-0 libwayland-client0
)

say() { printf '%s\n' "$*" >&2; }

need_packages() {
    command -v apt-get >/dev/null || {
        say "This is not Debian, so nothing is installed. If a step fails, look for the like of: $*"
        return
    }
    local package missing=() as_root=()
    for package in "$@"; do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -x installed >/dev/null ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    say "Installing these Debian packages, which are missing: ${missing[*]}"
    if ((EUID != 0)); then
        command -v sudo >/dev/null || {
            say "That needs root, and there is no sudo. As root, run: apt-get install ${missing[*]}"
            exit 1
        }
        as_root=(sudo)
    fi
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Debian's own Rust is too old, so rustup supplies one where need be.
need_rust() {
    local wanted found
    wanted=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$PROJECT/Cargo.toml")
    PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
    found=$(rustc --version 2>/dev/null | cut -d ' ' -f 2) || true
    if [[ -n $found ]] && printf '%s\n' "$wanted" "$found" | sort --version-sort --check=quiet; then
        return
    fi
    say "Installing Rust $wanted in your home folder, with rustup (found: ${found:-none})."
    if ! command -v rustup >/dev/null; then
        need_packages curl ca-certificates
        curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs |
            sh -s -- -y --no-modify-path --default-toolchain none
    fi
    rustup toolchain install "$wanted" --profile minimal
    export RUSTUP_TOOLCHAIN=$wanted
}

build_program() {
    need_packages "${PROGRAM_PACKAGES[@]}" "$@"
    need_rust
    [[ -x $PROGRAM ]] || say "Building Hyperzoom. The first time takes several minutes."
    cargo build --release --locked --manifest-path "$PROJECT/Cargo.toml"
}
