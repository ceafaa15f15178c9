"""The plugin from its zip, in a profile of its own. The expected values are a pyramid's."""

import csv
import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# The Python that QGIS was built for.
PYTHON = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")
# Debian 12's wrapper gives the program a flag that it does not know.
PROCESS = shutil.which("qgis_process.bin") or "qgis_process"
EAST, NORTH = 500_000, 5_500_000


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a folder é")
    make = [sys.executable, ROOT / "scripts/qgis_plugin.py", "tin", folder / "plugin.zip"]
    subprocess.run(make, check=True)
    zipfile.ZipFile(folder / "plugin.zip").extractall(folder / "plugins")
    corners = [[0, 0, 0], [10, 0, 0], [10, 10, 0], [0, 10, 0], [5, 5, 5]]
    (folder / "pyramid.xyz").write_text(
        "".join(f"{x + EAST} {y + NORTH} {z}\n" for x, y, z in corners)
    )
    for name, kind, shape in [
        ("line", "LineString", [[EAST, NORTH + 5], [EAST + 10, NORTH + 5]]),
        ("peg", "Point", [EAST + 5, NORTH + 2, 1.5]),
    ]:
        feature = {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": kind, "coordinates": shape},
        }
        crs = {"type": "name", "properties": {"name": "EPSG:25832"}}
        layer = {"type": "FeatureCollection", "crs": crs, "features": [feature]}
        (folder / f"{name}.geojson").write_text(json.dumps(layer))
    assert run(folder, PROCESS, "plugins", "enable", "tin_terrain").returncode == 0
    return folder


def run(home, *command, **variables):
    own = {"QT_QPA_PLATFORM": "offscreen", "HOME": home, "QGIS_PLUGINPATH": home / "plugins"}
    own |= {"XDG_DATA_HOME": home / "data", "XDG_CONFIG_HOME": home / "config"}
    environment = {**os.environ, **{name: str(it) for name, it in own.items()}, **variables}
    return subprocess.run(command, cwd=home, env=environment, capture_output=True, text=True)


def process(home, command, **values):
    """Returns what was printed, and the results."""
    values = {"INPUTS": "pyramid.xyz", "CRS": "EPSG:25832", **values}
    flags = [f"--{name}={value}" for name, value in values.items() if value is not None]
    done = run(home, PROCESS, "run", f"tin:{command}", *flags)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout, dict(
        re.findall(r"^([A-Z]+):\t(.*)", done.stdout.partition("Results")[2], re.M)
    )


def rows(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


def test_a_mesh_has_what_shades_it(home):
    printed, _ = process(home, "build", OUTPUT="mesh.gpkg")
    assert "Triangulating" in printed
    assert rows(home / "mesh.gpkg", "SELECT round(slope) FROM triangles") == [(45,)] * 4


def test_a_raster_is_an_input_as_a_layer(home):
    process(home, "dem", RESOLUTION=2, OUTPUT="dem.asc")
    assert "0.5" not in (home / "dem.asc").read_text()
    process(home, "contours", INPUTS=None, INPUTS_LAYER="dem.asc", BASE=0.5, OUTPUT="lines.gpkg")
    assert rows(home / "lines.gpkg", "SELECT elevation FROM contours") == [
        (1.5,),
        (2.5,),
        (3.5,),
        (4.5,),
    ]


def test_a_volume_gives_numbers_for_a_model(home):
    _, results = process(home, "volume", LEVEL=0, OUTPUT="cut.gpkg", REPORT="cut.html")
    assert float(results["CUT"]) == pytest.approx(500 / 3, 1e-5)
    assert rows(home / "cut.gpkg", "SELECT kind FROM cut_and_fill") == [("cut",)]
    assert "166.67" in (home / "cut.html").read_text()


def test_profiles_and_samples_take_layers(home):
    process(home, "profile", ALONG="line.geojson", SECTIONS="5,4", OUTPUT="profiles.gpkg")
    assert len(rows(home / "profiles.gpkg", "SELECT line FROM profiles")) == 4
    _, results = process(home, "sample", AT="peg.geojson", OUTPUT="pegs.csv")
    (peg,) = csv.DictReader((home / "pegs.csv").read_text("utf-8-sig").splitlines())
    assert (peg["name"], peg["surface_z"], results["MEAN"]) == ("peg", "2", "0.5")


def test_ground_and_heights_are_those_of_the_program(home):
    shutil.copy(ROOT / "datasets/sample.laz", home)
    process(home, "ground", INPUTS="sample.laz", CRS=None, TERRAIN="flat", FOLDER="ground")
    process(home, "height", INPUTS="ground", CRS=None, REPLACE_Z="true", OUTPUT="heights.laz")
    run(home, "tin", "ground", "sample.laz", "--terrain", "flat", "-o", "a.laz")
    run(home, "tin", "height", "a.laz", "--replace-z", "-o", "b.laz")
    assert (home / "heights.laz").read_bytes() == (home / "b.laz").read_bytes()


def test_messages_name_the_dialogs_fields_and_say_how_to_get_the_program(home):
    assert "“Assign CRS” EPSG:25832" in process(home, "build", CRS=None, OUTPUT="a.gpkg")[0]
    command = [PROCESS, "run", "tin:volume", "--INPUTS=pyramid.xyz"]
    failed = run(home, *command)
    assert failed.returncode and "“Level” and “Stockpile”" in failed.stderr
    lost = run(home, *command, PATH=os.path.dirname(shutil.which(PROCESS)))
    assert lost.returncode and "was not found" in lost.stderr and "To get it" in lost.stderr


def test_a_layer_that_is_copied_is_still_never_replaced(home):
    before = (home / "line.geojson").read_bytes()
    flags = ["--INPUTS=pyramid.xyz", "--ALONG=line.geojson", "--OUTPUT=line.geojson"]
    failed = run(home, PROCESS, "run", "tin:profile", *flags)
    assert failed.returncode and "is also an input" in failed.stderr
    assert (home / "line.geojson").read_bytes() == before


def test_a_mesh_goes_into_a_drawing_by_default(home):
    process(home, "build", OUTPUT="mesh.dxf")
    assert (home / "mesh.dxf").read_text().count("3DFACE") == 4


def test_selections_scratch_layers_styles_and_cancelling(home):
    done = run(home, PYTHON, Path(__file__).with_name("in_qgis.py"))
    assert "all is well" in done.stdout, done.stderr
