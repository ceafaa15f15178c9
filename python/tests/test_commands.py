"""Every command as a function, and the program that comes with the package."""

import ctypes
import inspect
import json
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tin

ROOT = Path(__file__).parents[2]
PROGRAM = shutil.which("tin", path=Path(sys.executable).parent)


def program(*arguments):
    return subprocess.run([PROGRAM, *map(str, arguments)], capture_output=True, text=True)


def test_each_command_is_a_function_with_a_keyword_for_each_flag():
    commands = set(re.findall(r"^  ([a-z]+)  ", program("--help").stdout, re.MULTILINE))
    for name in commands - {"bench", "completions", "man", "help"}:
        flags = set(
            re.findall(r"^ +(?:-., )?--([a-z-]+)", program(name, "-h").stdout, re.MULTILINE)
        )
        flags = {re.sub("class$", "classes", flag).replace("-", "_") for flag in flags}
        function = getattr(tin, name)
        keywords = inspect.signature(function).parameters
        assert flags - {"help", "json", "quiet", "stats"} <= set(keywords)
        assert all(f"{keyword}: " in function.__doc__ for keyword in keywords)
    assert len(commands) > 12


def test_the_stubs_are_those_of_the_declarations():
    script = runpy.run_path(str(ROOT / "scripts/python_stubs.py"))
    for path, text in script["stubs"]().items():
        assert path.read_text() == text, "run scripts/python_stubs.py"


def test_the_program_has_its_exit_codes(tmp_path):
    done = program("generate", "grid", "--points", 16, "-o", tmp_path / "a.xyz")
    assert done.returncode == 0 and "16 synthetic points" in done.stderr
    assert re.search(r"points +16", program("info", tmp_path / "a.xyz").stdout)
    assert program("info", tmp_path / "gone.laz").returncode == 1
    assert program("dem", tmp_path / "a.xyz", "-o", "a.tif", "--resolution", 0).returncode == 2
    assert program("no-such-command").returncode == 2


def test_the_functions_give_their_reports(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("a.xyz", [[0, 0, 0], [10, 0, 0], [10, 10, 0], [0, 10, 0], [5, 5, 5]])
    np.savetxt("at.xyz", [[5, 2, 1.5]])
    for name, line in [("a", [[0, 5], [10, 5]]), ("b", [[3, 0], [3, 9]])]:
        Path(f"{name}.geojson").write_text(json.dumps({"type": "LineString", "coordinates": line}))
    local = {"units": "m"}
    assert tin.dem("a.xyz", "a.tif", resolution=2, **local)["raster"]["filled"] == 25
    lines = tin.contours("a.xyz", "a.dxf", interval=2, base=0.5, index=2, **local)["contours"]
    assert lines["lines"] == 3
    assert tin.volume("a.xyz", level=0, **local)["volume"]["cut"] == pytest.approx(500 / 3)
    assert tin.sample("a.xyz", at="at.xyz", **local)["accuracy"]["mean"] == 0.5
    profile = tin.profile("a.xyz", "a.csv", along="a.geojson", sections=(5, 4), **local)
    assert profile["profiles"]["sections"] == 3
    assert tin.crossings("a.geojson", "b.geojson")["pairs"] == 1
    assert tin.info("a.xyz")["files"][0]["extent"] == [[0, 0, 0], [10, 10, 5]]
    tin.build("a.xyz", "a.ply", **local)
    assert tin.check("a.ply").items() >= {"passed": True, "triangles": 4}.items()
    with pytest.raises(TypeError, match="resolution"):
        tin.dem("a.xyz", "b.tif", resolution=None)


def test_progress_is_told_and_may_stop_the_work(tmp_path):
    def stop(done, total):
        assert 0 <= done <= total
        raise InterruptedError

    mesh = tin.triangulate(np.random.default_rng(0).random((2000, 3)))
    told = []
    mesh.rasterize(0.1, progress=lambda *counts: told.append(counts))
    assert told[-1] == (100, 100)
    with pytest.raises(InterruptedError):
        mesh.rasterize(1e-4, method="natural", progress=stop)


def test_a_list_of_codes_and_an_option_that_needs_another(tmp_path):
    table = tmp_path / "a.csv"
    table.write_text("x,y,z,code\n0,0,1,GS\n9,0,1,GS\n0,9,1,GS\n2,2,9,TREE\n3,3,0,INV\n")
    assert tin.build(table, skip_code=["TREE", "INV"], units="m")["mesh"]["vertices"] == 3
    with pytest.raises(ValueError, match="against_classes has no effect without against"):
        tin.volume(table, level=0, against_classes=2)
    with pytest.warns(UserWarning, match="blank"), pytest.raises(ValueError, match="points"):
        table.write_text("x,y,z\n0,0,1\n9,0,1\n0,9,\n")
        tin.build(table, units="m")


@pytest.mark.skipif(sys.platform != "linux", reason="finds GDAL through the loaded module")
@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("build", {}),
        ("dem", {"output": "a.tif", "resolution": 9}),
        ("contours", {"output": "a.gpkg", "interval": 5}),
        ("ground", {"output": "a.las", "reclassify": "all"}),
        ("height", {"output": "a.las"}),
        ("volume", {"level": 0}),
        ("profile", {"output": "a.csv", "along": "axis.dxf"}),
        ("sample", {"at": "cloud.las"}),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_cap_on_memory_limits_the_cache_of_gdal(tmp_path, monkeypatch, command, options):
    monkeypatch.chdir(tmp_path)
    tin.generate("terrain", "cloud.las", points=2000)
    (west, south, _), (east, north, _) = tin.read("cloud.las").vertices[[0, -1]].tolist()
    line = f"0 SECTION 2 ENTITIES 0 LINE 10 {west} 20 {south} 11 {east} 21 {north} 0 ENDSEC 0 EOF"
    (tmp_path / "axis.dxf").write_text("\n".join(line.split()) + "\n")
    gdal = ctypes.CDLL(tin._native.__file__)
    gdal.CPLGetConfigOption.restype = ctypes.c_char_p
    gdal.CPLSetConfigOption(b"GDAL_CACHEMAX", None)
    getattr(tin, command)("cloud.las", memory="200M", **options)
    assert gdal.CPLGetConfigOption(b"GDAL_CACHEMAX", None) == b"16"
