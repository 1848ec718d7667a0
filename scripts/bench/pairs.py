"""Registration against its peers, judged at points that no method was given."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ... import solver
from ...solver.core.arrays import Floats, Ints
from ...solver.match.inputs.component import Component
from ...solver.match.results.quality import creased_faces
from ...solver.mesh.source import read_input
from .. import samples
from .results import as_text

PAIRS = Path(os.environ.get("AEM_PAIRS") or samples.SCANS.with_name("pairs"))
PEER_SIZE = 100.0  # MeshMonk's defaults are for faces in millimetres
HEADER = "| Pair | Method | Time, s | Error, % | Creased faces, % |\n| --- | --- | --: | --: | --: |\n"


@dataclass(frozen=True)
class Pair:
    """The fields of an archive in `PAIRS`."""

    source: Floats
    source_faces: Ints
    target: Floats
    target_faces: Ints
    landmarks: Ints  # (k, 2) vertices of the source and the target
    checked: Ints  # other source vertices,
    truth: Floats  # and where they belong

    @property
    def size(self) -> float:
        """Return the diagonal of the region that is checked."""
        return float(np.linalg.norm(np.ptp(np.concatenate([self.truth, self.target[self.landmarks[:, 1]]]), axis=0)))


def _generated() -> Pair:
    """Generate a pair: a hood, and a warped copy that lacks a side."""
    vertices, faces = samples.hood(12_000)
    is_kept = vertices[:, 0] < 0.5
    moved = samples.warped(vertices)
    target = samples.without_loose_vertices(moved, faces[is_kept[faces].all(1)])
    shared = np.unique(faces[is_kept[faces].all(1)])
    marks = samples.spread_out(target[0], 6)
    return Pair(vertices, faces, *target, np.column_stack([shared[marks], marks]), shared, moved[shared])


def _ours(pair: Pair) -> Floats:
    return solver.register((pair.source, pair.source_faces), (pair.target, pair.target_faces), pair.landmarks).positions


def _aligned(pair: Pair) -> tuple[Any, Any]:
    """Return both meshes for trimesh, `PEER_SIZE` across, after the best similarity through the landmarks."""
    import trimesh

    ends = pair.source[pair.landmarks[:, 0]], pair.target[pair.landmarks[:, 1]]
    source = trimesh.transform_points(pair.source, trimesh.registration.procrustes(*ends, reflection=False)[0])
    scale = PEER_SIZE / pair.size
    return trimesh.Trimesh(scale * source, pair.source_faces, process=False), trimesh.Trimesh(
        scale * pair.target, pair.target_faces, process=False
    )


def _meshmonk(pair: Pair) -> Floats:
    import meshmonk

    return meshmonk.pyramid_register(*_aligned(pair)).aligned_vertices * pair.size / PEER_SIZE


def _nicp(pair: Pair) -> Floats:
    from trimesh.registration import nricp_amberg

    source, target = _aligned(pair)
    return (
        nricp_amberg(source, target, pair.landmarks[:, 0], target.vertices[pair.landmarks[:, 1]])
        * pair.size
        / PEER_SIZE
    )


# Each with the packages that it needs, and the most source faces that it finishes in minutes.
METHODS: dict[str, tuple[Callable[[Pair], Floats], tuple[str, ...], float]] = {
    "AEM UV": (_ours, (), np.inf),
    "MeshMonk": (_meshmonk, ("meshmonk", "trimesh"), np.inf),
    "trimesh's NICP": (_nicp, ("trimesh", "rtree"), 30_000),
}


def compare() -> str:
    """Return a table of each method that is installed, on the generated pair and those in `PAIRS`."""
    pairs = {"hood, cropped": _generated()} | {path.stem: Pair(**np.load(path)) for path in sorted(PAIRS.glob("*.npz"))}
    rows = []
    for name, pair in pairs.items():
        source = Component.of(read_input(pair.source, pair.source_faces)).surface
        for method, (run, packages, most_faces) in METHODS.items():
            if all(map(find_spec, packages)) and len(pair.source_faces) <= most_faces:
                print(f"{name}: {method}", flush=True)
                start = time.perf_counter()
                morphed = run(pair)
                seconds = time.perf_counter() - start
                error = np.linalg.norm(morphed[pair.checked] - pair.truth, axis=1).mean() / pair.size
                creased = creased_faces(source, morphed[source.origin]).mean()
                rows.append(
                    f"| {as_text(name)} | {method} | {seconds:.1f} | {100 * error:.2f} | {100 * creased:.2f} |\n"
                )
    return HEADER + "".join(rows)
