#!/bin/sh
# Checks that the triangles are CGAL's, one for one, and gives the speed-up over it: of the best of
# three turns each. It installs CGAL if that is missing.
#
#   scripts/check-cgal.sh PROGRAM [INPUT...]    without inputs, synthetic sets of a million points
set -eu
tin=${1:?Give the path of a release build of tin.}
shift
root=$(dirname "$0")/..
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

echo '#include <CGAL/version.h>' | c++ -E -x c++ - >/dev/null 2>&1 ||
    "$root/scripts/install-packages.sh" "g++ libcgal-dev" "gcc-c++ CGAL-devel" cgal
c++ -O3 -DNDEBUG -march=native -std=c++17 "$root/benches/against_cgal.cpp" -o "$work/cgal" -lgmp -lmpfr
if [ $# -eq 0 ]; then
    for kind in uniform grid disks clusters terrain; do
        "$tin" generate $kind --points 1000000 -o "$work/$kind.xyz" --quiet
        set -- "$@" "$work/$kind.xyz"
    done
fi

seconds() {
    "$tin" build "$1" --threads "$2" --json --quiet | sed -n 's/.*"triangulate": \([^,]*\),/\1/p'
}
for input; do
    "$tin" build "$input" -o "$work/mesh.ply" --overwrite --quiet
    for turn in 1 2 3; do
        "$work/cgal" "$work/mesh.ply"
        seconds "$input" 1
        seconds "$input" 2
    done >"$work/times"
    awk -v name="$(basename "$input")" '
        NR <= 3 || $1 < best[NR % 3] { best[NR % 3] = $1 }
        END { printf "%s: the same triangles; %.1f times as fast on one thread, and %.1f on two\n",
              name, best[1] / best[2], best[1] / best[0] }' "$work/times"
done
