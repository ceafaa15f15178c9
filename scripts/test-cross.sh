#!/bin/sh
# Builds the program for another system, and runs its tests there. It needs Debian 12.
#
#   scripts/test-cross.sh windows [ARGUMENTS OF cargo test]    64-bit Windows under Wine, without GDAL
#   scripts/test-cross.sh windows-bundled                      the same with GDAL, and only test-release.sh
#   scripts/test-cross.sh arm [ARGUMENTS OF cargo test]        64-bit ARM Linux under qemu-user, without GDAL
#
# Debian's own Rust builds the standard library for the target, so rustup is not needed.
set -eu
cd "$(dirname "$0")/.."

need() {
    dpkg -s "$@" >/dev/null 2>&1 || scripts/install-packages.sh "$*" "" ""
}

system=${1:-}
export CARGO_TARGET_DIR="$PWD/target/cross" CARGO_PROFILE_DEV_DEBUG=0 CARGO_INCREMENTAL=0
mkdir -p "$CARGO_TARGET_DIR"
case $system in
windows | windows-bundled)
    need wine wine64 gcc-mingw-w64-x86-64
    target=x86_64-pc-windows-gnu
    x86_64-w64-mingw32-gcc -shared -o "$CARGO_TARGET_DIR/bcryptprimitives.dll" scripts/wine_random.c
    export WINEPREFIX="$CARGO_TARGET_DIR/wine" WINEPATH="$CARGO_TARGET_DIR" WINEDEBUG=-all
    # With addresses at random, Wine 8 now and then fails to start a process.
    export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER="setarch -R wine" LC_ALL=C.UTF-8
    ;;
arm)
    need qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
    target=aarch64-unknown-linux-gnu
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64
    # The tests start the program through it too.
    export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu TIN_RUNNER=qemu-aarch64
    ;;
*)
    echo "Give windows, windows-bundled or arm." >&2
    exit 2
    ;;
esac
shift
need rustc-web cargo-web rust-web-src
export RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1
if [ "$system" != windows-bundled ]; then
    exec /usr/bin/cargo test --locked --no-fail-fast -Zbuild-std --target "$target" -p tin-cli "$@"
fi

need g++-mingw-w64-x86-64 cmake sqlite3
# Only this variant has C++ threads.
export CXX_x86_64_pc_windows_gnu=x86_64-w64-mingw32-g++-posix
# The linker prefers the C++ library's DLL where it finds both, and with that `std::call_once` crashes.
mkdir -p "$CARGO_TARGET_DIR/static"
cp "$("$CXX_x86_64_pc_windows_gnu" -print-file-name=libstdc++.a)" "$CARGO_TARGET_DIR/static"
build() {
    /usr/bin/cargo rustc --locked -Zbuild-std --target "$target" -p tin-cli --bin tin --features bundled \
        --config 'profile.dev.package.gdal-src.opt-level="s"' --config 'profile.dev.package.proj-sys.opt-level="s"' \
        -- -C linker=x86_64-w64-mingw32-gcc-posix -C link-arg=-static -L "$CARGO_TARGET_DIR/static" \
        -C link-args='-lstdc++ -lole32 -loleaut32 -lshell32 -lwbemuuid -lws2_32 -lpsapi -luuid -lpthread -lmingwex -lmsvcrt -lgcc -lkernel32'
}
# gdal-src looks for PROJ under the name that MSVC gives it, so the first build stops there.
if ! build; then
    for folder in "$CARGO_TARGET_DIR/$target"/debug/build/proj-sys-*/out/lib; do
        ln -sf libproj.a "$folder/proj.lib"
    done
    build
fi
exec scripts/test-release.sh setarch -R wine "$CARGO_TARGET_DIR/$target/debug/tin.exe"
