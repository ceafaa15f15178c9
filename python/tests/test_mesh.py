import doctest
import os
import threading
from fractions import Fraction

import numpy as np
import pytest

import tin


def exact_orient2d(a, b, c):
    (ax, ay), (bx, by), (cx, cy) = (map(Fraction, point) for point in (a, b, c))
    area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
    return (area > 0) - (area < 0)


def slope(side=11):
    x, y = np.mgrid[:side, :side].reshape(2, -1)
    return np.column_stack([x, y, x + 2 * y])


def test_the_example_in_the_package_runs():
    assert doctest.testmod(tin) == (0, 3)


def test_orient2d_is_exact_where_floats_are_not():
    near = 0.5 + np.mgrid[:16, :16].transpose(1, 2, 0) * 2.0**-53
    expected = [[exact_orient2d(p, (12, 12), (24, 24)) for p in row] for row in near.tolist()]
    assert tin.orient2d(near, [12, 12], [24, 24]).tolist() == expected


def test_the_other_predicates_have_shewchuks_signs():
    assert tin.incircle([0, 0], [1, 0], [0, 1], [[0.5, 0.5], [1, 1], [2, 2]]).tolist() == [1, 0, -1]
    base = [0, 0, 0], [1, 0, 0], [0, 1, 0]
    assert tin.orient3d(*base, [[0, 0, -1], [5, 5, 0], [0, 0, 1]]).tolist() == [1, 0, -1]
    tried = [[0.5, 0.5, -0.5], [1, 1, -1], [2, 2, 2]]
    assert tin.insphere(*base, [0, 0, -1], tried).tolist() == [1, 0, -1]
    with pytest.raises(ValueError, match="finite"):
        tin.orient2d([0, 0], [1, 0], [0, np.nan])


def test_no_point_is_in_a_triangles_circle():
    points = np.random.default_rng(0).random((300, 2))
    mesh = tin.triangulate(points)
    a, b, c = points[mesh.row_of_vertex[mesh.triangles]].transpose(1, 0, 2)
    assert (tin.orient2d(a, b, c) == 1).all()
    assert (tin.incircle(a, b, c, points[:, None]) <= 0).all()
    assert (mesh.vertices[:, 2] == 0).all()
    stages = mesh.statistics["incircle"]
    assert stages[0]["calls"] > 300
    assert [s["failures"] for s in stages] == [s["calls"] for s in stages[1:]] + [0]


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        np.float32,
        lambda p: p[::-1],
        lambda p: p.astype(">f8"),
        np.ndarray.tolist,
    ],
)
def test_any_layout_gives_the_same_mesh(form):
    mesh = tin.triangulate(form(slope()))
    assert len(mesh.triangles) == 200
    assert mesh.report["mesh"] == tin.triangulate(slope()).report["mesh"]


def test_rows_and_vertices_lead_to_each_other():
    points = np.array([[0, 0, 5], [4, 0, 1], [-0.0, 0, 2], [0, 4, 1], [90, 90, 0]])
    mesh = tin.triangulate(points, breaklines=[[[1, 1], [2, 1]]], max_edge=10)
    points[:] = 7
    assert sorted(mesh.row_of_vertex) == [-1, -1, 1, 2, 3]
    first, _, again, _, trimmed = mesh.vertex_of_row
    assert (first, trimmed, mesh.vertices[first].tolist()) == (again, -1, [0, 0, 2])


def test_samples_lie_on_the_surface_within_the_boundary():
    shell, hole = [[1, 1], [9, 1], [9, 9], [1, 9]], [[4, 4], [6, 4], [6, 6], [4, 6]]
    mesh = tin.triangulate(slope(), boundary=[[shell, hole]])
    heights = mesh.sample([[[1.5, 2.25], [5, 5]], [[0, 0], [np.nan, 2]]])
    np.testing.assert_allclose(heights, [[6, np.nan], [np.nan, np.nan]])
    assert mesh.sample([9, 9]) == 27
    assert len(tin.triangulate(slope(), max_error=0.1).vertices) == 4


def test_a_written_mesh_is_the_one_in_memory(tmp_path, stored_triangles):
    mesh, path = tin.triangulate(slope(), crs=25832), tmp_path / "a.gpkg"
    mesh.write(path, attributes="slope")
    assert stored_triangles(path) == sorted(map(sorted, mesh.vertices[mesh.triangles].tolist()))
    assert b"ETRS89" in path.read_bytes()
    with pytest.raises(OSError, match="add overwrite=True"):
        mesh.write(path)


@pytest.mark.parametrize(
    ("points", "options", "phrase"),
    [
        (np.zeros((4, 5)), {}, "2 or 3 columns"),
        ([1, 2, 3], {}, "n by 2"),
        (np.zeros((0, 3)), {}, "three points"),
        ([[0, 0], [1, 1], [2, 2]], {}, "one line"),
        ([[0, 0], [1, np.inf], [2, 0]], {}, "row 1"),
        (np.ma.masked_equal(slope(), 3), {}, "masked"),
        (slope(), {"duplicates": "first"}, "lowest, highest, mean"),
        (slope(), {"max_edge": -1}, "max_edge must be"),
        (slope(), {"max_edge": 0.1}, "raise max_edge"),
        (slope(), {"crs": "EPSG:1"}, "crs 'EPSG:1'"),
        (slope(), {"threads": -1}, "threads -1 is out of range"),
        ([[0, 0], [2**53 + 1, 0], [0, 1]], {}, "beyond 2"),
        (slope(), {"boundary": [[[0, 0], [1, 0], [0, 1]]]}, "each ring"),
    ],
)
def test_bad_input_is_a_value_error(points, options, phrase):
    with pytest.raises(ValueError, match=phrase):
        tin.triangulate(points, **options)


def test_python_runs_while_a_job_does(tmp_path):
    """The job reads standard input, which only this process's other thread can fill."""
    reading, writing = os.pipe()
    usual = os.dup(0)
    os.dup2(reading, 0)

    def feed():
        while not list(tmp_path.iterdir()):
            pass
        with open(writing, "w") as pipe:
            pipe.write("0 0 0\n10 0 0\n0 10 0\n")

    threading.Thread(target=feed, daemon=True).start()
    try:
        assert tin.build("-", tmp_path / "a.ply", crs=25832)["mesh"]["triangles"] == 1
    finally:
        os.dup2(usual, 0)
