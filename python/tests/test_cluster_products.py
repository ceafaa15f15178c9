"""Ground, heights, rasters and contours on two workers are those of one machine."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import laspy
import numpy as np
import pytest

import tin

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """Synthetic LiDAR with a lake, as one file and as tiles without classes; and lines on it."""
    folder = tmp_path_factory.mktemp("survey")
    tin.generate("terrain", folder / "whole.laz", points=160_000)
    cloud = laspy.read(folder / "whole.laz")
    cloud.classification[:] = 0
    (west, south, _), (east, north, top) = cloud.header.mins, cloud.header.maxs
    (folder / "raw").mkdir()
    number = (
        (cloud.x - west) // ((east - west) / 2.9) * 2 + (cloud.y > (south + north) / 2)
    ).astype(int)
    for tile in range(6):
        cloud[np.asarray(number) == tile].write(folder / f"raw/{tile}.laz")

    def write(name, kind, *shapes):
        def placed(points):
            return [
                [west + x * (east - west), south + y * (north - south), *z] for x, y, *z in points
            ]

        geometries = [
            {"type": kind, "coordinates": [*map(placed, it)] if kind == "Polygon" else placed(it)}
            for it in shapes
        ]
        features = [{"type": "Feature", "properties": {}, "geometry": it} for it in geometries]
        crs = {"type": "name", "properties": {"name": "EPSG:32632"}}
        layer = {"type": "FeatureCollection", "crs": crs, "features": features}
        (folder / f"{name}.geojson").write_text(json.dumps(layer))

    write(
        "dike",
        "LineString",
        [[0.1, 0.1, top], [0.9, 0.8, top]],
        [[0.2, 0.9, top], [0.7, 0, top - 5]],
    )
    write("track", "LineString", [[-0.05, 0.4], [0.5, 0.55], [0.95, 0.3]])
    shell, hole = (
        [[0.05, 0], [1.1, 0.2], [0.6, 0.95], [0.05, 0]],
        [[0.5, 0.3], [0.7, 0.3], [0.6, 0.5], [0.5, 0.3]],
    )
    write("site", "Polygon", [shell, hole])
    return folder


def lines(survey):
    breaklines = [survey / "dike.geojson", survey / "track.geojson"]
    return {"breaklines": breaklines, "boundary": survey / "site.geojson"}


def on_both(client, command, inputs, output, **options):
    """Returns the cluster's report. One machine's files are beside its own."""
    alone = output.with_name(f"alone-{output.name}")
    inputs_alone = inputs.with_name(f"alone-{inputs.name}")
    expected = getattr(tin, command)(
        inputs_alone if inputs_alone.exists() else inputs, alone, **options
    )
    shared = getattr(tin.distributed, command)
    report = shared(inputs, output, client=client, block_points=15_000, **options)
    fields = "points mesh constraints raster contours canopy heights ground_heights files crs"
    for field in [*fields.split(), "terrain"]:
        assert report.get(field) == expected.get(field), field
    # One machine may have read its own copy of the inputs.
    assert report["warnings"] == [it.replace("alone-", "") for it in expected["warnings"]]
    assert set(report) == {*expected, "cluster"}
    for file in alone.iterdir() if alone.is_dir() else []:
        assert file.read_bytes() == (output / file.name).read_bytes(), file.name
    return report


def test_raw_tiles_become_a_dtm_although_workers_are_killed(client, survey, tmp_path, killing):
    with killing("classify", "write"):
        ground = on_both(client, "ground", survey / "raw", tmp_path / "ground")
    assert ground["cluster"]["blocks"] > 2 and ground["files"] == 6
    with killing("seam"):
        on_both(client, "height", tmp_path / "ground", tmp_path / "height")
    with killing("tiles"):
        options = {"classes": 2, "resolution": 1, "tile_size": 100}
        dtm = on_both(client, "dem", tmp_path / "height", tmp_path / "dtm", **options)
    assert dtm["raster"]["tiles"] > 4 and dtm["cluster"]["seams"] > 2

    tile = next((tmp_path / "dtm").glob("*.tif"))
    contents = tile.read_bytes()
    tile.unlink()
    tin.distributed.dem(
        tmp_path / "height", tmp_path / "dtm", client=client, block_points=15_000, **options
    )
    assert tile.read_bytes() == contents


def test_one_file_is_shared_among_tasks(client, survey, tmp_path):
    whole = survey / "whole.laz"
    on_both(client, "ground", whole, tmp_path / "a.laz", reclassify="all")
    on_both(client, "height", whole, tmp_path / "b.las", replace_z=True, **lines(survey))
    for name in "a.laz", "b.las":
        assert (tmp_path / name).read_bytes() == (tmp_path / f"alone-{name}").read_bytes()
    assert not list(tmp_path.glob(".*"))
    with pytest.raises(OSError, match="already exists"):
        tin.distributed.ground(whole, tmp_path / "a.laz", client=client)
    report = tin.distributed.build(whole, tmp_path / "mesh", client=client, block_points=15_000)
    assert report["mesh"] == tin.build(whole)["mesh"]
    # The file has three chunks of 50,000 points and one of 10,000.
    assert len(list(tmp_path.glob("mesh/.*/points-*"))) == 4


def test_text_is_classified_and_measured_from_another_surface(client, survey, tiles, tmp_path):
    on_both(client, "ground", tiles, tmp_path / "ground", crs=25832)
    on_both(client, "height", survey / "raw", tmp_path / "height", ground=survey / "whole.laz")


def test_a_mesh_follows_its_lines(client, survey, tmp_path, stored_triangles):
    options = {"classes": 2, "max_edge": 60, **lines(survey)}
    report = tin.distributed.build(
        survey / "whole.laz", tmp_path / "mesh", client=client, block_points=9000, **options
    )
    expected = tin.build(survey / "whole.laz", tmp_path / "a.gpkg", **options)
    for field in "points", "mesh", "constraints":
        assert report[field] == expected[field]
    assert report["constraints"]["crossings"] == 3 and report["constraints"]["conflicts"] == 1
    assert any("lines disagree on the height" in warning for warning in report["warnings"])
    assert stored_triangles(*tmp_path.glob("mesh/*.gpkg")) == stored_triangles(tmp_path / "a.gpkg")


@pytest.mark.parametrize(
    "options",
    [
        {"classes": 2, "method": "natural", "resolution": 0.5, "tile_size": 40},
        {"method": "highest", "resolution": 0.5, "tile_size": 200},
        {"method": "spike-free", "freeze_distance": 2.5, "resolution": 1, "tile_size": 200},
    ],
    ids=lambda options: options["method"],
)
def test_each_method_gives_the_same_cells(client, survey, tmp_path, options):
    on_both(client, "dem", survey / "whole.laz", tmp_path / "dem", **options, **lines(survey))


def test_contours_are_joined_across_blocks(client, survey, tmp_path):
    def stored(name):
        with closing(sqlite3.connect(tmp_path / name)) as database:
            return sorted(database.execute('SELECT elevation, "index", geom FROM contours'))

    options = {"classes": 2, "interval": 1, "index": 5, "min_length": 3, **lines(survey)}
    on_both(client, "contours", survey / "whole.laz", tmp_path / "a.gpkg", **options)
    assert stored("a.gpkg") == stored("alone-a.gpkg") != []


def test_mistakes_get_their_remedies(client, survey, tmp_path):
    raw, dem = survey / "raw", {"resolution": 1}
    for command, output, options, problem in [
        ("height", "a", {}, "to classify the ground"),
        ("dem", "a.tif", dem, "leave out the extension"),
        ("dem", "a", {**dem, "method": "spike-free"}, "needs a freeze_distance"),
        ("dem", "a", {**dem, "boundary": [0, 0, 9, 9]}, "misses the points"),
        ("dem", "a", {"resolution": 1e5}, "try about"),
        ("ground", "b", {"reclassify": 5}, 'reclassify="all"'),
        ("ground", "b.laz", {}, "name a folder"),
    ]:
        with pytest.raises(ValueError, match=problem):
            getattr(tin.distributed, command)(raw, tmp_path / output, client=client, **options)
    with pytest.raises(OSError, match="an input has an output's name"):
        tin.distributed.ground(raw, raw, client=client, overwrite=True)
    with pytest.raises(OSError, match="which is of other inputs"):
        tin.distributed.ground(survey / "whole.laz", raw, client=client, overwrite=True)
    (tmp_path / "500_5400.tif").write_text("of another program")
    with pytest.raises(OSError, match="which tin did not write"):
        tin.distributed.dem(raw, tmp_path, client=client, overwrite=True, **dem)


def test_a_stray_point_and_vegetation_are_warned_of(client, survey, tmp_path):
    (tmp_path / "stray.xyz").write_text("0 0 100\n")
    inputs = [survey / "whole.laz", tmp_path / "stray.xyz"]
    with pytest.warns(UserWarning, match="line 1: the point at 0, 0"), pytest.raises(ValueError):
        tin.distributed.dem(inputs, tmp_path / "dem", resolution=1, client=client)
    with pytest.warns(UserWarning, match="takes in trees and buildings"):
        tin.distributed.contours(inputs[0], tmp_path / "a.dxf", interval=50, client=client)


def test_a_folder_with_the_name_of_a_command_is_still_an_input(client, survey, tmp_path):
    def run(*arguments):
        command = [Path(sys.executable).with_name("tin-cluster"), *arguments]
        command += ["--scheduler", client.scheduler.address]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stderr

    shutil.copy(survey / "raw/0.laz", tmp_path)
    assert all("of them ground" in run("ground", "0.laz", "-o", "ground") for _ in range(2))
    assert "mesh.vrt" in run("ground", "-o", "mesh")
    assert "mosaic.vrt" in run("dem", "ground", "--resolution", "2", "-o", "dtm")
    shutil.copytree(tmp_path / "ground", tmp_path / "height", ignore=shutil.ignore_patterns(".*"))
    assert "--command=height" in run("height", "0.laz", "-o", "both")
    assert "heights from" in run("--command=height", "ground", "-o", "measured")


def test_a_flag_that_is_repeated_adds_to_its_list(tmp_path):
    table = tmp_path / "a.csv"
    table.write_text("x,y,z,code\n0,0,1,GS\n9,0,1,GS\n0,9,1,GS\n2,2,9,TREE\n3,3,0,INV\n")
    program = shutil.which("tin-cluster", path=Path(sys.executable).parent)
    flags = ["--skip-code", "TREE", "--skip-code", "INV", "--nodata", "-3.4e38", "--workers", "1"]
    subprocess.run(
        [program, "dem", table, "--resolution", "1", *flags, "-o", tmp_path / "dem"], check=True
    )
    assert json.loads((tmp_path / "dem/report.json").read_text())["mesh"]["vertices"] == 3
