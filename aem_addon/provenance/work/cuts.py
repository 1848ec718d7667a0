"""Tell the user's seams from the cuts that an unwrap marked only to show them.

As soon as the user marks or clears any seam, all of them are the user's.
"""

import numpy as np

from ....solver.helpers import Bools, Ints
from ...scene import meshes
from ...typed import Mesh
from .. import stored


def shown_cuts(mesh: Mesh) -> Bools:
    """Tell for each edge whether it is marked only to show a cut."""
    is_cut = np.zeros(len(mesh.edges), bool)
    record = mesh.get(stored.OWN_CUTS)
    if record and record["digest"] == stored.seam_digest(mesh):
        is_cut[np.array(record["edges"], int)] = True
    return is_cut


def user_seams(mesh: Mesh) -> Bools:
    """Tell for each edge whether it is one of the user's seams."""
    return meshes.seam_flags(mesh) & ~shown_cuts(mesh)


def user_seam_vertices(mesh: Mesh) -> Ints:
    """Return the (k, 2) vertices of the user's seams."""
    return meshes.edge_vertices(mesh)[user_seams(mesh)]


def mark(mesh: Mesh, seams: Bools, cuts: Bools) -> None:
    """Mark the user's `seams`, and these `cuts` for showing. No other edge stays marked."""
    mesh.edges.foreach_set("use_seam", seams | cuts)
    mesh.pop(stored.OWN_CUTS, None)
    if (cuts & ~seams).any():
        mesh[stored.OWN_CUTS] = {"digest": stored.seam_digest(mesh), "edges": np.flatnonzero(cuts & ~seams).tolist()}
