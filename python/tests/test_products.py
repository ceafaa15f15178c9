"""What a mesh in memory gives, against closed forms; and clouds as arrays, against files."""

import io
import pickle

import laspy
import matplotlib.image
import numpy as np
import pytest

import tin

# Its sides fall by 1 in 1.
PYRAMID = [[0, 0, 0], [10, 0, 0], [10, 10, 0], [0, 10, 0], [5, 5, 5]]


def test_a_raster_has_the_heights_at_its_centres():
    points = np.random.default_rng(0).uniform([100, 200], [120, 210], (500, 2))
    mesh = tin.triangulate(np.column_stack([points, points @ [2, 3]]), crs=25832)
    for method in "linear", "natural":
        raster = mesh.rasterize(0.5, method=method)
        assert raster.transform == (100, 0.5, 0, 210, 0, -0.5) and "32N" in raster.crs
        assert raster.extent == (100, 120, 200, 210)
        x, y = np.meshgrid(np.arange(100.25, 120, 0.5), np.arange(209.75, 200, -0.5))
        centres = np.dstack([x, y])
        expected = np.where(mesh.locate(centres) < 0, np.nan, 2 * x + 3 * y)
        np.testing.assert_allclose(raster.heights, expected)
        np.testing.assert_array_equal(raster.heights, mesh.sample(centres, method=method))
    with pytest.raises(ValueError, match=r"resolution=0\.00001 would make"):
        mesh.rasterize(1e-5)
    with pytest.raises(ValueError, match="the choices are linear, natural"):
        mesh.sample([1, 1], method="cubic")


def test_natural_neighbours_weigh_the_corners_of_a_square_alike():
    mesh = tin.triangulate([[0, 0, 0], [1, 0, 0], [1, 1, 4], [0, 1, 0]])
    assert mesh.sample([0.5, 0.5], method="natural") == 1 != mesh.sample([0.5, 0.5])


def test_a_pyramid_has_square_contours():
    lines = tin.triangulate(PYRAMID).contours(2, base=1, min_length=1)
    assert [line[0, 2] for line in lines] == [1, 3]
    for line in lines:
        assert (line[0] == line[-1]).all()
        np.testing.assert_allclose(abs(line[:, :2] - 5), 5 - line[0, 2])


def test_a_pyramid_has_its_volume():
    mesh = tin.triangulate(PYRAMID)
    assert mesh.volume(stockpile=True)["cut"] == pytest.approx(500 / 3)
    half = mesh.volume(level=2.5)
    assert (half["cut"], half["cut_area"]) == pytest.approx((500 / 24, 25))
    assert mesh.volume(tin.triangulate(np.array(PYRAMID) * [1, 1, 2]))["net"] == pytest.approx(
        -500 / 3
    )
    for problem, given in [
        ("just one of against, level", {}),
        ("do not overlap", {"against": tin.triangulate(np.array(PYRAMID) + 99)}),
    ]:
        with pytest.raises(ValueError, match=problem):
            mesh.volume(**given)
    with pytest.raises(ValueError, match="CRSs or units differ"):
        tin.triangulate(PYRAMID, crs=25832).volume(tin.triangulate(PYRAMID, crs=25833))


def test_a_profile_stops_at_each_edge_and_once_in_a_gap():
    profile = tin.triangulate(PYRAMID).profile([[-1, 2], [11, 2]])
    np.testing.assert_allclose(profile, [[1, 0, 2, 0], [3, 2, 2, 2], [9, 8, 2, 2], [11, 10, 2, 0]])
    assert tin.triangulate(PYRAMID, boundary=[1, 0, 4, 9]).profile([[0, 5], [9, 5]])[-1, 1] == 4
    square = np.array(PYRAMID)[:4, :2]
    holed = tin.triangulate(PYRAMID, boundary=[[square, square / 5 + 4]])
    heights = holed.profile([[0, 5], [10, 5]])[:, 3]
    assert np.isnan(heights).sum() == 1 and np.nanmax(heights) == pytest.approx(4)


def test_neighbours_share_the_edge_opposite_to_a_corner():
    mesh = tin.triangulate(np.random.default_rng(1).random((300, 2)), max_edge=0.1)
    owners = {(row[i - 2], row[i - 1]): n for n, row in enumerate(mesh.triangles) for i in range(3)}
    expected = [
        [owners.get((row[i - 1], row[i - 2]), -1) for i in range(3)] for row in mesh.triangles
    ]
    assert mesh.neighbours.tolist() == expected
    centres = mesh.vertices[mesh.triangles, :2].mean(axis=1)
    assert mesh.locate(centres).tolist() == list(range(len(centres)))


def test_a_pickled_mesh_is_the_same_with_its_lines_and_rows():
    points = np.random.default_rng(2).random((400, 3))
    mesh = tin.triangulate(points, breaklines=[[[0.1, 0.1, 3], [0.9, 0.8, 3]]], crs=2263)
    again, positions = pickle.loads(pickle.dumps(mesh)), points[:, 1:]
    for name in ["vertices", "triangles", "neighbours", "row_of_vertex", "report", "crs"]:
        np.testing.assert_equal(getattr(again, name), getattr(mesh, name))
    assert np.sort(again.constrained_edges).tolist() == np.sort(mesh.constrained_edges).tolist()
    assert len(mesh.constrained_edges) == 1
    np.testing.assert_array_equal(*(it.sample(positions, method="natural") for it in (mesh, again)))


def test_a_stored_surface_is_read_with_its_own_triangles(tmp_path):
    valley = [[0, 0, 1], [9, -1, 5], [18, 0, 1], [9, 1, 5]]
    tin.triangulate(valley, breaklines=[valley[::2]], crs=25832).write(tmp_path / "a.gpkg")
    mesh = tin.read(tmp_path / "a.gpkg")
    assert mesh.sample([9, 0]) == 1 and "32N" in mesh.crs
    assert tin.read(tmp_path / "a.gpkg", retriangulate=True).sample([9, 0]) == 5
    with pytest.raises(ValueError, match="no rows of input"):
        _ = mesh.row_of_vertex


def test_a_notebook_shows_relief_lit_from_the_north_west():
    picture = matplotlib.image.imread(io.BytesIO(tin.triangulate(PYRAMID)._repr_png_()))
    middle = picture[len(picture) // 2, :, :3].sum(axis=1)
    assert middle[len(middle) // 4] > 1.2 * middle[-len(middle) // 4]


def test_arrays_get_the_classes_and_heights_of_files(tmp_path):
    raw, classified, measured = (tmp_path / f"{name}.las" for name in "abc")
    tin.generate("terrain", raw, points=30_000)
    # Arrays have no return numbers, so the file must not say more than they do.
    cloud = laspy.read(raw)
    cloud.return_number[:] = cloud.number_of_returns[:] = 1
    cloud.write(raw)
    tin.ground(raw, classified, reclassify="all")
    tin.height(classified, measured)
    given, expected = laspy.read(raw), laspy.read(measured)
    classes = tin.classify_ground(given.xyz, given.classification, reclassify="all")
    np.testing.assert_array_equal(classes, expected.classification)
    np.testing.assert_array_equal(tin.classify_ground(given.xyz) == 2, classes == 2)
    for ground in classes, classes == 2, tin.read(classified, classes=2):
        heights = tin.height_above_ground(given.xyz, ground)
        np.testing.assert_allclose(heights, expected.HeightAboveGround, atol=1e-5)
    with pytest.raises(ValueError, match="one value for each of the 30000 points"):
        tin.height_above_ground(given.xyz, classes[1:])
    with pytest.raises(ValueError, match="must have 3 columns"):
        tin.classify_ground(given.xyz[:, :2])


def test_a_mesh_refuses_what_the_commands_refuse():
    points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [9, 9, 5]]
    with pytest.raises(ValueError, match="max_edge"):
        tin.triangulate(points, max_edge=2).volume(stockpile=True)
    with pytest.raises(ValueError, match="south-west"):
        tin.triangulate(points, boundary=[5, 0, 0, 5])
    assert tin.triangulate(points, units="ft").report["terrain"]["horizontal_unit"] == "foot"
