"""Checks that PDAL and laspy read the clouds that `tin ground` and `tin height` write.

Usage: python3 scripts/check_clouds.py PROGRAM

PROGRAM must be built with GDAL. It needs laspy with lazrs, and `pdal` on the PATH, which
conda-forge has. The clouds are synthetic.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import laspy
import numpy as np

SITE_GRID = "+proj=tmerc +lon_0=9.25 +x_0=500000 +ellps=GRS80"
POINTS = 200_000


def run(*command: str) -> str:
    """Runs a program, and returns all that it prints. It ends the script if the program fails."""
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    return done.stdout or done.stderr


def seen_by_pdal(path: Path, what: str, *options: str) -> Any:
    """Returns the part of `pdal info` that is called `what`, such as "stats"."""
    return json.loads(run("pdal", "info", f"--{what}", *options, str(path)))[what]


def ranges(path: Path, *options: str) -> dict[str, tuple[int, float, float]]:
    """Returns the count, the least and the greatest value that PDAL finds in each dimension."""
    statistics = seen_by_pdal(path, "stats", *options)["statistic"]
    return {it["name"]: (it["count"], it["minimum"], it["maximum"]) for it in statistics}


def write_orchard(path: Path, version: str, point_format: int, extra_bytes: int = 0) -> None:
    """Writes a slope on which a fifth of the points are in trees that are 10 m high."""
    random = np.random.default_rng(1)
    x, y = random.uniform(0, 200, (2, POINTS))
    header = laspy.LasHeader(version=version, point_format=point_format)
    header.offsets, header.scales = np.array([5e5, 5e6, 0]), np.full(3, 0.001)
    for number in range(extra_bytes):
        header.add_extra_dim(laspy.ExtraBytesParams(f"byte{number}", "u1"))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y = x + 5e5, y + 5e6
    cloud.z = 100 + x / 20 + 10 * (random.random(POINTS) < 0.2)
    cloud.write(path)
    # Under another number, the record no longer describes the extra bytes.
    path.write_bytes(
        path.read_bytes().replace(b"LASF_Spec" + bytes(7) + b"\4", b"none" + bytes(13), 1)
    )


def expect(what: str, holds: bool) -> None:
    print(f"{'ok    ' if holds else 'FAILED'} {what}")
    if not holds:
        sys.exit(1)


def check_versions(tin: str, folder: Path) -> None:
    for version, point_format, extra_bytes in [("1.2", 1, 0), ("1.4", 6, 0), ("1.4", 6, 8)]:
        raw, ground, heights = (folder / name for name in ("raw.las", "ground.laz", "heights.laz"))
        write_orchard(raw, version, point_format, extra_bytes)
        run(tin, "ground", str(raw), "--crs", "EPSG:25832", "-o", str(ground), "--overwrite")
        said = run(tin, "height", str(ground), "-o", str(heights), "--overwrite")
        advised = ["--readers.las.use_eb_vlr=true"] if "use_eb_vlr=true" in said else []
        found = ranges(heights, *advised)
        name = f"LAS {version} with {extra_bytes} extra bytes"
        expect(f"{name}: PDAL sees classes 1 and 2", found["Classification"] == (POINTS, 1, 2))
        expect(f"{name}: PDAL sees the trees", abs(found["HeightAboveGround"][2] - 10) < 0.1)
        expect(
            f"{name}: laspy sees them", abs(laspy.read(heights).HeightAboveGround.max() - 10) < 0.1
        )


def check_crss(tin: str, folder: Path) -> None:
    old, new, enhanced, out = (folder / f"{name}.las" for name in ("old", "new", "enhanced", "out"))
    write_orchard(old, "1.2", 1)
    write_orchard(new, "1.4", 6)
    options = ["enhanced_srs_vlrs=true", "minor_version=4", "a_srs=EPSG:25832"]
    run("pdal", "translate", str(new), str(enhanced), *(f"--writers.las.{it}" for it in options))
    grid = folder / "site.prj"
    grid.write_text(run("gdalsrsinfo", "-o", "wkt1", "--single-line", SITE_GRID).strip())
    cases = [
        (old, str(grid), "+lon_0=9.25"),
        (new, "EPSG:9473", "+proj=aea"),
        (enhanced, "EPSG:25833", "+zone=33"),
    ]
    for source, crs, expected in cases:
        run(tin, "ground", str(source), "--crs", crs, "-o", str(out), "--overwrite")
        found = seen_by_pdal(out, "metadata")["srs"].get("proj4", "")
        expect(f"{source.name}: PDAL reads {expected}", expected in found)


def check_copc(tin: str, folder: Path) -> None:
    raw, source, out = (folder / name for name in ("raw.las", "in.copc.laz", "out.copc.laz"))
    write_orchard(raw, "1.4", 6)
    run("pdal", "translate", str(raw), str(source), "--writers.copc.a_srs=EPSG:25832")
    run(tin, "ground", str(source), "-o", str(out))
    window = "--readers.copc.bounds=([500020,500090],[5000010,5000060])"
    before, after = ranges(source, window), ranges(out, window)
    expect(
        "COPC: PDAL finds the same points in a window",
        before["Z"] == after["Z"] and 0 < after["Z"][0] < POINTS,
    )
    expect("COPC: they have classes", after["Classification"][1:] == (1, 2))
    with laspy.CopcReader.open(source) as first, laspy.CopcReader.open(out) as second:
        levels = [np.sort(reader.query(level=0).X) for reader in (first, second)]
    expect(
        "COPC: laspy finds the same points in the root",
        np.array_equal(*levels) and len(levels[0]) < POINTS,
    )


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        for check in (check_versions, check_crss, check_copc):
            check(sys.argv[1], Path(folder))


if __name__ == "__main__":
    main()
