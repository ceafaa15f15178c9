"""A cluster judges a survey as one machine does, and survives what goes wrong around it."""

import json
import os
import shutil
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import dask.config
import laspy
import numpy as np
import pytest
from distributed import Client, LocalCluster

import tin

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PRIVATE = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    "threads_per_worker": 1,
}


def slope(count=3000, seed=3):
    """Returns synthetic points of a smooth slope that is 100 by 100."""
    x, y = np.random.default_rng(seed).uniform(0, 100, (2, count))
    return np.column_stack([x, y, 50 + x / 20 + np.sin(y / 9)])


def on_both(client, folder, *clouds, **options):
    """Builds the clouds, each as a file, and returns the report that both runs agree on."""
    (folder / "in").mkdir()
    for number, cloud in enumerate(clouds):
        np.savetxt(folder / f"in/{number}.xyz", cloud, fmt="%.3f")
    alone = tin.build(folder / "in", folder / "alone.gpkg", crs=25832, **options)
    shared = tin.distributed.build(
        folder / "in", folder / "mesh", client=client, block_points=800, crs=25832, **options
    )
    for field in "points", "mesh", "terrain", "warnings":
        assert shared[field] == alone[field], field
    return shared


def test_no_data_is_judged_over_all_the_files(client, tmp_path):
    # The second file lies wholly off the survey, so nothing in it shows that its height is no data.
    empty = slope(400, seed=4) * [0.2, 1, 0] + [100, 0, -9999]
    report = on_both(client, tmp_path, slope(), empty)
    assert report["mesh"]["vertices"] == 3000


def test_a_spike_is_warned_of(client, tmp_path):
    points = slope()
    points[7] = [50, 50, 152]
    assert any("50, 50" in it for it in on_both(client, tmp_path, points)["warnings"])


def write_lidar(path, points):
    """Writes points as LiDAR with two returns to a pulse, and no classes."""
    cloud = laspy.create(point_format=1)
    cloud.x, cloud.y, cloud.z = points.T
    cloud.number_of_returns = np.full(len(points), 2)
    cloud.return_number = 1 + np.arange(len(points)) % 2
    cloud.write(path)
    return path


def test_a_gap_between_tiles_and_trees_without_classes_are_warned_of(client, tmp_path):
    west = write_lidar(tmp_path / "west.las", slope())
    east = write_lidar(tmp_path / "east.las", slope(seed=4) + np.array([900, 0, 0]))
    options = {"interval": 1, "crs": 25832}
    alone = tin.contours([west, east], tmp_path / "alone.gpkg", **options)
    shared = tin.distributed.contours(
        [west, east], tmp_path / "shared.gpkg", client=client, block_points=2000, **options
    )
    assert shared["warnings"] == alone["warnings"]
    for phrase in "any tile that is missing", "takes in any trees":
        assert any(phrase in it for it in shared["warnings"])


@pytest.mark.skipif(not shutil.which("gdalsrsinfo"), reason="needs GDAL")
def test_work_is_not_reused_after_the_prj_of_a_boundary_has_changed(client, tmp_path):
    def write_prj(false_easting):
        projection = f"+proj=tmerc +lon_0=9 +k=0.9996 +x_0={false_easting} +ellps=GRS80"
        wkt = subprocess.check_output(["gdalsrsinfo", "-o", "wkt_esri", projection], text=True)
        (tmp_path / "site.prj").write_text(wkt.strip())

    def build(**more):
        return tin.distributed.build(points, tmp_path / "mesh", client=client, **options, **more)

    points, boundary = tmp_path / "a.xyz", tmp_path / "site.dxf"
    np.savetxt(points, slope() + np.array([500_000, 5_400_000, 0]), fmt="%.3f")
    circle = "0 SECTION 2 ENTITIES 0 CIRCLE 10 500050 20 5400050 40 40 0 ENDSEC 0 EOF"
    boundary.write_text("\n".join(circle.split()) + "\n")
    options = {"crs": 25832, "boundary": boundary}
    write_prj(500_000)
    first = build()
    write_prj(500_030)
    expected = tin.build(points, **options)["mesh"]
    assert expected != first["mesh"]
    with pytest.raises(FileExistsError, match="overwrite=True"):
        build()
    assert build(overwrite=True)["mesh"] == expected


def test_work_of_another_version_is_not_reused(client, tiles):
    def build(**more):
        return tin.distributed.build(tiles, folder, client=client, block_points=20_000, **more)

    def pretend_another_version_wrote_it():
        for manifest in folder.glob(".tin-run-*/run.json"):
            manifest.write_text(json.dumps({**json.loads(manifest.read_text()), "version": "0.0"}))

    folder = tiles.parent / "mesh"
    build()
    assert build(overwrite=True)["cluster"]["reused"] > 0
    pretend_another_version_wrote_it()
    with pytest.warns(UserWarning, match="another version of tin made these results"):
        build()
    assert build(overwrite=True)["cluster"]["reused"] == 0
    pretend_another_version_wrote_it()
    next(folder.glob("*.gpkg")).unlink()
    assert build()["cluster"]["reused"] == 0


def test_a_worker_of_another_version_is_refused(client, tiles):
    def set_build(build):
        import tin._native

        tin._native.BUILD = build

    real = getattr(tin._native, "BUILD", None)
    client.run(set_build, "0.0.1+other", workers=list(client.nthreads())[:1])
    try:
        with pytest.raises(ImportError, match=r"has tin 0\.0\.1\+other.*install the same"):
            tin.distributed.build(tiles, tiles.parent / "mesh", client=client)
    finally:
        client.run(set_build, real)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_local_worker_that_is_down_for_long_is_still_restarted(tiles):
    def kill_once(done, total):
        if not killed:
            killed.extend(client.run(os.getpid).values())
            os.kill(killed[0], signal.SIGKILL)
            deadline = time.monotonic() + 30
            while time.monotonic() < deadline and client.nthreads().keys() <= before:
                time.sleep(0.1)
                assert cluster.workers, "Dask has given the worker up"

    killed = []
    # No worker restarts within this time, which stands for one that is down again after 15 s.
    impatient = dask.config.set({"distributed.deploy.lost-worker-timeout": "10ms"})
    with impatient, LocalCluster(n_workers=1, **PRIVATE) as cluster, Client(cluster) as client:
        before = set(client.nthreads())
        report = tin.distributed.build(
            tiles, tiles.parent / "mesh", client=client, progress=kill_once
        )
    assert killed and report["mesh"] == tin.build(tiles)["mesh"]


def test_a_run_that_has_lost_every_worker_ends_with_an_error(tiles):
    script = f"""
        import dask.config, tin
        from distributed import Client, LocalCluster

        def retire_all(done, total):
            cluster.scale(0)
            while client.nthreads():
                pass

        with LocalCluster(n_workers=1, **{PRIVATE!r}) as cluster:
            client = Client(cluster)
            dask.config.set({{"distributed.scheduler.no-workers-timeout": "6s"}})
            tin.distributed.build("tiles", "mesh", client=client, progress=retire_all)
    """
    command = [sys.executable, "-c", textwrap.dedent(script)]
    done = subprocess.run(command, cwd=tiles.parent, capture_output=True, text=True, timeout=90)
    assert "has no workers; waiting" in done.stderr
    assert "ConnectionError: the cluster has had no workers" in done.stderr


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and cc")
def test_a_folder_that_remembers_missing_files_does_no_harm(client, tiles, tmp_path):
    library = tmp_path / "remember_misses.so"
    source = Path(__file__).with_name("remember_misses.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
    shared = tmp_path / "shared"
    shared.mkdir()
    environment = {**os.environ, "LD_PRELOAD": str(library), "REMEMBER_MISSES_IN": str(shared)}

    def run(*command):
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    # The imitation hides a file that another process makes after it was looked for.
    probe = "import os, sys; e = os.path.exists; a = sys.argv[1]; "
    probe += "e(a); os.system('touch ' + a); print(e(a))"
    assert run(sys.executable, "-c", probe, shared / "probe").stdout == "False\n"

    # Only the caller's process has the cache, since the workers stand for other machines.
    program = Path(sys.executable).with_name("tin-cluster")
    flags = ["--scheduler", client.scheduler.address, "--block-points", "20000"]
    for command, *more in [["build"], ["dem", "--resolution", "2"], ["ground"]]:
        done = run(program, command, tiles, "-o", shared / command, *more, *flags)
        assert done.returncode == 0, done.stderr
