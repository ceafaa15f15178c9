#!/bin/sh
# Installs GDAL's library, tools and Python module with the system's package manager, unless present.
set -eu

if pkg-config --exists gdal 2>/dev/null && command -v ogrinfo >/dev/null; then
    for python in python3 /usr/bin/python3; do
        "$python" -c 'import osgeo_utils' 2>/dev/null && exit 0
    done
fi

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

if command -v apt-get >/dev/null; then
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends \
        pkg-config libgdal-dev gdal-bin python3-gdal
elif command -v dnf >/dev/null; then
    as_root dnf install -y pkgconf gdal gdal-devel gdal-python-tools
elif command -v brew >/dev/null; then
    brew install pkgconf gdal
else
    echo "No apt-get, dnf or brew here: install GDAL and pkg-config yourself." >&2
    exit 1
fi
