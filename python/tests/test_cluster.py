"""A real scheduler and two worker processes, all on 127.0.0.1."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import tin

OPTIONS = {"crs": "EPSG:25832", "duplicates": "mean"}


@pytest.fixture(scope="module")
def client():
    private = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    size = {"n_workers": 2, "threads_per_worker": 1, "processes": True}
    with (
        LocalCluster(
            host="127.0.0.1", dashboard_address=None, scheduler_kwargs=private, **size
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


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
    for field in ("points", "mesh", "constraints", "crs"):
        assert report[field] == whole[field]
    assert stored_triangles(*folder.glob("*.gpkg")) == stored_triangles(tiles.parent / "a.gpkg")
    assert report["cluster"]["blocks"] > 10
    stages = report["predicates"]["incircle"]
    assert stages[0]["calls"] > whole["mesh"]["vertices"]
    assert [s["failures"] for s in stages] == [s["calls"] for s in stages[1:]] + [0]
    assert json.loads((folder / "report.json").read_text()) == report
    assert {file.suffix for file in folder.glob(".*/*")} == {".json", ".border"}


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


class Killer(WorkerPlugin):
    """Kills the first worker to start its third block, with the borders that it holds."""

    def __init__(self, note):
        self.note, self.started = note, 0

    def transition(self, key, start, finish, **_):
        self.started += finish == "executing" and key.startswith("block")
        if self.started == 3:
            try:
                self.note.touch(exist_ok=False)
            except FileExistsError:
                return
            os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_killed_worker_costs_only_time(client, tiles, stored_triangles):
    note = tiles.parent / "killed"
    client.register_plugin(Killer(note), name="killer")
    report, folder = build(client, tiles)
    client.wait_for_workers(2)
    client.unregister_worker_plugin("killer")
    assert note.exists()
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
    with pytest.raises(ValueError, match="passes classes"):
        build(client, tiles, bbox=[-2, -2, -1, -1], overwrite=True)
    assert build(client, tiles)[0]["cluster"]["reused"] == len(list(folder.glob(".*/*.border")))
    (tiles / "0.xyz").write_text("")
    with pytest.raises(FileExistsError):
        build(client, tiles)
    with pytest.warns(UserWarning, match="holds no points"):
        second, _ = build(client, tiles, block_points=10**6, overwrite=True)
    assert second["mesh"]["vertices"] < first["mesh"]["vertices"]
    names = ["block-00000.gpkg", "mesh.vrt", "notes.txt", "report.json"]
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
