#!/bin/sh
# Tests the archive and the wheel that scripts/release.sh left in dist/, on Linux and away from the
# source: from LAZ and a shapefile in another CRS to a GeoTIFF and contours. The system's GDAL judges them.
# Any arguments are a command to test in their place.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
"$root/scripts/need-gdal.sh"
cd "$(mktemp -d)"
trap 'rm -rf "$PWD"' EXIT

cp "$root/datasets/sample.laz" .
printf 'WKT,name\n"POLYGON ((500020 5000020,500120 5000020,500120 5000100,500020 5000020))",site\n' >site.csv
ogr2ogr -s_srs EPSG:32632 -t_srs EPSG:32633 site.shp site.csv
# As other programs leave it: with a database that this PROJ cannot use.
mkdir foreign
echo old >foreign/proj.db

check() {
    PROJ_DATA=foreign "$@" dem sample.laz --class 2 --boundary site.shp --resolution 1 -o dtm.tif --overwrite
    PROJ_DATA=foreign "$@" contours sample.laz --class 2 --boundary site.shp --interval 1 -o lines.shp --overwrite
    gdalsrsinfo -o wkt2 dtm.tif | grep -q 'ID\["EPSG",32632\]'
    gdalsrsinfo -e lines.shp | grep -q 'EPSG:32632'
    gdalinfo dtm.tif | grep -Eq 'Size is 10[0-2], 8[0-2]'
    ogrinfo -so -al lines.shp | grep -q 'Feature Count: [1-9]'
    echo "$* passes."
}

if [ $# -gt 0 ]; then
    check "$@"
    exit
fi
tar -xzf "$root"/dist/tin-*linux*.tar.gz --strip-components=1
python3 -m venv python
python/bin/pip install --quiet --disable-pip-version-check "$root"/dist/tin-*linux*.whl
if ldd tin python/lib/*/site-packages/tin/*.so | grep -E 'gdal|proj|sqlite|hdf|netcdf|curl'; then
    echo "Those libraries should have been compiled in." >&2
    exit 1
fi
check ./tin
check python/bin/tin
