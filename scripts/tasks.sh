#!/bin/sh
# Runs the commands of the manual's tasks with the `tin` on the PATH, and fails if one does or if it
# warns. With --pictures it also renews the manual's pictures, which needs Chromium.
set -eu
docs=$(cd "$(dirname "$0")/../docs" && pwd)
cd "$(mktemp -d)"
trap 'rm -rf "$PWD"' EXIT

cp "$docs"/tasks/site/* .
for task in survey volumes checks fixing dtm; do
    sed -n '/```sh/,/```$/{/```/!p;}' "$docs/tasks/$task.md" >task.sh
    if ! sh -e task.sh >log 2>&1 || grep -q '^warning' log; then
        cat log >&2
        exit 1
    fi
done
[ "${1:-}" = --pictures ] || exit 0

[ "$(id -u)" -ne 0 ] || as_root=--no-sandbox
for page in surface earthworks road accuracy; do
    chromium --headless --disable-gpu --disable-background-networking --hide-scrollbars ${as_root:-} \
        --user-data-dir=profile --window-size=900,1300 --screenshot=$page.png "file://$PWD/$page.html"
done
for picture in surface earthworks road accuracy; do
    # A palette makes a screenshot a quarter of the size.
    GDAL_PAM_ENABLED=NO rgb2pct.py -of PNG $picture.png "$docs/pictures/$picture.png"
done
cp contours.png dtm.png canopy.png "$docs/pictures"
