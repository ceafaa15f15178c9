#!/bin/sh
# Installs GDAL's library, tools and Python module with the system's package manager, unless present.
set -eu

if pkg-config --exists gdal 2>/dev/null && command -v ogrinfo >/dev/null; then
    for python in python3 /usr/bin/python3; do
        "$python" -c 'import osgeo_utils' 2>/dev/null && exit 0
    done
fi
exec "$(dirname "$0")/install-packages.sh" "pkg-config libgdal-dev gdal-bin python3-gdal" \
    "pkgconf gdal gdal-devel gdal-python-tools" "pkgconf gdal"
