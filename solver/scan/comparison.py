"""Compare a baked mesh with its scan: how alike they look, what makes the difference, and where."""

from dataclasses import asdict, dataclass, replace

import numpy as np

from ..core.arrays import TINY, Bools, Floats
from ..mesh.geometry import corner_sums
from ..mesh.repair import repair
from ..mesh.source import read_input
from ..render.likeness import Comparison, Rating, Render
from ..render.shots import Look
from ..texels.baking import ImageRequest, bake
from ..texels.expressions import Attribute
from ..texels.images import Channel
from ..texels.surface import ShadedSurface
from . import tuning
from .scan import Scan
from .target import UV, BakedMesh, BakeTarget

WHITE, RED = np.array([[0.96, 0.96, 0.96], [0.75, 0.08, 0.1]])  # the ends of the heat map


@dataclass(frozen=True)
class Likeness(Rating):
    """The rating of a bake, with the cause and the place of its error."""

    cause: str  # of most of the error: mesh, images or crumbs
    heat_pngs: dict[int, bytes]  # by UDIM tile: where the error is, in the light mesh's UV map


def compare_bake(references: list[Render], mesh: BakedMesh, unbaked: Look, is_crumb: Bools) -> Likeness:
    """Compare a baked mesh with the renders of its scan.

    `unbaked` is the mesh's look with images of endless size. `is_crumb` marks the scan's faces that were dropped.
    """
    comparisons = [Comparison.of(reference, mesh) for reference in references]
    worst = max(comparisons, key=lambda each: each.share * each.mean_error)
    by_face = np.sum([each.sum_by_face(each.errors, len(mesh.faces)) for each in comparisons], 0)
    return Likeness(
        **asdict(Rating.of(comparisons)),
        cause=_main_cause(worst, mesh.look, unbaked, is_crumb),
        heat_pngs=_heat_map(mesh.target, by_face),
    )


def rate_mesh(references: list[Render], mesh: Scan) -> Rating:
    """Rate any mesh with its materials, such as one that was read back from a file, against a scan's renders."""
    mesh = mesh.oriented()
    mesh = mesh.shaded(repair(read_input(mesh.vertices, mesh.faces)))
    return Rating.of([Comparison.of(reference, mesh) for reference in references])


def _main_cause(comparison: Comparison, baked: Look, unbaked: Look, is_crumb: Bools) -> str:
    some = slice(None, None, tuning.IMAGE_ERROR_STRIDE)
    shot = comparison.render.shot.subset(some)
    lost_by_images = shot.lit(unbaked) - shot.lit(baked)
    of_images = tuning.IMAGE_ERROR_STRIDE * (lost_by_images**2).sum() / 3
    scan = comparison.reference.shot
    of_crumbs = comparison.errors[np.unique(scan.pixel[is_crumb[scan.places.faces]])].sum()
    shares = {"mesh": comparison.errors.sum() - of_images - of_crumbs, "images": of_images, "crumbs": of_crumbs}
    return max(shares, key=shares.__getitem__)


def _heat_map(target: BakeTarget, by_face: Floats) -> dict[int, bytes]:
    """Draw the (2, m) errors and pixels of the faces into the target's UV map, as PNG files by tile."""
    errors, pixels = (corner_sums(values, target.faces, len(target.vertices)) for values in by_face)
    heat = np.minimum(np.sqrt(errors / (pixels + TINY)) / tuning.FULL_HEAT_ERROR, 1)[target.faces.ravel(), None]
    by_corner = {"heat": WHITE + heat * (RED - WHITE), UV: target.uvs.reshape(-1, 2)}
    surface = ShadedSurface.bare(np.arange(target.faces.size).reshape(-1, 3), by_corner)
    surface = replace(surface, materials=[{"heat": Attribute("heat")}])
    side = tuning.HEAT_MAP_SIDE
    return bake(surface, UV, ImageRequest({"heat": Channel(3)}, (side, side), padding=0)).channels["heat"].pngs
