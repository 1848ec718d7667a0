"""`solver.register`."""

import numpy as np
import pytest

import shapes
from aem_uv import solver
from aem_uv.scripts import samples

HOOD, BOULDER = samples.hood(6000), samples.boulder(6000)


def pairs(vertices, count=16):
    return np.tile(samples.spread_out(vertices, count)[:, None], 2)


@pytest.mark.parametrize(
    "mesh", [HOOD, BOULDER, shapes.torus(), shapes.with_handles(3)], ids=["disk", "closed", "torus", "handles"]
)
@pytest.mark.parametrize("keep_area", [False, True])
def test_a_mesh_registered_to_itself_does_not_move(mesh, keep_area):
    result = solver.register(mesh, mesh, pairs(mesh[0], 6), keep_area=keep_area)
    assert result.positions == pytest.approx(mesh[0], abs=1e-7)
    assert result.energy < 1e-12


def error(result, truth):
    return np.linalg.norm(result.positions - truth, axis=1).mean() / np.linalg.norm(np.ptp(truth, axis=0))


def worst_stretch(result, faces):
    before, after = (
        np.linalg.norm(points[faces] - points[np.roll(faces, 1, 1)], axis=2)
        for points in (result.source_positions, result.aligned_positions)
    )
    return (after / np.median(before)).max() / (before / np.median(before)).max()


@pytest.mark.parametrize("mesh", [HOOD, BOULDER], ids=["disk", "closed"])
@pytest.mark.parametrize("options", [{}, {"fit": "WHOLE"}, {"keep_area": True}], ids=["auto", "whole", "paper"])
def test_a_warp_is_recovered_without_a_tear(mesh, options):
    truth = samples.warped(mesh[0])
    result = solver.register(mesh, (truth, mesh[1]), pairs(mesh[0]), **options)
    assert error(result, truth) < (0.02 if options else 0.006)
    assert result.folds <= (0.001 * len(mesh[1]) if "keep_area" in options else 0)
    assert not result.warnings
    assert "keep_area" in options or not len(result.creased)
    assert result.fit == ("WHOLE" if options else "OVERLAP")
    assert "keep_area" not in options or result.energy < 2e-3
    assert np.mean([landmark.disk_error for landmark in result.landmarks]) < 1e-3
    assert np.einsum("ij,ijk->ik", result.barycentric, truth[mesh[1][result.triangles]]) == pytest.approx(
        result.positions
    )
    assert (result.barycentric.max(1) < 0.99).mean() > 0.9
    assert worst_stretch(result, mesh[1]) < 3
    assert result.homotopy(0.25) == pytest.approx(0.75 * mesh[0] + 0.25 * result.positions)


def test_the_papers_level_on_a_face():
    vertices, faces = shapes.scan("face")
    result = solver.register((vertices, faces), (samples.warped(vertices), faces), pairs(vertices, 20), keep_area=True)
    assert result.energy <= 5e-4
    assert result.folds < 0.01 * len(faces)  # h has none, but a sheared triangle can tip over on a rough target
    assert np.mean([landmark.disk_error for landmark in result.landmarks]) <= 1e-3


@pytest.mark.parametrize("is_inside_out", [False, True])
def test_align_removes_position_rotation_and_scale(is_inside_out):
    moved = 1e3 * HOOD[0][:, [1, 2, 0]] + 1e5
    result = solver.register(HOOD, (moved, HOOD[1][:, ::-1] if is_inside_out else HOOD[1]), pairs(HOOD[0]))
    assert np.linalg.norm(result.homotopy(1, align=True) - HOOD[0], axis=1).mean() < 0.03
    assert error(result, moved) < 0.01


def turned_down(result, faces):
    """For a target that is a height field, the matched faces that are turned over as seen from above."""
    faces = faces[result.matched[faces].all(1)]
    first, second = (result.positions[faces[:, k]] - result.positions[faces[:, 0]] for k in (1, 2))
    return np.count_nonzero(np.cross(first, second)[:, 2] < 0)


@pytest.mark.parametrize("options", [{}, {"keep_area": True}], ids=["auto", "paper"])
def test_landmarks_travel_far_with_hardly_a_fold(options):
    mesh = shapes.bump(41, height=0.3)
    marks = [(0, 0), (40, 40), (1640, 1640), (1680, 1680), (20 * 41 + 8, 20 * 41 + 32)]
    result = solver.register(mesh, mesh, marks, **options)
    assert max(result.folds, turned_down(result, mesh[1])) < 0.002 * len(mesh[1])
    assert result.worst_error < 0.01


def test_folds_that_landmarks_force_are_counted():
    mesh = shapes.bump(21, height=0)
    fixed = [(k, k) for k in (0, 10, 20, 210, 230, 420, 430, 440, 115, 325)]
    result = solver.register(mesh, mesh, [*fixed, (10, 220)], fit="OVERLAP")
    assert result.folds == turned_down(result, mesh[1]) > 0


def test_unlike_shapes_morph_whole_and_areas_give_way():
    tall, low = shapes.bump(41, height=3), shapes.bump(41, height=0.3)
    grid = [41 * row + column for row in (4, 12, 20, 28, 36) for column in (4, 12, 20, 28, 36)]
    free, strict = (solver.register(tall, low, np.column_stack([grid, grid]), keep_area=keep) for keep in (False, True))
    assert free.fit == "WHOLE"
    assert error(free, low[0]) < error(strict, low[0]) / 2
    assert free.folds == turned_down(free, tall[1]) == 0
    assert strict.folds < 0.005 * len(tall[1])


def test_conflicting_landmarks_leave_no_folds_and_are_named():
    mesh = shapes.bump(21, height=0.3)
    corners = {f"corner {k}": (k, k) for k in (0, 20, 420, 440)}
    result = solver.register(mesh, mesh, corners | {"edge": (10, 220)}, keep_area=True)
    assert result.folds == 0
    assert [landmark.name for landmark in result.landmarks if landmark.missed] == ["edge"]
    assert any("edge" in warning for warning in result.warnings)


def test_curves_match_whatever_their_count_and_order():
    source, target = shapes.bump(21), shapes.bump(41)
    rng = np.random.default_rng(0)
    line, finer = 5 * 21 + np.arange(4, 17), rng.permutation(12 * 41 + np.arange(8, 33))
    result = solver.register(source, target, [(0, 0), (20, 40), (440, 1680), (line, finer)])
    assert result.positions[line, 1] == pytest.approx(-0.4, abs=0.01)
    assert result.positions[line, 0] == pytest.approx(source[0][line, 0], abs=0.03)
    assert not result.warnings


def test_closed_curves_match():
    source, target = shapes.bump(21, 0.2), shapes.bump(41, 0.2)
    rings = [
        np.flatnonzero(np.isclose(np.abs(mesh[0][:, :2] - centre).max(1), 0.3))
        for mesh, centre in ((source, 0), (target, 0.1))
    ]
    result = solver.register(source, target, [(0, 0), (20, 40), (440, 1680), rings])
    assert result.positions[rings[0], :2] == pytest.approx(source[0][rings[0], :2] + 0.1, abs=0.06)


def test_a_blob_counts_as_its_weighted_centre():
    mesh = shapes.bump(21)
    blob = 220 + np.array([-22, -21, -20, -1, 0, 1, 20, 21, 22])
    corners = [solver.Landmark(str(k), k, k) for k in (0, 20, 440)]
    for weights, centre in ((None, 220), (1 + 50 * (blob == 221), 221)):
        result = solver.register(mesh, mesh, [*corners, solver.Landmark("blob", blob, 241, weights)])
        assert result.positions[centre] == pytest.approx(mesh[0][241], abs=2e-3)


def test_holes_and_loose_parts_follow_their_surroundings():
    vertices, faces = HOOD
    eyeball = vertices[900] * 1.02 + 0.03 * samples.boulder(60)[0], samples.boulder(60)[1]
    source = shapes.joined(shapes.unwelded(vertices, faces, None), eyeball)
    kept = np.linalg.norm(vertices[faces].mean(1) - vertices[1500], axis=1) > 0.15
    marks = samples.spread_out(vertices, 16)
    first_corner = np.unique(faces, return_index=True)[1]
    result = solver.register(source, (2 * vertices + 1, faces[kept]), np.column_stack([first_corner[marks], marks]))
    misses = np.linalg.norm(result.positions - (2 * source[0] + 1), axis=1)
    assert not result.on_surface[faces.size :].any()
    assert not result.on_surface[: faces.size].all()
    assert misses[~result.on_surface].max() < 0.25


@pytest.mark.parametrize("swap", [False, True])
def test_an_open_mesh_matches_a_closed_one(swap):
    vertices, faces = BOULDER
    opened = vertices, faces[(faces < 0.85 * len(vertices)).all(1)]
    upper = len(vertices) * 3 // 4
    result = solver.register(*((opened, BOULDER) if swap else (BOULDER, opened)), pairs(vertices[:upper]))
    assert result.folds == 0
    assert np.linalg.norm(result.positions - vertices, axis=1)[:upper].mean() < 0.1


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("options", [{}, {"fit": "WHOLE"}, {"keep_area": True}], ids=["auto", "whole", "paper"])
def test_defects_at_random_give_a_match_with_few_folds(seed, options):
    mesh = shapes.wrecked(seed)
    marks = np.unique(mesh[1])[samples.spread_out(mesh[0][np.unique(mesh[1])], 3)]
    arguments = mesh, (samples.warped(mesh[0]), mesh[1]), np.column_stack([marks, marks])
    if seed == 7 and "keep_area" in options:  # all its landmarks are on crumbs, and the disks take only the main piece
        with pytest.raises(solver.LandmarkError, match="No landmark lies on the main surface"):
            solver.register(*arguments, **options)
        return
    result = solver.register(*arguments, quality="DRAFT", **options)
    share = 0.15 if options else 0.005  # Whole stretches a wreck over all the target
    assert result.folds <= np.ceil(share * len(mesh[1]))
    assert np.isfinite(result.positions).all()
    assert result.barycentric.sum(1) == pytest.approx(1)


@pytest.mark.parametrize(
    ("landmarks", "message"),
    [
        ([1, 2], "as a pair"),
        ({"nose": ([], 3)}, "'nose' is empty on the source"),
        ({"nose": (3, 10**6)}, "'nose' needs target vertex indices"),
    ],
)
def test_bad_landmarks_are_named(landmarks, message):
    with pytest.raises(solver.LandmarkError, match=message):
        solver.register(HOOD, HOOD, landmarks)


@pytest.mark.parametrize("height", [0, 0.7])
def test_mirrored_landmarks_are_refused(height):
    mesh = shapes.bump(21, height)
    rows, columns = np.array([[3, 3, 10, 16, 16], [4, 16, 10, 6, 14]])
    with pytest.raises(solver.LandmarkError, match="mirror"):
        solver.register(mesh, mesh, np.column_stack([21 * rows + columns, 21 * rows + 20 - columns]))
