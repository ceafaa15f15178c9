#!/bin/sh
# Installs GDAL if it is missing, installs tin with its man page and its completions for bash, and
# builds sample.gpkg from the synthetic survey.
set -eu
cd "$(dirname "$0")"

root=${CARGO_INSTALL_ROOT:-${CARGO_HOME:-$HOME/.cargo}}
install() {
    cargo install --locked --force --root "$root" --path cli "$@"
}

if ! { scripts/need-gdal.sh && install --features gdal,opencl; }; then
    echo "Building with GDAL failed. Installing tin without it, which still does the main job." >&2
    install
fi
mkdir -p "$root/share/man/man1" "$root/share/bash-completion/completions"
"$root/bin/tin" man >"$root/share/man/man1/tin.1"
"$root/bin/tin" completions bash >"$root/share/bash-completion/completions/tin"
"$root/bin/tin" build datasets/sample.laz --class 2 -o sample.gpkg --overwrite
