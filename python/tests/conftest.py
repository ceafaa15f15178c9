import os
import signal
import sqlite3
import sys
import threading
from contextlib import closing, contextmanager, suppress

import numpy as np
import pytest
from distributed import Client, LocalCluster, WorkerPlugin


@pytest.fixture
def tiles(tmp_path):
    """A synthetic survey of overlapping tiles on a grid of centimetres, with a lake."""
    random = np.random.default_rng(1)
    folder = tmp_path / "tiles"
    folder.mkdir()
    points = random.uniform([0, 0, 0], [300, 200, 9], (60_000, 3)).round(2)
    points = points[np.hypot(points[:, 0] - 150, points[:, 1] - 100) > 70]
    for number, west in enumerate(range(0, 300, 50)):
        tile = points[(points[:, 0] >= west) & (points[:, 0] < west + 55)]
        tile[:, 2] += number
        np.savetxt(folder / f"{number}.xyz", tile, fmt="%.2f")
    return folder


@pytest.fixture
def stored_triangles():
    """Reads the triangles of some GeoPackages, as a sorted list of sorted corners."""

    def read(*paths):
        triangles = []
        for path in paths:
            with closing(sqlite3.connect(path)) as database:
                for (blob,) in database.execute("SELECT geom FROM triangles"):
                    ring = np.frombuffer(blob[-96:], "<f8").reshape(4, 3)
                    triangles.append(sorted(ring[:3].tolist()))
        return sorted(triangles)

    return read


@pytest.fixture(scope="session")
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


@pytest.fixture
def killing(client, tmp_path):
    """In its block, the first worker to start its second task of each kind is killed."""

    class Killer(WorkerPlugin):
        def __init__(self, kinds):
            self.started = dict.fromkeys(kinds, 0)

        def transition(self, key, start, finish, **_):
            kind = key.partition("-")[0]
            if finish == "executing" and kind in self.started:
                self.started[kind] += 1
                if self.started[kind] == 2:
                    with suppress(FileExistsError):
                        (tmp_path / f"killed-{kind}").touch(exist_ok=False)
                        threading.Timer(0.01, os.kill, [os.getpid(), signal.SIGKILL]).start()

    @contextmanager
    def during(*kinds):
        client.register_plugin(Killer(kinds), name="killer")
        try:
            yield
        finally:
            client.wait_for_workers(2)
            client.unregister_worker_plugin("killer")
        for kind in kinds:
            (tmp_path / f"killed-{kind}").unlink()

    if sys.platform == "win32":
        pytest.skip("needs POSIX signals")
    return during
