"""A program written against release 1. If it fails, so does a user's: mend the package.

It relies on no wording, no order of vertices or triangles, and no count of calls.
"""

import hashlib
import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

import tin

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RECORDED = Path(__file__).parents[2] / "cli/tests/release1"
# Synthetic inputs. The expected meshes are those of release 1's reports, beside them.
SURVEY, TABLE = RECORDED / "survey.laz", RECORDED / "table.csv"
MESHES = {
    line["job"].removeprefix("build "): line["report"]["mesh"]
    for line in map(json.loads, (RECORDED / "reports.jsonl").read_text().splitlines())
}
BOX = [500010, 5000020, 500060, 5000050]
JOBS = {
    "survey.laz": {},
    "survey.laz --max-edge 4": {"max_edge": np.float32(4)},
    "survey.laz --class 5,7": {"classes": np.array([5, 7], np.uint8)},
    "survey.laz --class all --returns first": {"classes": "all", "returns": "first"},
    "survey.laz --returns last --bbox 500010,5000020,500060,5000050": {
        "returns": "last",
        "bbox": np.array(BOX),
    },
    "table.csv --crs EPSG:25832": {"crs": 25832},
    "table.csv --duplicates highest --z-field top": {"duplicates": "highest", "z_field": "top"},
    "table.csv --duplicates mean --columns penzd": {"duplicates": "mean", "columns": "penzd"},
}
# The options that name a cluster's run, with their defaults.
SELECTION = {
    **dict.fromkeys(
        ["classes", "bbox", "crs", "columns", "z_field", "layer", "max_edge", "memory"]
    ),
    **{"returns": "all", "duplicates": "lowest", "attributes": []},
}
RAMP = [[x, y, x] for x in range(5) for y in range(5)]


def assert_mesh(report, job):
    assert report["mesh"].items() >= MESHES[job].items()


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchone()


def obj_vertices(path):
    rows = [line.split() for line in path.read_text().splitlines() if line.startswith("v ")]
    return [[float(number) for number in row[1:]] for row in rows]


def test_the_names_are_exported():
    names = "Mesh build distributed incircle insphere orient2d orient3d triangulate"
    assert set(tin.__all__) >= set(names.split())
    assert "build" in tin.distributed.__all__
    assert isinstance(tin.__version__, str) and tin.__version__ == tin.VERSION


def test_predicates_broadcast_and_keep_their_conventions():
    a, b, c, below = [1, 0, 0], (0, 1, 0), np.array([-1, 0, 0], np.float32), [0, 0, -1]
    for signs in [
        tin.orient2d(a=c[:2], b=a[:2], c=[[0, 1e-300], [0, 0], [0, -1e-300]]),
        tin.incircle(a=a[:2], b=b[:2], c=c[:2], d=[[0, 0], [0, -1], [0, -2]]),
        tin.orient3d(a=a, b=b, c=c, d=[below, [0, 0, 0], [0, 0, 1]]),
        tin.insphere(a=a, b=b, c=c, d=below, e=[[0, 0, z] for z in range(3)]),
    ]:
        assert (signs.tolist(), signs.dtype) == ([1, 0, -1], np.int8)
    assert tin.orient2d(a[:2], b[:2], c[:2]) == tin.incircle(a[:2], b[:2], c[:2], [0, 0]) == 1
    assert tin.orient3d(a, b, c, below) == tin.insphere(a, b, c, below, [0, 0, 0]) == 1


def test_a_mesh_has_its_arrays_and_report():
    points = np.array([*RAMP, [0, 0, 6]])
    defaults = dict.fromkeys(["crs", "max_edge", "max_error", "threads"])
    mesh = tin.triangulate(
        points=points, duplicates="lowest", breaklines=(), boundary=(), **defaults
    )
    assert isinstance(mesh, tin.Mesh)
    arrays = [mesh.vertices, mesh.triangles, mesh.vertex_of_row, mesh.row_of_vertex]
    assert [array.shape for array in arrays] == [(25, 3), (32, 3), (26,), (25,)]
    assert [array.dtype for array in arrays] == [np.float64, np.int32, np.int32, np.int64]
    assert (points[mesh.row_of_vertex] == mesh.vertices).all()
    assert mesh.vertices[mesh.vertex_of_row].tolist() == [*RAMP, [0, 0, 0]]
    assert (tin.orient2d(*mesh.vertices[mesh.triangles, :2].swapaxes(0, 1)) == 1).all()
    np.testing.assert_equal(mesh.sample(positions=[[[1.5, 2], [9, 9]]]), [[1.5, np.nan]])
    assert mesh.report["mesh"] == tin.triangulate(RAMP).report["mesh"]
    assert mesh.report["points"]["duplicates"] == 1
    for predicate in ("orient2d", "incircle"):
        assert mesh.statistics[predicate][0].keys() >= {"stage", "calls", "failures"}


def test_triangulate_takes_its_options():
    for rule, height in [("highest", 6), ("mean", 3)]:
        assert tin.triangulate([*RAMP, [0, 0, 6]], duplicates=rule).sample([0, 0]) == height
    assert tin.triangulate(np.array(RAMP)[:, :2], threads=np.int64(1)).sample([3, 3]) == 0
    assert len(tin.triangulate(RAMP, max_error=np.float64(0.1)).vertices) == 4
    assert tin.triangulate([*RAMP, [2, 9, 0]], max_edge=2).vertex_of_row[-1] == -1

    lines = [np.array([[0.5, 0.5, 9], [1.5, 0.5, 9]]), [(3.25, 3.5), (3.75, 3.5)]]
    mesh = tin.triangulate(RAMP, breaklines=(line for line in lines))
    added = sorted(mesh.vertices[mesh.row_of_vertex == -1].tolist())
    assert added == [[0.5, 0.5, 9], [1.5, 0.5, 9], [3.25, 3.5, 3.25], [3.75, 3.5, 3.75]]

    rings = (np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * half + 2 for half in (1.5, 0.5))
    mesh = tin.triangulate(RAMP, boundary=iter([rings]))
    a, b, c = mesh.vertices[mesh.triangles].swapaxes(0, 1)
    assert np.cross(b - a, c - a)[:, 2].sum() / 2 == pytest.approx(8)


def test_a_crs_is_a_code_a_text_or_a_file(tmp_path):
    tin.triangulate(RAMP, crs="EPSG:25832").write(tmp_path / "a.gpkg")
    (wkt,) = query(
        tmp_path / "a.gpkg", "SELECT definition FROM gpkg_spatial_ref_sys WHERE srs_id = 25832"
    )
    (tmp_path / "a.prj").write_text(wkt)
    for crs in [25832, np.int32(25832), wkt, tmp_path / "a.prj", str(tmp_path / "a.prj")]:
        assert "EPSG:25832" in tin.triangulate(RAMP, crs=crs).report["crs"]


def test_a_mesh_is_written(tmp_path):
    mesh, path = tin.triangulate(RAMP, crs=25832), tmp_path / "a.gpkg"
    mesh.write(path, attributes=(name for name in ["slope", "aspect", "area"]))
    # The slope is that on the ground, and 500 km from its meridian UTM's scale is 1.0027.
    expected = pytest.approx((np.degrees(np.arctan(1.0027)), 270, 0.5), abs=1e-3)
    assert query(path, "SELECT slope, aspect, area FROM triangles") == expected
    mesh.write(str(path), attributes="area", overwrite=True)
    assert query(path, "SELECT sum(area) FROM triangles") == (16,)
    mesh.write(tmp_path / "moved.obj", origin=np.array([4, 4, 4]))
    assert min(obj_vertices(tmp_path / "moved.obj")) == [-4, -4, -4]
    for extension in ["ply", "obj", "glb", "xml", "dxf", "geojson"]:
        path = tmp_path / f"a.{extension}"
        assert mesh.write(output=path, attributes=(), origin=None, overwrite=False) is None
        assert path.stat().st_size > 0


@pytest.mark.parametrize("job", JOBS)
def test_build_selects_the_same_points(job):
    assert_mesh(tin.build(str(RECORDED / job.split()[0]), **JOBS[job]), job)


def test_build_takes_its_defaults_and_any_iterable():
    unset = dict.fromkeys(["boundary", "max_error", "origin", "scratch", "threads", "report"])
    off = {"breaklines": (), "drape": False, "overwrite": False}
    assert_mesh(tin.build(inputs=[SURVEY], output=None, **SELECTION, **unset, **off), "survey.laz")
    unset = dict.fromkeys(["returns", "duplicates", "drape", "overwrite"])
    assert_mesh(tin.build(SURVEY, None, **unset), "survey.laz")
    assert_mesh(tin.build(iter([SURVEY]), classes=iter([5, 7])), "survey.laz --class 5,7")
    for ground in (2, np.uint8(2), {2}):
        assert tin.build(SURVEY, classes=ground)["mesh"]["vertices"] == 1795


def test_build_writes_its_outputs(tmp_path):
    mesh, saved = tmp_path / "a.gpkg", tmp_path / "a.json"
    for kind, memory in [(Path, "1G"), (str, np.int64(10**9))]:
        files = {"report": kind(saved), "scratch": kind(tmp_path), "overwrite": kind is str}
        report = tin.build(SURVEY, kind(mesh), attributes="area", memory=memory, threads=1, **files)
        assert json.loads(saved.read_text()) == report
        assert query(mesh, "SELECT count(area) FROM triangles") == (3977,)
    tin.build(TABLE, tmp_path / "a.obj", origin=(1, 2, 3))
    assert min(obj_vertices(tmp_path / "a.obj")) == [-1, -2, -2]
    assert 0 < tin.build(SURVEY, max_error=0.5)["simplification"]["max_error"] <= 0.5


def test_errors_and_warnings_keep_their_types(tmp_path):
    (tmp_path / "a.ply").touch()
    for error, call in [
        (ValueError, lambda: tin.triangulate([[0, 0], [1, 1], [2, 2]])),
        (ValueError, lambda: tin.triangulate([*RAMP, [np.nan, 0, 0]])),
        (ValueError, lambda: tin.triangulate(RAMP, duplicates="none of them")),
        (ValueError, lambda: tin.orient2d([0, 0], [1, 0], [np.inf, 0])),
        (ValueError, lambda: tin.build([])),
        (ValueError, lambda: tin.build(SURVEY, max_edge=0.001)),
        (ValueError, lambda: tin.distributed.build(SURVEY, tmp_path, workers=0)),
        (TypeError, lambda: tin.build(SURVEY, max_edge="long")),
        (OSError, lambda: tin.build(tmp_path / "missing.laz")),
        (OSError, lambda: tin.build(SURVEY, breaklines=tmp_path / "missing.shp", drape=True)),
        (OSError, lambda: tin.build(SURVEY, boundary=str(tmp_path / "missing.shp"))),
        (OSError, lambda: tin.build(tmp_path / "missing.gpkg", layer="points")),
        (OSError, lambda: tin.build(SURVEY, tmp_path / "a.ply")),
        (OSError, lambda: tin.triangulate(RAMP).write(tmp_path / "a.ply")),
        (OSError, lambda: tin.distributed.build(SURVEY, tmp_path / "a.ply")),
    ]:
        with pytest.raises(error):
            call()
    with pytest.warns(UserWarning):
        assert tin.build(TABLE)["warnings"]


@pytest.fixture(scope="module")
def client():
    private = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            host="127.0.0.1",
            n_workers=1,
            threads_per_worker=1,
            dashboard_address=None,
            scheduler_kwargs=private,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def assert_named_as_in_release_1(folder, source, block_points=250_000, **options):
    """A run resumes from the hidden folder of this name, so another loses release 1's work."""
    stamps = [[str(source), source.stat().st_size, source.stat().st_mtime_ns]]
    # The survey's CRS is EPSG:32632, in the words of release 1, and has no unit of heights.
    crs = [(RECORDED / "survey.wkt").read_text().strip(), None] if source == SURVEY else None
    # Release 1 hashed its own version, so later releases must go on hashing that one.
    identity = ["0.1.0", stamps, crs, block_points, {**SELECTION, **options}]
    key = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:16]
    assert [path.name for path in folder.glob(".tin-run-*")] == [f".tin-run-{key}"]


def test_the_function_runs_and_resumes_in_the_folder_of_release_1(client, tmp_path):
    job, calls = "survey.laz --returns last --bbox 500010,5000020,500060,5000050", []
    options = {
        "classes": [2, 5],
        "returns": "last",
        "bbox": BOX,
        "max_edge": 99,
        "attributes": ["area"],
    }

    def build(client, **more):
        given = {**options, "classes": iter([2, 5]), "attributes": "area", **more}
        return tin.distributed.build(SURVEY, tmp_path, client=client, block_points=100, **given)

    report = build(client, crs=32632, memory="1G", progress=lambda *counts: calls.append(counts))
    assert_mesh(report, job)
    assert_named_as_in_release_1(tmp_path, SURVEY, 100, **options)
    cluster = report["cluster"]
    files = cluster["blocks"] + cluster["seams"]
    assert cluster["reused"] == 0 and cluster["seams"] > 0 and cluster["seconds"] > 0
    assert {total for _, total in calls} == {files}
    assert json.loads((tmp_path / "report.json").read_text()) == report
    layers = [*tmp_path.glob("block-*.gpkg"), *tmp_path.glob("seam-*.gpkg")]
    assert sum(query(path, "SELECT count(area) FROM triangles")[0] for path in layers) == 536
    assert all(path.name in (tmp_path / "mesh.vrt").read_text() for path in layers)
    assert build(client.scheduler.address)["cluster"]["reused"] == files

    with pytest.raises(OSError):
        build(client, bbox=np.array(BOX) + 1)
    build(client, bbox=np.array(BOX), max_edge=np.float32(99), overwrite=True)
    floats = {"bbox": [float(side) for side in BOX], "max_edge": 99.0}
    assert_named_as_in_release_1(tmp_path, SURVEY, 100, **{**options, **floats})


@pytest.mark.parametrize("job", [job for job in JOBS if "--duplicates" in job])
def test_the_function_reads_tables(client, tmp_path, job):
    assert_mesh(tin.distributed.build([str(TABLE)], str(tmp_path), client=client, **JOBS[job]), job)
    assert_named_as_in_release_1(tmp_path, TABLE, **JOBS[job])


def test_the_function_takes_its_defaults(tmp_path):
    unset = dict.fromkeys(["client", "block_points", "progress"])
    report = tin.distributed.build(
        inputs=SURVEY, folder=tmp_path, workers=1, overwrite=False, **unset, **SELECTION
    )
    assert_mesh(report, "survey.laz")
    assert_named_as_in_release_1(tmp_path, SURVEY)


def command(flags, *paths):
    program = shutil.which("tin-cluster", path=Path(sys.executable).parent)
    arguments = [program, *flags.split(), *paths]
    return subprocess.run(arguments, capture_output=True, text=True, timeout=120)


def test_the_command_runs_in_the_folder_of_release_1(client, tmp_path):
    def run(flags, source, job):
        done = command(flags, tmp_path, source)
        assert done.returncode == 0, done.stderr
        assert_mesh(json.loads((tmp_path / "report.json").read_text()), job)
        return done.stderr

    assert run("--workers 1 -o", SURVEY, "survey.laz")
    assert_named_as_in_release_1(tmp_path, SURVEY)

    shared = f"--scheduler {client.scheduler.address} --overwrite"
    selection = "--returns last --bbox 500010,5000020,500060,5000050"
    flags = "--class 2,5 --crs EPSG:32632 --max-edge 99 --attributes slope,aspect,area"
    control = "--block-points 100 --memory 1G --quiet --output"
    assert not run(f"{shared} {selection} {flags} {control}", SURVEY, f"survey.laz {selection}")
    options = {"classes": [2, 5], "returns": "last", "bbox": [float(side) for side in BOX]}
    options.update(max_edge=99.0, attributes=["slope", "aspect", "area"])
    assert_named_as_in_release_1(tmp_path, SURVEY, 100, **options)

    for job, more in zip([job for job in JOBS if "--duplicates" in job], ["all", "2"], strict=True):
        flags = job.removeprefix("table.csv")
        assert not run(f"{shared} {flags} --class {more} -q -o", TABLE, job)
        assert_named_as_in_release_1(
            tmp_path, TABLE, classes=more if more == "all" else [2], **JOBS[job]
        )


def test_the_command_keeps_its_exit_codes(tmp_path):
    assert tin.__version__ in command("--version").stdout
    assert [command(flag).returncode for flag in ("-h", "--help", "--no-such-flag")] == [0, 0, 2]
    assert command("--workers 0 -o", tmp_path, SURVEY).returncode == 2
    assert command("--layer points -o", tmp_path, tmp_path / "missing.gpkg").returncode == 1
