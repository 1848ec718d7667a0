"""Close a scan's holes: pinholes by fans, a cut base by a flat cap, and the others by a thin plate under tension."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import TINY, Bools, Floats, Ints, Plane, group_sum, mask_of, norms, pair_keys, ranges, unit_vectors
from ..core.linear import diagonal, laplacian, solve_inside
from ..flatten.energy.laplacians import positive_laplacian
from ..mesh.geometry import area_vectors, vertex_areas, vertex_normals
from ..mesh.surface import heads, next_half, previous_half
from . import tuning
from .ground import CutPlane
from .mesh import BASE, PATCH, PINHOLE, WorkMesh
from .polygons import triangulate


@dataclass(frozen=True)
class Closed:
    """A mesh with its patches."""

    mesh: WorkMesh
    holes: int  # that were closed
    outlines: int  # that stay open on purpose
    unsound: int  # that stay open because their patches would fold
    open_places: Floats  # (k, 3) the vertices round those


@dataclass(frozen=True)
class _Patch:
    """Faces for some loops. They are numbered with the `rim` first, and then the new vertices."""

    rim: Ints  # in the mesh
    faces: Ints
    kind: int
    bends: bool  # whether it goes on with the slope of its rim


def without_flakes(mesh: WorkMesh) -> WorkMesh:
    """Drop the tiny open pieces, such as doubled faces and scanner's dust, which no patch could make solid."""
    surface = mesh.surface
    share = surface.piece_area / surface.piece_area.sum()
    is_flake = (share < tuning.MAX_FLAKE_SHARE) & mask_of(surface.face_piece[surface.border // 3], len(share))
    is_dust = 0 < is_flake.sum() < len(share) and share[is_flake].sum() < tuning.MAX_FLAKES_SHARE
    return mesh.only(~is_flake[surface.face_piece]) if is_dust else mesh


def close_holes(mesh: WorkMesh, cut: CutPlane | None, closes_outlines: bool) -> Closed:
    """Close the mesh's loops but its outlines. A piece that stood on the ground, which was `cut` there, has none."""
    loops = mesh.loops
    if not len(loops.sizes):
        return Closed(mesh, 0, 0, 0, np.zeros((0, 3)))
    count = len(loops.sizes)
    points = mesh.points[loops.vertices]
    is_on_cut = np.abs(cut.heights(points)) < 1e-7 * mesh.size if cut else np.zeros(len(points), bool)
    cut_share = np.bincount(loops.label, is_on_cut) / loops.sizes
    piece = mesh.surface.piece[loops.vertices[loops.starts]]
    centred = points - (group_sum(loops.label, points, count) / loops.sizes[:, None])[loops.label]
    spanned = group_sum(loops.label, np.cross(centred[loops.next], centred), count) / 2
    stands = mask_of(piece[cut_share > 0], mesh.surface.piece_count)[piece]
    is_outline = _are_outlines(mesh, centred, spanned, piece) & ~stands & (not closes_outlines)

    is_base = cut_share == 1
    base = _base_cap(mesh, is_base, cut) if cut and is_base.any() else None
    waiting = ~is_outline & ~(is_base & bool(base))
    large = np.flatnonzero(waiting & ((loops.sizes > tuning.MAX_PINHOLE_EDGES) | (cut_share > 0)))
    large = large[np.argsort(-norms(spanned[large]), kind="stable")[: tuning.MAX_PATCHES]]
    closed = _with_fans(mesh, waiting & ~mask_of(large, count))
    patches = [*filter(None, [base]), *(_patch_over(mesh, loop, spanned[loop], cut_share[loop]) for loop in large)]
    closed, unsound = _with_patches(closed, patches, cut)
    rims = np.concatenate([np.zeros(0, int), *(patch.rim for patch in unsound)])
    outlines = int(is_outline.sum())
    return Closed(closed, count - outlines - len(unsound), outlines, len(unsound), mesh.points[rims])


def _are_outlines(mesh: WorkMesh, centred: Floats, spanned: Floats, piece: Ints) -> Bools:
    """Tell for each loop whether it is the edge of a sheet.

    `centred` are its vertices less their mean, and `spanned` is the (loops, 3) area vector of its patch.
    """
    loops = mesh.loops
    surface = mesh.surface
    rim_normals = group_sum(loops.label, vertex_normals(mesh.points, mesh.faces)[loops.vertices], len(piece))
    is_backed = np.einsum("ij,ij->i", rim_normals / loops.sizes[:, None], unit_vectors(spanned)) < tuning.OUTLINE_COSINE
    # The area vector of a loop that winds through space cancels, so the ellipse with its spread counts too.
    moments = group_sum(loops.label, (centred[:, :, None] * centred[:, None]).reshape(-1, 9), len(piece))
    variances = np.linalg.eigvalsh(moments.reshape(-1, 3, 3) / loops.sizes[:, None, None]).clip(0)
    ellipse = 2 * np.pi * np.sqrt(variances[:, 1] * variances[:, 2])
    share = np.maximum(norms(spanned), ellipse) / surface.piece_area[piece]
    return (share > tuning.MAX_HOLE_SHARE) | (is_backed & (share > tuning.MAX_HOLE_SHARE / 2))


def _with_fans(mesh: WorkMesh, chosen: Bools) -> WorkMesh:
    """Close some loops with a fan each. A face of it shows the mirror image of the face across its rim edge."""
    loops = mesh.loops
    surface = mesh.surface
    label = np.full(len(mesh.points), -1)
    label[loops.vertices] = np.where(chosen, np.cumsum(chosen) - 1, -1)[loops.label]
    half = surface.border[label[surface.tail[surface.border]] >= 0]
    tail = surface.tail[half]
    centres, shading = (
        group_sum(label[tail], values[tail], int(chosen.sum())) / loops.sizes[chosen, None]
        for values in (mesh.points, mesh.shading)
    )
    faces = np.column_stack([surface.head[half], tail, len(mesh.points) + label[tail]])
    places = mesh.places.subset(np.column_stack([next_half(half), half, previous_half(half)]).ravel())
    return mesh.extended(centres, shading, faces, places, np.full(len(half), PINHOLE))


def _in_plane(points: Floats, normal: Floats) -> Plane:
    """Project points along a normal, so that a loop which runs anticlockwise round it does so in the plane."""
    first = np.linalg.svd(normal[None])[2][1]
    second = np.cross(unit_vectors(normal[None])[0], first)
    return (points - points.mean(0)) @ (first + 1j * second)


def _base_cap(mesh: WorkMesh, chosen: Bools, cut: CutPlane) -> _Patch | None:
    """Triangulate the loops in the plane of the cut together, so that one within another is an island."""
    loops = mesh.loops
    places = ranges(loops.starts[chosen], loops.sizes[chosen])
    outline = _in_plane(mesh.points[loops.vertices[places]], -cut.normal)
    found = triangulate(outline, np.searchsorted(places, loops.moved(places, -1)), tuning.MAX_BASE_VERTICES)
    return _Patch(loops.vertices[places], found[1], BASE, bends=False) if found else None


def _patch_over(mesh: WorkMesh, loop: int, spanned: Floats, cut_share: float) -> _Patch:
    """Triangulate one loop in its own plane. Where it crosses itself there, it is drawn towards a circle."""
    loops = mesh.loops
    rim = loops.vertices[loops.starts[loop] :][: loops.sizes[loop]][::-1]
    points = mesh.points[rim]
    following = np.roll(np.arange(len(rim)), -1)
    outline = _in_plane(points, spanned + TINY)
    lengths = norms(points[following] - points)
    lengths += 0.1 * lengths.mean()
    spectrum = np.fft.fft(outline)
    frequency = np.fft.fftfreq(len(rim))
    smoothed = [
        np.fft.ifft(spectrum * np.exp(-((2 * np.pi * width * frequency) ** 2))) for width in (0.2, 0.7, 2, 5, 12)
    ]
    circle = np.exp(2j * np.pi * np.cumsum(np.roll(lengths, 1)) / lengths.sum())
    found = next(
        filter(None, (triangulate(each, following, tuning.MAX_PATCH_VERTICES) for each in (*smoothed, circle))), None
    )
    fan = np.column_stack([np.arange(len(rim)), following, np.full(len(rim), len(rim))])
    return _Patch(rim, found[1] if found else fan, BASE if cut_share > 0.5 else PATCH, bends=not cut_share)


def _without_chords(patch: _Patch, taken: Ints, size: int) -> _Patch:
    """Split the inner edges of a patch that the mesh has already. `taken` has the keys of those near the rim."""
    faces = patch.faces
    count = len(patch.rim)
    tail, head = faces.ravel(), heads(faces)
    between = np.flatnonzero((tail < head) & (head < count))
    between = between[np.isin(pair_keys(patch.rim[tail[between]], patch.rim[head[between]], size), taken)]
    for a, b in zip(tail[between], head[between], strict=True):
        has_edge = ((faces == a) | (faces == b)).sum(1) == 2
        if has_edge.sum() == 2:
            middle = faces.max() + 1
            halves = (np.where(faces[has_edge] == end, middle, faces[has_edge]) for end in (a, b))
            faces = np.concatenate([faces[~has_edge], *halves])
    return replace(patch, faces=faces)


def _with_patches(mesh: WorkMesh, patches: list[_Patch], cut: CutPlane | None) -> tuple[WorkMesh, list[_Patch]]:
    """Add the patches with their shapes. Also returns those that were left out because they fold."""
    if not patches:
        return mesh, []
    size = len(mesh.points)
    is_rim = mask_of(np.concatenate([patch.rim for patch in patches]), size)
    near = np.flatnonzero(is_rim[mesh.faces].any(1))
    taken = pair_keys(mesh.faces[near].ravel(), heads(mesh.faces[near]), size)
    patches = [_without_chords(patch, taken, size) for patch in patches]
    added = [max(patch.faces.max() + 1 - len(patch.rim), 0) for patch in patches]
    starts = size + np.cumsum([0, *added])
    faces = np.concatenate(
        [np.append(patch.rim, np.arange(starts[k], starts[k + 1]))[patch.faces] for k, patch in enumerate(patches)]
    )
    label = np.repeat(np.arange(len(patches)), [len(patch.faces) for patch in patches])
    bends = np.array([patch.bends for patch in patches])
    points, shading = _faired(mesh, mesh.faces[near], faces, label, np.repeat(bends, added))
    if cut:
        points[size:] -= np.outer(np.minimum(cut.heights(points[size:]), 0), cut.normal)

    vectors = area_vectors(points, faces)
    is_folded = np.einsum("ij,ij->i", vectors, vertex_normals(points, faces)[faces].sum(1)) < 0
    folded, total = (np.bincount(label, norms(vectors) * weight) for weight in (is_folded, 1))
    is_unsound = (folded > tuning.MAX_FOLDED_SHARE * total) & bends

    corners = np.flatnonzero(is_rim[mesh.faces].ravel())
    nearest = corners[cKDTree(points[mesh.faces.ravel()[corners]]).query(points[faces.ravel()])[1]]
    kind = np.array([patch.kind for patch in patches])[label]
    whole = mesh.extended(points[size:], shading[size:], faces, mesh.places.subset(nearest), kind)
    is_kept = np.append(np.ones(len(mesh.faces), bool), ~is_unsound[label])
    return whole.only(is_kept), [patch for patch, is_left in zip(patches, is_unsound, strict=True) if is_left]


def _faired(mesh: WorkMesh, around: Ints, faces: Ints, label: Ints, bends: Bools) -> tuple[Floats, Floats]:
    """Place the new vertices of some patches, of which some `bend`. Returns all vertices' positions and shading.

    `around` are the mesh's faces at the rims, and `label` tells each new face's patch.
    """
    size = len(mesh.points)
    used, corners = np.unique(np.concatenate([faces, around]), return_inverse=True)
    corners = corners.reshape(-1, 3)
    own = corners[: len(faces)]
    values = np.zeros((size + len(bends), 6))
    values[:size] = np.column_stack([mesh.points, mesh.shading])
    new = np.flatnonzero(used >= size)
    local = solve_inside(laplacian(own, np.ones(own.shape), len(used)), values[used], new)

    points = local[:, :3]
    stiffness = positive_laplacian(points, corners)
    area = vertex_areas(points, corners)
    mass = area + 0.05 * area.mean()
    patch_area = np.bincount(label, norms(area_vectors(points, own)))
    tension = np.zeros(len(used))
    tension[own] = (tuning.TENSION**2 / (2 * patch_area / np.pi + TINY))[label, None]
    plate = stiffness @ diagonal(1 / mass) @ stiffness + diagonal(tension) @ stiffness
    local[:, :3] = solve_inside(plate.tocsr(), points, new[bends])
    values[used] = local
    return values[:, :3], values[:, 3:]
