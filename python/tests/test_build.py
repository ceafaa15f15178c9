import json
import signal
import subprocess
import sys

import numpy as np
import pytest

import tin


def test_files_give_the_mesh_of_their_points(tiles, tmp_path):
    points = np.vstack([np.loadtxt(file) for file in tiles.iterdir()])
    options = {"duplicates": "highest", "max_edge": 9.5, "crs": "EPSG:25832"}
    report = tin.build(
        tiles, tmp_path / "a.ply", report=tmp_path / "a.json", memory="1G", **options
    )
    assert report["mesh"] == tin.triangulate(points, **options).report["mesh"]
    assert report["points"]["duplicates"] == len(points) - len(np.unique(points[:, :2], axis=0))
    assert json.loads((tmp_path / "a.json").read_text()) == report


def test_messages_name_keywords(tiles, tmp_path):
    with pytest.warns(UserWarning, match='crs="EPSG:25832"'):
        assert tin.build(tiles.glob("0.*"), bbox=(0, 0, 20, 20))["points"]["filtered"] > 0
    with pytest.raises(OSError, match="no such file"):
        tin.build(tmp_path / "gone.laz", classes=2)
    with pytest.raises(ValueError, match="passes bbox"):
        tin.build(tiles, bbox=(-2, -2, -1, -1))
    with pytest.raises(ValueError, match="no inputs"):
        tin.build([])
    with pytest.raises(TypeError, match="max_edge 'far'"):
        tin.build(tiles, max_edge="far")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_an_interrupt_stops_a_job_and_leaves_nothing(tmp_path):
    script = (
        "import signal, tin; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "tin.build('-', 'a.gpkg', memory='100M')"
    )
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **pipes) as child:
        rows = b"1 2 3\n" * 1_000_000
        child.stdin.write(rows)
        child.send_signal(signal.SIGINT)
        with pytest.raises(BrokenPipeError):
            for _ in range(1000):
                child.stdin.write(rows)
        assert b"KeyboardInterrupt" in child.stderr.read()
    assert not list(tmp_path.iterdir())
