"""Find the faces of a morph that point against the target under them."""

import numpy as np

from ...core.arrays import Bools, Floats, unit_vectors
from ...mesh.geometry import area_vectors, face_means
from ...mesh.tuning import DEGENERATE_AREA, SIDE_COSINE
from ..inputs.component import Component
from ..matches import Match
from ..tuning import UNSUSPECTED_COSINE


def has_side(source: Component) -> Bools:
    """Mark the faces that can flip. A sliver cannot, and neither can one that points against its own neighbours."""
    surface = source.surface
    around = unit_vectors(face_means(source.normals, surface.faces))
    has_area = surface.area > DEGENERATE_AREA * surface.area.mean()
    return has_area & (np.einsum("ij,ij->i", source.face_normals, around) > SIDE_COSINE)


def target_cosines(target: Component, triangles: Floats, is_strict: bool) -> Floats:
    """Return the cosine between each of (k, 3, 3) triangles and the target's face that is closest to its middle.

    Of faces that are equally close, any one counts, or the worst if it `is_strict`.
    """
    normals = unit_vectors(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]))
    middles = triangles.mean(1)
    under = target.closest.tied_faces(middles) if is_strict else target.closest.of(middles).faces[:, None]
    return np.einsum("ij,ikj->ik", normals, target.face_normals[under]).min(1)


def flipped_faces(source: Component, target: Component, match: Match, is_strict: bool = False) -> Bools:
    """Mark the matched faces that point against the target's face which is closest to their middle."""
    faces = source.surface.faces
    normals = unit_vectors(area_vectors(match.points, faces))
    at_corners = [np.einsum("ij,ij->i", normals, target.face_normals[match.places.faces[each]]) for each in faces.T]
    is_safe = (np.min(at_corners, 0) > UNSUSPECTED_COSINE) & match.on_surface[faces].all(1)
    is_flipped = has_side(source) & match.matched[faces].all(1) & ~is_safe
    if is_flipped.any():
        is_flipped[is_flipped] = target_cosines(target, match.points[faces[is_flipped]], is_strict) <= 0
    return is_flipped
