"""A program written against release 2. If it fails, so does a user's: mend the package.

It relies on no wording, no order of vertices or triangles, and no count of calls.
"""

import hashlib
import inspect
import json
import pickle
import shutil
import subprocess
import sys
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

import tin

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RECORDED = Path(__file__).parents[2] / "cli/tests/release2"
SURVEY = RECORDED.with_name("release1") / "survey.laz"
INTERFACE = json.loads((RECORDED / "python.json").read_text())
RAMP = [[x, y, x] for x in range(5) for y in range(5)]


def named(path):
    return reduce(getattr, path.split("."), tin)


def test_every_function_keeps_its_parameters_and_their_defaults():
    for name, parameters in INTERFACE["functions"].items():
        today = inspect.signature(named(name)).parameters
        for place, (parameter, kind, *default) in enumerate(parameters):
            if kind != "KEYWORD_ONLY":
                assert list(today)[place] == parameter, name
                assert today[parameter].kind.name == kind, (name, parameter)
            assert default in ([], [repr(today[parameter].default)]), (name, parameter)
        added = today.keys() - {parameter for parameter, *_ in parameters}
        assert all(today[it].default is not inspect.Parameter.empty for it in added), name


def test_every_class_keeps_its_members():
    for name, members in INTERFACE["members"].items():
        assert set(dir(named(name))) >= set(members), name


def test_the_cluster_keeps_its_flags():
    program = Path(sys.executable).with_name("tin-cluster")
    for command, flags in INTERFACE["flags"].items():
        text = subprocess.check_output([program, command, "--help"], text=True)
        assert set(text.replace(",", " ").split()) >= set(flags), command


def test_a_pickled_mesh_opens_whole():
    mesh = pickle.loads((RECORDED / "mesh.pickle").read_bytes())
    assert sorted(mesh.vertices.tolist()) == RAMP and len(mesh.triangles) == 32
    assert sorted(mesh.vertices[mesh.constrained_edges[0]].tolist()) == [[0, 0, 0], [3, 1, 3]]
    assert "25832" in mesh.crs and mesh.report["points"]["read"] == 25
    assert mesh.vertices[mesh.vertex_of_row].tolist() == RAMP
    assert mesh.sample([1.5, 2]) == 1.5 and mesh.volume(level=0)["cut"] == pytest.approx(32)


def test_a_mesh_gives_its_products_in_the_same_forms():
    mesh = tin.triangulate(RAMP, units="m")
    raster = mesh.rasterize(2)
    assert (raster.heights.tolist(), raster.transform) == ([[1, 3], [1, 3]], (0, 2, 0, 4, 0, -2))
    assert [set(line[:, 2]) for line in mesh.contours(2, base=1)] == [{1}, {3}]
    expected = {"cut": 8, "fill": 8, "net": 0, "area": 16, "cut_area": 8, "fill_area": 8}
    flat = tin.triangulate([[x, y, 2] for x, y, _ in RAMP], units="m")
    assert mesh.volume(flat) == mesh.volume(level=2) == pytest.approx(expected)
    assert mesh.profile([[0, 1], [2, 1]]).tolist() == [[x, x, 1, x] for x in range(3)]
    above = tin.height_above_ground([[1, 1, 4], [9, 1, 4]], mesh)
    assert (above.tolist(), above.dtype) == ([3, 0], np.float32)
    classes = tin.classify_ground([[x, y, 0] for x, y, _ in RAMP])
    assert (set(classes), classes.dtype) == ({2}, np.uint8)


def test_the_functions_return_the_recorded_reports():
    lines = map(json.loads, (RECORDED / "reports.jsonl").read_text().splitlines())
    reports = {line["job"]: line["report"] for line in lines}
    design, checks = RECORDED / "design.xml", RECORDED / "checks.csv"
    volume = tin.volume(SURVEY, classes=2, against=design)["volume"]
    assert volume == reports["volume survey.laz --class 2 --against design.xml"]["volume"]
    accuracy = tin.sample(SURVEY, classes=2, at=checks)["accuracy"]
    assert accuracy == reports["sample survey.laz --class 2 --at checks.csv"]["accuracy"]
    assert tin.check(design).items() >= reports["check design.xml"].items()
    assert tin.read(design).report["mesh"] == reports["build design.xml"]["mesh"]


def unpacked(tmp_path, name):
    """Returns a recorded run's call, with its folder named as release 2 would name it here."""
    shutil.unpack_archive(RECORDED / "cluster.zip", tmp_path)
    run = json.loads((tmp_path / f"{name}.json").read_text())
    run["identity"][1] = [[str(SURVEY), SURVEY.stat().st_size, SURVEY.stat().st_mtime_ns]]
    key = hashlib.sha256(json.dumps(run["identity"], sort_keys=True).encode()).hexdigest()[:16]
    (records,) = tmp_path.glob(f"*{name}*/.tin-run-*")
    records.rename(records.with_name(f".tin-run-{key}"))
    return run["command"], tmp_path / run["output"], run["options"]


def results(folder):
    files = (file for file in folder.glob("[!.]*") if file.name != "report.json")
    return {file.name: file.read_bytes() for file in files}


@pytest.mark.parametrize("command", ["build", "dem", "ground", "height"])
def test_a_finished_cluster_folder_is_kept(client, tmp_path, command):
    _, folder, options = unpacked(tmp_path, f"{command}-finished")
    files, old = results(folder), json.loads((folder / "report.json").read_text())
    report = getattr(tin.distributed, command)(SURVEY, folder, client=client, **options)
    assert results(folder) == files != {}
    assert report["points"] == old["points"]
    assert report["cluster"]["reused"] == old["cluster"]["blocks"] + old["cluster"]["seams"]


@pytest.mark.parametrize("command", ["build", "dem", "contours", "ground", "height"])
def test_an_unfinished_cluster_folder_is_finished(client, tmp_path, command):
    _, output, options = unpacked(tmp_path, f"{command}-unfinished")
    run, fresh = getattr(tin.distributed, command), output.with_name(f"fresh{output.suffix}")
    report, expected = (run(SURVEY, it, client=client, **options) for it in (output, fresh))
    for field in ("points", "mesh", "raster", "contours", "heights"):
        assert report.get(field) == expected.get(field)
    if command == "contours":
        assert output.read_bytes() == fresh.read_bytes()
    elif command == "build":
        assert results(output).keys() == results(fresh).keys()
    else:
        assert results(output) == results(fresh)


def test_a_cluster_keeps_the_types_of_its_errors(client, tmp_path):
    _, folder, options = unpacked(tmp_path, "dem-finished")
    with pytest.raises(FileExistsError):
        tin.distributed.dem(SURVEY, folder, client=client, **{**options, "resolution": 2})
    with pytest.raises(NotADirectoryError):
        tin.distributed.ground(SURVEY, tmp_path / "dem-finished.json", client=client)
    with pytest.raises(ValueError):
        tin.distributed.dem(SURVEY, tmp_path / "a.tif", client=client, resolution=2)
