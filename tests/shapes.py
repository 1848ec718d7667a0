"""Small meshes, and the defects that scans have."""

import numpy as np
import pytest

from aem_uv.scripts import samples


def grid_faces(rows, columns, wrap_rows=False, wrap_columns=False):
    """Consecutive triangles pair up into quads."""
    row, column = np.meshgrid(np.arange(rows - (not wrap_rows)), np.arange(columns - (not wrap_columns)), indexing="ij")
    a, b, c, d = (
        ((row + i) % rows * columns + (column + j) % columns).ravel() for i, j in ((0, 0), (0, 1), (1, 1), (1, 0))
    )
    return np.column_stack([a, b, c, a, c, d]).reshape(-1, 3)


def bump(n=21, height=0.7):
    x, y = (values.ravel() for values in np.meshgrid(*[np.linspace(-1, 1, n)] * 2))
    return np.column_stack([x, y, height * np.exp(-4 * ((x - 0.1) ** 2 + y**2))]), grid_faces(n, n)


def torus(rows=12, columns=28):
    around, along = (values.ravel() for values in np.meshgrid(np.arange(columns) / columns, np.arange(rows) / rows))
    ring = (1 + 0.4 * np.cos(2 * np.pi * along)) * np.exp(2j * np.pi * around)
    return np.column_stack([ring.real, ring.imag, 0.4 * np.sin(2 * np.pi * along)]), grid_faces(
        rows, columns, True, True
    )


def moebius(rows=40, columns=5):
    across, turn = (
        values.ravel() for values in np.meshgrid(np.linspace(-0.3, 0.3, columns), np.linspace(0, 2 * np.pi, rows))
    )
    ring = (1 + across * np.cos(turn / 2)) * np.exp(1j * turn)
    return np.column_stack([ring.real, ring.imag, across * np.sin(turn / 2)]), grid_faces(rows, columns)


def finger(length=12.0):
    """A ball with one long, thin limb."""
    vertices, faces = samples.boulder(6000)
    directions = vertices / np.linalg.norm(vertices / [1, 0.85, 1.15], axis=1)[:, None]
    return directions * (1 + length * np.exp((directions[:, 0] - 1) / 0.02))[:, None] ** [1, 0, 0], faces


def with_handles(count, faces=6000):
    """A boulder with small tubes, each from one triangle to another nearby."""
    vertices, triangles = samples.boulder(faces)
    centres = vertices[triangles].mean(1)
    removed, tubes = [], []
    for first in samples.spread_out(centres, count):
        second = np.argsort(np.linalg.norm(centres - centres[first], axis=1))[60]
        a, b = triangles[first], triangles[second, ::-1]
        tubes += [np.column_stack([a, np.roll(a, -1), b]), np.column_stack([np.roll(a, -1), np.roll(b, -1), b])]
        removed += [first, second]
    return vertices, np.concatenate([np.delete(triangles, removed, 0), *tubes])


def joined(*meshes):
    starts = np.cumsum([0] + [len(vertices) for vertices, _ in meshes])
    return np.concatenate([mesh[0] for mesh in meshes]), np.concatenate(
        [mesh[1] + k for mesh, k in zip(meshes, starts, strict=False)]
    )


def scan(name):
    path = samples.SCANS / f"{name}.npz"
    if not path.exists():
        pytest.skip("the public scans are not here; AEM_MESHES names their folder")
    return samples.load(path)


def _edge_length(v, f):
    return np.linalg.norm(v[f[:, 0]] - v[f[:, 1]], axis=1).mean()


def _some(f, rng, most=6):
    return rng.choice(len(f), min(len(f), rng.integers(1, most + 1)), replace=False)


def unwelded(v, f, rng):
    return v[f.ravel()], np.arange(f.size).reshape(-1, 3)


def flipped(v, f, rng):
    return v, np.where(rng.random((len(f), 1)) < 0.2, f[:, ::-1], f)


def holed(v, f, rng):
    return v, np.delete(f, _some(f, rng, len(f) // 15 + 1), 0)


def duplicated(v, f, rng):
    return v, np.concatenate([f, f[_some(f, rng)], f[_some(f, rng), ::-1]])


def finned(v, f, rng):
    edges = f[_some(f, rng), :2]
    tips = v[edges[:, 0]] + rng.normal(size=(len(edges), 3)) * _edge_length(v, f)
    return np.concatenate([v, tips]), np.concatenate([f, np.column_stack([edges, len(v) + np.arange(len(edges))])])


def bow_tied(v, f, rng):
    knot = f[rng.integers(len(f)), 0]
    return np.concatenate([v, v[knot] + rng.normal(size=(2, 3)) * _edge_length(v, f)]), np.vstack(
        [f, [knot, len(v), len(v) + 1]]
    )


def pinched(v, f, rng):
    v, chosen = v.copy(), f[_some(f, rng)]
    v[chosen[:, 0]] = v[chosen[:, 1]]
    return v, f


def slivered(v, f, rng):
    v, chosen = v.copy(), f[_some(f, rng)]
    v[chosen[:, 0]] += (v[chosen[:, 1:]].mean(1) - v[chosen[:, 0]]) * (1 - 10.0 ** -rng.integers(2, 18))
    return v, f


def collapsed(v, f, rng):
    return v, np.concatenate([f, f[_some(f, rng)][:, [0, 0, 1]]])


def merged(v, f, rng):
    first, second = rng.choice(f.ravel(), 2)
    return v, np.where(f == first, second, f)


def littered(v, f, rng):
    crumbs = v[rng.integers(len(v), size=(5, 1))] + rng.normal(size=(5, 3, 3)) * _edge_length(v, f)
    return joined((v, f), (crumbs.reshape(-1, 3), np.arange(12).reshape(-1, 3)))


def rescaled(v, f, rng):
    return v * 10.0 ** rng.choice([-6, 6]), f


def far_away(v, f, rng):
    return v + np.ptp(v, axis=0).max() * np.array([3e3, 4e4, 0]), f


DEFECTS = (
    unwelded,
    flipped,
    holed,
    duplicated,
    finned,
    bow_tied,
    pinched,
    slivered,
    collapsed,
    merged,
    littered,
    rescaled,
    far_away,
)


def wrecked(seed):
    """A mesh with a few defects at random."""
    rng = np.random.default_rng(seed)
    builders = (lambda: bump(rng.integers(2, 16)), lambda: samples.boulder(rng.integers(8, 500), seed), torus, moebius)
    mesh = builders[rng.integers(4)]()
    for index in rng.choice(len(DEFECTS), rng.integers(1, 6), replace=False):
        if len(mesh[1]) > 1:
            mesh = DEFECTS[index](*mesh, rng)
    return mesh


def tube(length=20.0, around=24, along=60):
    """Open at both ends, and standing."""
    turn, height = (values.ravel() for values in np.meshgrid(np.arange(around) / around, np.linspace(0, length, along)))
    ring = np.exp(2j * np.pi * turn)
    return np.column_stack([ring.real, ring.imag, height]), grid_faces(along, around, wrap_columns=True)


def ball(faces=4000, radius=1.0):
    vertices, triangles = samples.boulder(faces)
    return radius * vertices / np.linalg.norm(vertices, axis=1)[:, None], triangles


def box(n=21):
    """A cube of six grids, which are not welded."""
    vertices, faces = bump(n, height=0)
    vertices[:, 2] = 1
    sides = [(np.roll(vertices * [sign, 1, sign], turn, 1), faces) for turn in range(3) for sign in (1, -1)]
    return joined(*sides)


def leaf(n=41, thickness=0.004):
    """A closed, thin and wavy shell with a lobed outline."""
    vertices, faces = ball(4 * n * n)
    x, y, z = vertices.T
    lobes = 1 + 0.15 * np.cos(7 * np.arctan2(y, x))
    return np.column_stack([x * lobes, y * lobes, thickness * z + 0.1 * np.sin(3 * x * lobes)]), faces


def square(centre, half):
    """Two triangles that face up."""
    return half * np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) + centre, np.array([[0, 1, 2], [0, 2, 3]])
