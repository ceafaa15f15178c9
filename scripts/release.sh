#!/bin/sh
# Makes, in dist/, the self-contained program as an archive, its wheel, and the QGIS plugin's zip.
# It needs Python, a C++ compiler, CMake and sqlite3, and installs the last two if they are missing.
set -eu
cd "$(dirname "$0")/.."

{ command -v cmake && command -v sqlite3; } >/dev/null ||
    scripts/install-packages.sh "cmake sqlite3" "cmake sqlite" "cmake sqlite"
python=$(command -v python3 || command -v python)
system=$(rustc -vV | sed -n 's/^host: //p')
name=tin-$(cargo pkgid -p tin-cli | sed 's/.*@//')-$system
case $system in
*windows*) program=tin.exe format=zip tools=target/maturin/Scripts ;;
*) program=tin format=gztar tools=target/maturin/bin ;;
esac

# The wheel takes every LICENSE-* here.
folder=target/archive/$name
trap 'rm -rf LICENSE-THIRD-PARTY target/archive' EXIT
"$python" scripts/licences.py >LICENSE-THIRD-PARTY
cargo build --locked --release -p tin-cli --features bundled,opencl --config profile.release.package.tin-cli.strip=true
"$python" -m venv target/maturin
"$tools/pip" install --quiet --disable-pip-version-check "$(grep '^maturin' python/requirements.txt)"
"$tools/maturin" build --release --strip --features bundled --out dist

mkdir -p "$folder"
cp -R "target/release/$program" README.md CHANGELOG.md LICENSE-* docs datasets/sample.laz "$folder"
"$python" scripts/qgis_plugin.py "$folder/$program" dist/tin-qgis.zip
"$python" -c 'import shutil, sys; shutil.make_archive(*sys.argv[1:])' "dist/$name" "$format" target/archive "$name"
ls -l dist
