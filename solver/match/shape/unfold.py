"""Make a match one-to-one where it folds, by registering disks.

Around each fold, the target is flattened into a disk. There the source's vertices become convex combinations of
their neighbours, which leaves no fold inside a convex ring (Floater, "Mean Value Coordinates", 2003).
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ...core.arrays import ROUNDING, Bools, Floats, Ints, components, group_max, mask_of, norms, unit_vectors
from ...core.errors import SingularMatrix
from ...core.linear import diagonal, solve_inside
from ...core.progress import Reporter
from ...core.spatial import locate
from ...cutting.holes import fill_holes
from ...cutting.topology import cut_to_disks
from ...flatten.domains.outlines import disk
from ...flatten.energy.laplacians import mean_value_matrix
from ...flatten.targets import make_charts
from ...mesh.geometry import area_vectors, vertex_normals
from ...mesh.points import SurfacePoints
from ...mesh.tuning import DEGENERATE_AREA, SIDE_COSINE
from ..inputs.component import Component
from ..tuning import COLLAPSED_SHARE, LANDMARK_ROUNDS, MAX_PATCH_SHARE, SMALL_PATCH_FACES, UNFOLDING_RINGS


class Unfolder:
    """Removes the folds from places on the target, for a source with these (m, 3) faces.

    `fitted` is (n, 3): the source near the target, without folds, which gives its triangles their shapes.
    """

    def __init__(self, faces: Ints, fitted: Floats, target: Component) -> None:
        self._faces = faces
        self._fitted = fitted
        self._target = target
        vectors = area_vectors(fitted, faces)
        self._area = norms(vectors)
        # A sliver has no side, and at a knife's edge the vertex normals do not tell it.
        upward = np.einsum("ij,ij->i", vectors, unit_vectors(vertex_normals(fitted, faces)[faces].mean(1)))
        self._has_side = (self._area > DEGENERATE_AREA * self._area.mean()) & (upward > SIDE_COSINE * self._area)

    def folded(self, places: SurfacePoints, chosen: Ints) -> Bools:
        """Tell for each of the `chosen` faces whether it is collapsed, or faces against the target under it."""
        faces = self._faces[chosen]
        normal = self._target.normals_at(places)[faces].mean(1)
        upward = np.einsum("ij,ij->i", area_vectors(self._target.positions(places), faces), normal)
        return (upward < COLLAPSED_SHARE * self._area[chosen] * norms(normal)) & self._has_side[chosen]

    def unfold(
        self, places: SurfacePoints, matched: Bools, border: Bools, landmarks: Ints, reporter: Reporter
    ) -> tuple[SurfacePoints, Ints]:
        """Remove the folds among the (n,) `matched` vertices. Returns their places, and the faces that stay folded.

        Those on the source's `border`, and beside unmatched ones, stay unless their own faces fold.
        """
        size = len(matched)
        is_whole = matched[self._faces].all(1)
        whole = np.flatnonzero(is_whole)
        faces = self._faces[whole]
        on_rim = border | mask_of(self._faces[~is_whole], size)
        is_folded = self.folded(places, whole)
        for done, rings in enumerate(UNFOLDING_RINGS):
            if not is_folded.any():
                break
            reporter.report(done / len(UNFOLDING_RINGS))
            near = is_folded
            for _ in range(rings):
                moving = mask_of(faces[near], size)
                near = moving[faces].any(1)
            is_released = mask_of(faces[is_folded], size) & (done > 1)
            moving &= ~on_rim | is_released
            moving[landmarks] &= done >= LANDMARK_ROUNDS
            patch = np.flatnonzero(moving[faces].any(1))
            if not len(patch):
                continue
            if done and len(patch) > max(MAX_PATCH_SHARE * len(faces), SMALL_PATCH_FACES):
                break
            try:
                vertices, moved = self._registered(places, faces[patch], moving)
            except SingularMatrix:  # the next round has other patches
                continue
            # A patch keeps its new places only if that leaves it no more folds.
            count, label = components(faces[patch, :2].ravel(), faces[patch, 1:].ravel(), size)
            after = self.folded(places.replaced(vertices, moved), whole[patch])
            is_better = np.bincount(label[faces[patch, 0]], after * 1.0 - is_folded[patch], count) <= 0
            kept = np.flatnonzero(is_better[label[vertices]])
            places = places.replaced(vertices[kept], moved.subset(kept))
            is_folded[patch] = np.where(is_better[label[faces[patch, 0]]], after, is_folded[patch])
        return places, whole[is_folded]

    def _registered(self, places: SurfacePoints, faces: Ints, moving: Bools) -> tuple[Ints, SurfacePoints]:
        """Solve for the `moving` vertices of these faces on flattened disks. Returns them, and their new places."""
        vertices, corners = np.unique(faces, return_inverse=True)
        corners = corners.reshape(-1, 3)
        local = places.subset(vertices)
        under = self._target_faces(local, corners)
        disks = cut_to_disks(fill_holes(self._target.surface.only(under), pinhole=0)[0])
        charts = make_charts(disks)
        # The disks stand side by side, so that one search serves all.
        spacing = 2.1 * charts.disk_radius
        outline = disk(charts).outline + (np.cumsum(spacing) - spacing / 2)[charts.label]
        uv = solve_inside(mean_value_matrix(charts.points, charts.faces), outline, charts.interior)

        on_disks = replace(local, faces=np.searchsorted(under, local.faces))
        flat = on_disks.interpolate(disks.faces, uv)
        chart = charts.face_label[on_disks.faces]
        is_torn = np.ptp(chart[corners], axis=1) > 0
        free = np.flatnonzero(moving[vertices] & ~mask_of(corners[is_torn], len(vertices)))
        matrix = mean_value_matrix(self._fitted[vertices], corners) + diagonal(np.full(len(vertices), ROUNDING))
        flat = solve_inside(matrix, flat, free, ROUNDING * flat)[free]
        found, weights = locate(uv[disks.faces], flat)
        is_found = found >= 0
        free = free[is_found]
        on_disks = SurfacePoints.from_barycentric(found[is_found], weights[is_found])
        result = replace(on_disks, faces=under.take(on_disks.faces, mode="clip"))
        bridged = np.flatnonzero(on_disks.faces >= len(under))  # on a virtual face
        if len(bridged):
            points = on_disks.subset(bridged).interpolate(disks.faces, disks.points)
            projected, _ = self._target.projector.project_from(points, local.faces[free[bridged]])
            result = result.replaced(bridged, projected)
        return vertices[free], result

    def _target_faces(self, places: SurfacePoints, faces: Ints) -> Ints:
        """Return the target's faces under these faces of the source and a little beyond, in rising order."""
        surface = self._target.surface
        points = self._target.positions(places)
        longest = np.linalg.norm(points[faces] - points[np.roll(faces, 1, 1)], axis=2).max(1)
        radius = group_max(faces.ravel(), np.repeat(longest, 3), len(points))
        # One search serves all radii, from a node that is the nearer to a seed the larger its radius.
        size = len(surface.points)
        seeds = surface.faces[places.faces].ravel()
        by_vertex = group_max(seeds, np.repeat(radius, 3), size)
        seeds = np.flatnonzero(by_vertex >= 0)
        edges = self._target.edge_lengths
        rows = (
            np.concatenate([edges.data, radius.max() - by_vertex[seeds] + ROUNDING]),
            np.concatenate([edges.indices, seeds]).astype(np.int32),
            np.append(edges.indptr, edges.nnz + len(seeds)).astype(np.int32),
        )
        distance = dijkstra(sparse.csr_matrix(rows, (size + 1, size + 1)), indices=size, limit=radius.max() + 1e-6)
        return np.flatnonzero(np.isfinite(distance)[surface.faces].any(1))
