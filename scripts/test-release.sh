#!/bin/sh
# Tests the archive and the wheel that scripts/release.sh left in dist/, on Linux and away from the
# source: from LAZ and a shapefile in another CRS to a GeoTIFF and contours. The system's GDAL judges them.
set -eu
cd "$(dirname "$0")/.."

scripts/need-gdal.sh
dist=$PWD/dist
cd "$(mktemp -d)"
trap 'rm -rf "$PWD"' EXIT
tar -xzf "$dist"/tin-*linux*.tar.gz --strip-components=1
python3 -m venv python
python/bin/pip install --quiet --disable-pip-version-check "$dist"/tin-*linux*.whl
if ldd tin python/lib/*/site-packages/tin/*.so | grep -E 'gdal|proj|sqlite|hdf|netcdf|curl'; then
    echo "Those libraries should have been compiled in." >&2
    exit 1
fi

printf 'WKT,name\n"POLYGON ((500020 5400020,500120 5400020,500120 5400100,500020 5400020))",site\n' >site.csv
ogr2ogr -s_srs EPSG:25832 -t_srs EPSG:25833 site.shp site.csv
# As other programs leave it: with a database that this PROJ cannot use.
mkdir foreign
echo old >foreign/proj.db
alone() { env -i PROJ_DATA="$PWD/foreign" "$@"; }
alone ./tin dem sample.laz --class 2 --boundary site.shp --resolution 1 -o program.tif
alone ./tin contours sample.laz --class 2 --boundary site.shp --interval 1 -o program.shp
alone python/bin/python -c 'import tin
tin.dem("sample.laz", "wheel.tif", classes=2, boundary="site.shp", resolution=1)
tin.contours("sample.laz", "wheel.shp", classes=2, boundary="site.shp", interval=1)'

for made in program wheel; do
    gdalsrsinfo -o wkt2 $made.tif | grep -q 'ID\["EPSG",25832\]'
    gdalsrsinfo -e $made.shp | grep -q 'ETRS89 / UTM zone 32N'
    gdalinfo $made.tif | grep -Eq 'Size is 10[0-2], 8[0-2]'
    ogrinfo -so -al $made.shp | grep -q 'Feature Count: [1-9]'
done
cmp program.tif wheel.tif
echo "The program and the wheel pass."
