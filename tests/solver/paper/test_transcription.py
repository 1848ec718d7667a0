"""PCG against Algorithm 1 as it is printed, in a plain transcription that shares no code with the solver."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

from aem_uv import solver
from aem_uv.scripts import samples


def areas(points, faces):
    a, b, c = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))[faces.T]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2


def stretch_laplacian(points, faces, surface_areas):
    image = areas(points, faces)
    matrix = sparse.csr_array((len(points), len(points)))
    for i, j, k in (np.roll(faces, shift, 1).T for shift in range(3)):
        cotangent = ((points[i] - points[k]) * (points[j] - points[k])).sum(1) / (2 * image)
        matrix -= sparse.csr_array((cotangent * image / (2 * surface_areas), (i, j)), matrix.shape)
    matrix += matrix.T
    return sparse.csc_array(matrix - sparse.diags(matrix.sum(1)))


def boundary_loop(faces):
    edges = set(zip(faces.ravel(), np.roll(faces, -1, 1).ravel(), strict=True))
    following = {start: end for start, end in edges if (end, start) not in edges}
    loop = [min(following)]
    while following[loop[-1]] != loop[0]:
        loop.append(following[loop[-1]])
    return np.array(loop)


def algorithm_1(vertices, faces, iterations):
    """The energy before each step, and after the last."""
    vertices = vertices * np.sqrt(np.pi / areas(vertices, faces).sum())
    surface = areas(vertices, faces)
    rim = boundary_loop(faces)
    inner = np.setdiff1d(faces, rim)

    def map_of(x):
        f = np.zeros((len(vertices), 2))
        f[inner] = x[: -len(rim)].reshape(-1, 2)
        f[rim] = np.column_stack([np.cos(x[-len(rim) :]), np.sin(x[-len(rim) :])])
        return f

    def energy_and_gradient(x):
        f = map_of(x)
        gaps = np.roll(x[-len(rim) :], -1) - x[-len(rim) :]
        area = np.sin(gaps).sum() / 2
        stretch = (areas(f, faces) ** 2 / surface).sum()
        by_vertex = 2 * np.pi / area * (stretch_laplacian(f, faces, surface) @ f)
        by_angle = (by_vertex[rim] * f[rim, ::-1] * [-1, 1]).sum(1)
        by_angle -= (1 + np.pi * stretch / area**2) * (np.roll(np.cos(gaps), 1) - np.cos(gaps)) / 2
        return np.pi * stretch / area - area, np.append(by_vertex[inner], by_angle)

    lengths = np.linalg.norm(vertices[rim] - vertices[np.roll(rim, 1)], axis=1)
    x = np.append(np.zeros(2 * len(inner)), 2 * np.pi * lengths.cumsum() / lengths.sum())
    matrix = stretch_laplacian(vertices, faces, surface)
    for _ in range(5):
        x[: -len(rim)] = splu(matrix[inner][:, inner]).solve(-matrix[inner][:, rim] @ map_of(x)[rim]).ravel()
        matrix = stretch_laplacian(map_of(x), faces, surface)
    first, second = splu(matrix[inner][:, inner]), splu(matrix[rim][:, rim])

    def precondition(g):
        return np.append(first.solve(g[: -len(rim)].reshape(-1, 2)), second.solve(g[-len(rim) :]))

    energy, g = energy_and_gradient(x)
    h = precondition(g)
    p, alpha, history = -h, 2.0, [energy]
    for _ in range(iterations):
        alpha *= -alpha * (g @ p) / (2 * (energy_and_gradient(x + alpha * p)[0] - energy - alpha * (g @ p)))
        x = x + alpha * p
        before = h @ g
        energy, g = energy_and_gradient(x)
        h = precondition(g)
        p = -h + (h @ g) / before * p
        history.append(energy)
    return np.array(history)


def test_pcg_follows_the_printed_algorithm():
    vertices, faces = samples.hood(2000)
    printed = algorithm_1(vertices, faces, 100)
    ours = np.array(solver.unwrap(vertices, faces, method="PCG", iterations=100).energy_history)
    assert printed[-1] < printed[0] / 10
    assert ours[0] == pytest.approx(printed[0], rel=1e-6)
    assert ours[-1] == pytest.approx(printed[-1], rel=0.01)
