"""What `unwrap` returns."""

from dataclasses import dataclass, field, fields

import numpy as np

from .arrays import Floats, Ints


@dataclass(frozen=True)
class Distortion:
    """How far a UV map is from equal area and from no shear."""

    sd: float  # of the area ratio over the triangles, as in the paper's table
    weighted_sd: float  # the same, weighted by surface area
    energy: float  # the normalized authalic energy, with both areas scaled to pi
    shear: float  # largest over smallest stretch, averaged by area; 1 is none
    folds: int  # triangles that are turned over or collapsed
    islands: int
    coverage: float  # the share of the unit square, or of the tiles, that the triangles cover
    worst_shear: float = 1.0  # a hundredth of the surface has more
    seam_length: float = 0.0  # in the mesh's units, with each seam once and without the mesh's own boundary


def _counted(singular: str, plural: str) -> int:
    return field(default=0, metadata={"words": (singular, plural)})


@dataclass(frozen=True)
class Repairs:
    """The repairs that were made to the private copy of the mesh."""

    welded_vertices: int = _counted("split vertex welded", "split vertices welded")
    loose_vertices: int = _counted("loose vertex ignored", "loose vertices ignored")
    collapsed_faces: int = _counted("collapsed face skipped", "collapsed faces skipped")
    sliver_faces: int = _counted("zero-area face padded", "zero-area faces padded")
    duplicate_faces: int = _counted("duplicate face set apart", "duplicate faces set apart")
    flipped_faces: int = _counted("flipped face turned", "flipped faces turned")
    non_manifold_edges: int = _counted("non-manifold edge split", "non-manifold edges split")
    pinched_vertices: int = _counted("pinched vertex split", "pinched vertices split")
    one_sided_edges: int = _counted("edge cut at a twist", "edges cut at a twist")
    filled_holes: int = _counted("hole bridged", "holes bridged")
    closed_pieces: int = _counted("closed piece opened", "closed pieces opened")
    handles: int = _counted("handle cut", "handles cut")
    cut_edges: int = _counted("edge cut", "edges cut")

    def describe(self) -> list[str]:
        """Return a phrase for each kind of repair that was made."""
        counts = ((getattr(self, item.name), *item.metadata["words"]) for item in fields(self))
        return [f"{count:,} {singular if count == 1 else plural}" for count, singular, plural in counts if count]


@dataclass(frozen=True)
class UnwrapResult:
    """A finished UV map, with its figures and warnings."""

    uvs: Floats  # (m, 3, 2) float32 in the unit square or the tiles: a UV for each corner of each input face
    distortion: Distortion
    repairs: Repairs
    cuts: Ints  # (k, 2) the input edges that were cut besides the marked seams
    energy_history: tuple[float, ...]
    iterations: int
    stop_reason: str  # "converged", "stalled" or "iteration limit"
    warnings: tuple[str, ...]
    pieces: int = 0  # the islands that an editor sees; more than there are, while the mesh has split vertices

    def __post_init__(self) -> None:
        freeze(self.uvs, self.cuts)


def freeze(*arrays: np.ndarray) -> None:
    """Make these arrays read-only."""
    for array in arrays:
        array.flags.writeable = False
