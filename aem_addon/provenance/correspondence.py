"""Save and load, for each source vertex, its place on the target."""

from dataclasses import dataclass

import numpy as np
from bpy.types import ShapeKey

from ...solver import Registration
from ...solver.helpers import Bools, Floats, Ints, mask_of
from ..errors import Refusal
from ..scene.snapshot import Snapshot
from ..typed import Object
from . import morphs, stored


@dataclass(frozen=True)
class Correspondence:
    """A stored registration."""

    target: Object
    loops: Ints  # (n, 3) of the target; unlike triangle numbers, they outlast moving its vertices
    weights: Floats  # (n, 3)
    matched: Bools  # (n,)
    follows: Bools  # (n,) matched, but only carried along by the surface, as a tooth is
    landmark_prefix: str

    def blend(self, by_loop: np.ndarray) -> np.ndarray:
        """Interpolate values at the target's loops to the source's vertices."""
        return np.einsum("ij,ij...->i...", self.weights, by_loop[self.loops])


def store(
    source: Object, snapshot: Snapshot, result: Registration, keys: list[ShapeKey], prefix: str, path: str
) -> None:
    """Keep a registration onto the `snapshot` of a target on the source, with the names of the morph's keys."""
    target = snapshot.object
    source[stored.REGISTRATION] = {
        "version": stored.REGISTRATION_VERSION,
        "target": target,
        "counts": morphs.element_counts(source) + morphs.element_counts(target),
        "source_topology": stored.topology_digest(source.data),
        "target_topology": stored.topology_digest(target.data),
        "loops": np.ascontiguousarray(snapshot.loops[result.triangles], np.int32).ravel(),
        "weights": np.ascontiguousarray(result.barycentric, np.float32).ravel(),
        "unmatched": np.flatnonzero(~result.matched).astype(np.int32),
        "followers": np.flatnonzero(result.matched & ~result.on_surface).astype(np.int32),
        "shape_keys": "\n".join(key.name for key in keys),
        "landmark_prefix": prefix,
        "path": path,
    }


def load(source: Object) -> Correspondence:
    """Load the source's stored registration. Refuses one that is stale, or of a later format."""
    record = source[stored.REGISTRATION]
    if record.get("version") != stored.REGISTRATION_VERSION:
        raise Refusal("A later release of AEM UV stored this registration. Update the add-on, or register again")
    target = record.get("target")
    if not target:
        raise Refusal("The registration's target has been deleted. Choose a target, and register again")
    if problem := morphs.target_mismatch(source):
        raise Refusal(problem)
    for obj, digest in ((source, record["source_topology"]), (target, record["target_topology"])):
        if stored.topology_digest(obj.data) != digest:
            raise Refusal(f"The registration is stale: the topology of '{obj.name}' has changed. Register again")
    loops, weights = (np.array(record[name]).reshape(-1, 3) for name in ("loops", "weights"))
    matched = ~mask_of(np.array(record.get("unmatched", ()), int), len(loops))  # release 1.0 matched every vertex
    follows = mask_of(np.array(record.get("followers", ()), int), len(loops))
    return Correspondence(target, loops, weights, matched, follows, record["landmark_prefix"])
