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


def target_cosines(target: Component, triangles: Floats) -> Floats:
    """Return the cosine between each of (k, 3, 3) triangles and the target's face that is closest to its middle."""
    normals = unit_vectors(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]))
    return np.einsum("ij,ij->i", normals, target.face_normals[target.closest.of(triangles.mean(1)).faces])


def flipped_faces(source: Component, target: Component, match: Match) -> Bools:
    """Mark the matched faces that point against the target's face which is closest to their middle."""
    faces = source.surface.faces
    normals = unit_vectors(area_vectors(match.points, faces))
    at_corners = [np.einsum("ij,ij->i", normals, target.face_normals[match.places.faces[each]]) for each in faces.T]
    is_safe = (np.min(at_corners, 0) > UNSUSPECTED_COSINE) & match.on_surface[faces].all(1)
    is_flipped = has_side(source) & match.matched[faces].all(1) & ~is_safe
    if is_flipped.any():
        is_flipped[is_flipped] = target_cosines(target, match.points[faces[is_flipped]]) <= 0
    return is_flipped
