"""A real scheduler and two worker processes, all on 127.0.0.1."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

import tin

OPTIONS = {"crs": "EPSG:25832", "duplicates": "mean"}


def build(client, tiles, **options):
    folder = tiles.parent / "mesh"
    return tin.distributed.build(
        tiles, folder, client=client, **{"block_points": 4000, **OPTIONS, **options}
    ), folder


def test_the_cluster_listens_only_on_loopback(client):
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [
        s for process in processes for s in process.net_connections() if s.status == "LISTEN"
    ]
    assert {socket.laddr.ip for socket in sockets} == {"127.0.0.1"}


@pytest.mark.parametrize(
    "options", [{}, {"max_edge": np.float32(2.5), "bbox": np.array([9, 9, 280, 400])}]
)
def test_the_files_hold_the_mesh_of_one_run(client, tiles, stored_triangles, options):
    report, folder = build(client, tiles, **options)
    whole = tin.build(tiles, tiles.parent / "a.gpkg", **OPTIONS, **options)
    for field in ("points", "mesh", "constraints", "crs", "terrain", "warnings"):
        assert report[field] == whole[field]
    assert stored_triangles(*folder.glob("*.gpkg")) == stored_triangles(tiles.parent / "a.gpkg")
    assert report["cluster"]["blocks"] > 10
    stages = report["predicates"]["incircle"]
    assert stages[0]["calls"] > whole["mesh"]["vertices"]
    assert [s["failures"] for s in stages] == [s["calls"] for s in stages[1:]] + [0]
    assert json.loads((folder / "report.json").read_text()) == report
    assert sum(file.stat().st_size for file in folder.glob(".*/*/*")) < 24 * 60_000


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="needs GDAL")
def test_gdal_reads_the_vrt_as_one_layer(client, tiles):
    report, folder = build(client, tiles, attributes=["area"])
    moved = folder.rename(tiles.parent / "moved")
    run = subprocess.run(
        ["ogrinfo", "-al", moved / "mesh.vrt"], capture_output=True, text=True, check=True
    )
    areas = re.findall(r"area \(Real\) = (.*)", run.stdout)
    assert (len(areas), run.stderr) == (report["mesh"]["triangles"], "")
    assert sum(map(float, areas)) == pytest.approx(300 * 200, rel=1e-3)
    assert all(phrase in run.stdout for phrase in ["Geometry: 3D Polygon", "UTM zone 32N"])


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="needs GDAL")
def test_a_triangle_that_is_picked_keeps_its_id_and_the_index_has_its_file(client, tiles):
    def query(name, *flags):
        command = ["ogrinfo", "-al", "-q", *flags, folder / name]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    _, folder = build(client, tiles)
    place = ["-spat", "290", "190", "291", "191"]
    picked = re.findall(r"\):(\d+)\n *(POLYGON.*)", query("mesh.vrt", *place))
    assert picked and all(shape in query("mesh.vrt", "-fid", fid) for fid, shape in picked)
    files = re.findall(r"location \(String\) = (.*)", query("index.geojson", *place))
    assert len(files) < 8
    assert all(shape in "".join(query(name, *place) for name in files) for _, shape in picked)


def test_a_folder_of_release_1_is_kept_if_it_was_finished_and_else_done_again(client, tiles):
    first, folder = build(client, tiles)
    # As release 1 left it, but for the borders.
    (records,) = folder.glob(".tin-run-*")
    shutil.rmtree(records)
    records.mkdir()
    (records / "plan.json").write_text("{}")
    for file in folder.glob("*.gpkg"):
        (records / f"{file.stem}.json").write_text(json.dumps({"size": file.stat().st_size}))
    stamps = {file: file.stat().st_mtime_ns for file in folder.glob("*.gpkg")}
    kept, _ = build(client, tiles)
    assert kept["mesh"] == first["mesh"] and kept["cluster"]["reused"] >= len(stamps)
    assert stamps == {file: file.stat().st_mtime_ns for file in stamps}
    (folder / "mesh.vrt").unlink()
    with pytest.warns(UserWarning, match="left it unfinished"):
        again, _ = build(client, tiles)
    assert (again["mesh"], again["cluster"]["reused"]) == (first["mesh"], 0)
    assert not [it for it in build(client, tiles)[0]["warnings"] if "unfinished" in it]


def test_a_killed_worker_costs_only_time(client, tiles, stored_triangles, killing):
    with killing("block"):
        report, folder = build(client, tiles)
    assert report["mesh"] == tin.build(tiles, tiles.parent / "a.gpkg", **OPTIONS)["mesh"]
    assert stored_triangles(*folder.glob("*.gpkg")) == stored_triangles(tiles.parent / "a.gpkg")


def test_a_rerun_does_only_what_is_missing(client, tiles):
    first, folder = build(client, tiles)
    files = sorted(folder.glob("*.gpkg"))
    stamps = [file.stat().st_mtime_ns for file in files[2:]]
    files[0].unlink()
    files[1].write_bytes(b"cut short")
    second, _ = build(client, tiles, memory="300M")
    assert second["cluster"]["reused"] == first["cluster"]["blocks"] + first["cluster"]["seams"] - 2
    assert (second["mesh"], second["points"]) == (first["mesh"], first["points"])
    assert [file.stat().st_mtime_ns for file in files[2:]] == stamps
    assert files[0].exists() and files[1].stat().st_size > 9


def test_other_inputs_or_options_replace_results_only_on_request(client, tiles):
    first, folder = build(client, tiles)
    (folder / "notes.txt").write_text("precious")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        build(client, tiles, duplicates="lowest")
    with pytest.raises(ValueError, match="passes bbox"):
        build(client, tiles, bbox=[-2, -2, -1, -1], overwrite=True)
    with pytest.raises(ValueError, match="raise max_edge"):
        build(client, tiles, max_edge=1e-3, overwrite=True)
    assert build(client, tiles)[0]["cluster"]["reused"] == len(list(folder.glob(".*/*/border")))
    (tiles / "0.xyz").write_text("")
    with pytest.raises(FileExistsError):
        build(client, tiles)
    with pytest.warns(UserWarning, match="holds no points"):
        second, _ = build(client, tiles, block_points=10**6, overwrite=True)
    assert second["mesh"]["vertices"] < first["mesh"]["vertices"]
    names = ["block-00000.gpkg", "index.geojson", "mesh.vrt", "notes.txt", "report.json"]
    assert sorted(file.name for file in folder.glob("[!.]*")) == names


def test_a_folder_takes_one_run_at_a_time(client, tiles):
    def interfere(done, total):
        with pytest.raises(OSError, match="another run"):
            build(client, tiles, max_edge=3)
        seen.append(total)

    seen = []
    report, _ = build(client, tiles, progress=interfere)
    assert seen[0] == report["cluster"]["blocks"] + report["cluster"]["seams"]


def test_bad_input_raises_what_one_run_would(client, tiles):
    with pytest.raises(NotADirectoryError, match="name a folder"):
        tin.distributed.build(tiles, tiles / "0.xyz", client=client)
    with pytest.raises(ConnectionError, match="no scheduler"):
        build("tcp://127.0.0.1:port", tiles)
    with pytest.raises(ValueError, match="raise max_edge"):
        build(client, tiles, max_edge=1e-3)
    (tiles / "bad.xyz").write_text("1 2 3\n4 5 6\n1 x 3\n")
    with pytest.raises(OSError, match=r"bad\.xyz: line 3"):
        build(client, tiles)


def test_the_command_starts_a_cluster_or_joins_one(client, tiles):
    def run(*flags):
        command = [
            Path(sys.executable).with_name("tin-cluster"),
            tiles,
            "-o",
            tiles.parent / "mesh",
        ]
        return subprocess.run([*command, "--crs", "25832", *flags], capture_output=True, text=True)

    assert "mesh.vrt" in run("--workers", "1").stderr
    assert run("--scheduler", client.scheduler.address, "-q").stderr == ""
    report = json.loads((tiles.parent / "mesh/report.json").read_text())
    assert (report["mesh"], report["cluster"]["reused"]) == (tin.build(tiles, crs=25832)["mesh"], 1)
    failed = run("--scheduler", client.scheduler.address, "--bbox", "-5,-5,90,90")
    assert failed.returncode == 1 and "add --overwrite" in failed.stderr
    assert run("--memory", "5").returncode == 2
