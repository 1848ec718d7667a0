"""Remove the last flipped faces of a match by a local search.

Where the target bends more sharply than the source's triangles can follow, a map that is one-to-one on the surface
still has flat faces that point against it. Their vertices try other places nearby, and keep the best.
"""

from dataclasses import replace

import numpy as np

from ...core.arrays import TINY, Bools, Floats, Ints, group_max, group_members, group_sum, mask_of, norms, ranges
from ...core.progress import Reporter
from ...mesh.geometry import area_vectors, face_means
from ..inputs.component import Component
from ..matches import Match
from ..results.flips import flipped_faces, has_side, target_cosines
from ..tuning import (
    MAX_UNTANGLED_VERTICES,
    UNTANGLING_COSINE,
    UNTANGLING_PATIENCE,
    UNTANGLING_ROUNDS,
    UNTANGLING_STRAIN_WEIGHT,
    UNTANGLING_TRIALS,
)


def untangle(source: Component, target: Component, match: Match, landmarks: Ints, reporter: Reporter) -> Match:
    """Move the vertices of flipped faces, and their neighbours, along the target. The landmarks and the border stay."""
    faces = source.surface.faces
    size = len(match.points)
    is_flipped = flipped_faces(source, target, match, is_strict=True)
    is_free = match.matched & ~mask_of(landmarks, size) & (source.surface.following < 0)
    search = _Search(source, target, match)
    counts = []
    for done in range(UNTANGLING_ROUNDS):
        counts.append(is_flipped.sum())
        if done - np.argmin(counts) > UNTANGLING_PATIENCE:
            break
        is_near = mask_of(faces[is_flipped], size)
        if done % 2:
            is_near = mask_of(faces[is_near[faces].any(1)], size)
        if not (is_near & is_free).any():
            break
        reporter.report(done / UNTANGLING_ROUNDS)
        changed, flags = search.improve(is_near & is_free)
        is_flipped[changed] = flags
    return search.match


class _Search:
    def __init__(self, source: Component, target: Component, match: Match) -> None:
        self.match = replace(match, points=match.points.copy(), on_surface=match.on_surface.copy())
        self._faces = faces = source.surface.faces
        self._target = target
        self._counts = has_side(source) & match.matched[faces].all(1)
        self._corners, self._starts = group_members(faces.ravel(), len(match.points))
        scale = np.sqrt(norms(area_vectors(match.points, faces)).sum() / source.surface.area.sum())
        self._lengths = scale * _edge_lengths(source.surface.points[faces]) + TINY
        self._areas = scale**2 * (source.surface.area + 1e-3 * source.surface.area.mean())
        self._rng = np.random.default_rng(0)

    def improve(self, is_wanted: Bools) -> tuple[Ints, Bools]:
        """Move some of these vertices, of which no two share a face. Returns their faces, and which are flipped now."""
        points = self.match.points
        vertices = self._apart(is_wanted)
        valences = np.diff(self._starts)[vertices]
        own, corner = np.divmod(self._corners[ranges(self._starts[vertices], valences)], 3)
        owner = np.repeat(np.arange(len(vertices)), valences)
        triangles = points[self._faces[own]]

        # The trials lie between each vertex and the middle of its neighbours, and around that.
        start = points[vertices]
        middle = group_sum(owner, face_means(points, self._faces[own]), len(vertices)) / valences[:, None]
        reach = group_sum(owner, _edge_lengths(triangles).mean(1), len(vertices)) / valences
        shape = UNTANGLING_TRIALS, len(vertices)
        trials = start + 1.5 * self._rng.random((*shape, 1)) * (middle - start)
        trials += self._rng.random((*shape, 1)) * reach[:, None] * self._rng.normal(size=(*shape, 3))
        places = self._target.closest.of(trials.reshape(-1, 3))
        trials = np.concatenate([start[None], self._target.positions(places).reshape(*shape, 3)])

        moved = np.repeat(triangles[None], len(trials), 0)
        moved[:, np.arange(len(own)), corner] = trials[:, owner]
        cosines = target_cosines(self._target, moved.reshape(-1, 3, 3), is_strict=True).reshape(len(trials), -1)
        strain = (np.log(_edge_lengths(moved) / self._lengths[own] + 1e-3) ** 2).sum(2)
        area = np.linalg.norm(np.cross(moved[:, :, 1] - moved[:, :, 0], moved[:, :, 2] - moved[:, :, 0]), axis=2) / 2
        strain += (area - self._areas[own]) ** 2 / (self._areas[own] * self._areas.mean())
        costs = self._counts[own] * ((cosines <= 0) + (UNTANGLING_COSINE - cosines).clip(0))
        best = group_sum(owner, (costs + UNTANGLING_STRAIN_WEIGHT * strain).T, len(vertices)).argmin(1)

        taken = np.flatnonzero(best)
        points[vertices[taken]] = trials[best[taken], taken]
        self.match.on_surface[vertices[taken]] = True
        new = places.subset((best[taken] - 1) * len(vertices) + taken)
        self.match = replace(self.match, places=self.match.places.replaced(vertices[taken], new))
        return own, self._counts[own] & (cosines[best[owner], np.arange(len(own))] <= 0)

    def _apart(self, is_wanted: Bools) -> Ints:
        """Choose at random some of these vertices that share no face."""
        rank = is_wanted * (1 + self._rng.random(len(is_wanted)))
        faces = self._faces[is_wanted[self._faces].any(1)]
        highest = group_max(faces.ravel(), np.repeat(rank[faces].max(1), 3), len(rank))
        return self._rng.permutation(np.flatnonzero(is_wanted & (rank == highest)))[:MAX_UNTANGLED_VERTICES]


def _edge_lengths(triangles: Floats) -> Floats:
    return np.linalg.norm(triangles - np.roll(triangles, 1, -2), axis=-1)
