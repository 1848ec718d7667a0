"""How much a textured light mesh looks like its scan, and what makes the difference."""

from dataclasses import asdict, dataclass, replace

import numpy as np
import scipy

from ..core.arrays import TINY, Bools, Floats, Ints, mask_of
from ..mesh.geometry import corner_sums
from ..mesh.points import SurfacePoints
from ..mesh.repair import repair
from ..mesh.source import read_input
from ..texels.baking import Baked, bake
from ..texels.color import to_linear
from ..texels.expressions import NORMAL, Attribute, Tangent
from ..texels.images import Channel, look_up
from ..texels.surface import Evaluator, ShadedSurface
from ..texels.tangents import from_tangent_space
from ..texels.tiles import stacked, tiles_in_use
from .pictures import Look, Shot, decibels, opaque
from .scan import Scan
from .study import Portrait

GOOD, POOR = 27.0, 21.0  # dB: from the first on a result is good, and below the second it is poor
GOOD_OUTLINE, POOR_OUTLINE = 0.03, 0.1  # the same for the outline, which the PSNR misses on a dark scan
HEAT_SIDE = 256  # pixels
HOTTEST = 0.15  # the root mean square error that is drawn in full red
WHITE, RED = np.array([[0.96, 0.96, 0.96], [0.75, 0.08, 0.1]])
SPARSE = 8  # every so many pixels measure what the images lose


@dataclass(frozen=True)
class Rating:
    """How much something looks like a scan."""

    whole: float  # in dB
    subject: float | None  # the same in a close-up, if the scan has a subject
    outline: float  # the share of the scan's pixels that only one of the two covers
    verdict: str  # good, check or poor


@dataclass(frozen=True)
class Likeness(Rating):
    """What `judge` returns."""

    cause: str  # of most of the error: mesh, images or crumbs
    heat_pngs: dict[int, bytes]  # by UDIM tile: where the error is, in the light mesh's UV map


@dataclass(frozen=True)
class Textured:
    """A light mesh with its images, as they are stored."""

    points: Floats  # (n, 3)
    faces: Ints  # (m, 3)
    surface: ShadedSurface
    uv: str
    color: np.ndarray | tuple[float, ...]  # (h, w, 3 or 4) pixels of the stacked tiles, or one linear colour
    normal: np.ndarray | None
    is_green_down: bool

    @classmethod
    def of(
        cls,
        scan: Scan,
        mesh: tuple[Floats, Ints],
        surface: ShadedSurface,
        uv: str,
        channels: dict[str, Channel],
        baked: Baked,
    ) -> "Textured":
        """From a bake that kept the pixels of the scan's colour and normal."""
        if scan.color in channels:
            plain = baked.channels[scan.color].middle
        else:
            plain = tuple(scan.look(SurfacePoints.centres(np.zeros(1, int)))[0][:3, 0])
        color = baked.pixels.get(scan.color, plain)
        return cls(*mesh, surface, uv, color, baked.pixels.get(scan.normal), channels[scan.normal].is_green_down)

    @property
    def has_alpha(self) -> bool:
        return np.shape(self.color)[-1] == 4

    def look(self, places: SurfacePoints) -> tuple[Floats, Floats]:
        """A `Look`."""
        uvs = self.surface.uvs(self.uv)
        where = places.blend(*stacked(uvs, tiles_in_use(uvs)).take(places.faces, 0).transpose(1, 2, 0))
        color = np.ones((4, len(places)), np.float32)
        if isinstance(self.color, tuple):
            color[: len(self.color)] = np.array(self.color)[:, None]
        else:
            color[: self.color.shape[2]] = look_up(self.color, where)
            color[:3] = to_linear(color[:3])
        frame = Evaluator(self.surface, places)
        if self.normal is None:
            return color, frame(NORMAL)
        local = 2 * look_up(self.normal, where)[:3] - 1
        local[1] *= -1 if self.is_green_down else 1
        return color, from_tangent_space(local, frame(NORMAL), frame(Tangent(self.uv)))


@dataclass(frozen=True)
class Comparison:
    """A scan and a light mesh in one studio."""

    portrait: Portrait
    shot: Shot  # of the light mesh
    lit: Floats
    errors: Floats  # as `Studio.squared_errors` gives them
    pixels: int  # that either covers

    @classmethod
    def of(cls, portrait: Portrait, light: Textured) -> "Comparison":
        studio = portrait.studio
        shot = studio.shot(studio.fragments(light.points, light.faces), opaque(light.look) if light.has_alpha else None)
        return cls.between(portrait, shot, shot.lit(light.look))

    @classmethod
    def between(cls, portrait: Portrait, shot: Shot, lit: Floats) -> "Comparison":
        errors, is_covered = portrait.studio.squared_errors(portrait.shot, portrait.lit, shot, lit)
        return cls(portrait, shot, lit, errors, max(int(is_covered.sum()), 1))

    def relit(self, look: Look) -> "Comparison":
        """The same mesh with other images."""
        return self.between(self.portrait, self.shot, self.shot.lit(look))

    @property
    def mean_error(self) -> float:
        return float(self.errors.sum(dtype=float) / self.pixels)

    @property
    def psnr(self) -> float:
        return decibels(self.mean_error)

    @property
    def outline(self) -> float:
        scan_pixels = len(self.portrait.shot.pixel)
        return (2 * self.pixels - scan_pixels - len(self.shot.pixel)) / scan_pixels if scan_pixels else 0.0

    def cause(self, unbaked: Look, is_crumb: Bools) -> str:
        """`unbaked` is the light mesh's look with images of endless size. `is_crumb` is by face of the scan."""
        some = slice(None, None, SPARSE)
        of_images = SPARSE * ((self.shot.subset(some).lit(unbaked) - self.lit[:, some]) ** 2).sum() / 3
        scan = self.portrait.shot
        of_crumbs = self.errors[scan.pixel[is_crumb[scan.places.faces]]].sum()
        shares = {"mesh": self.errors.sum() - of_images - of_crumbs, "images": of_images, "crumbs": of_crumbs}
        return max(shares, key=shares.__getitem__)

    def by_face(self, count: int) -> Floats:
        """(2, count) each light face's squared errors and its pixels. What the mesh lacks goes to the nearest one."""
        shape = self.portrait.studio.shape
        face = np.full(len(self.errors), -1)
        face[self.shot.pixel] = self.shot.places.faces
        for view in face.reshape(shape):
            nearest = scipy.ndimage.distance_transform_edt(view < 0, return_distances=False, return_indices=True)
            view[...] = view[tuple(nearest)]
        counts = mask_of(np.concatenate([self.shot.pixel, self.portrait.shot.pixel]), len(face)) & (face >= 0)
        return np.stack([np.bincount(face[counts], weights, count) for weights in (self.errors[counts], None)])


def judge(portraits: list[Portrait], light: Textured, unbaked: Look, is_crumb: Bools) -> Likeness:
    """For the last two arguments, see `Comparison.cause`."""
    comparisons = [Comparison.of(portrait, light) for portrait in portraits]
    return Likeness(
        **asdict(_rating(comparisons)),
        cause=min(comparisons, key=lambda each: each.psnr).cause(unbaked, is_crumb),
        heat_pngs=_heat_map(light, np.sum([each.by_face(len(light.faces)) for each in comparisons], 0)),
    )


def rate(portraits: list[Portrait], other: Scan) -> Rating:
    """Of any mesh with its materials, such as one that was read back from a file."""
    other = other.oriented()
    other = other.shaded(repair(read_input(other.vertices, other.faces)))
    pairs = ((portrait, Portrait.of(other, portrait.studio)) for portrait in portraits)
    return _rating([Comparison.between(portrait, own.shot, own.lit) for portrait, own in pairs])


def _rating(comparisons: list[Comparison]) -> Rating:
    """The verdict is that of the worst portrait."""
    whole, *close = comparisons
    psnr = min(each.psnr for each in comparisons)
    outline = max(each.outline for each in comparisons)
    if psnr < POOR or outline > POOR_OUTLINE:
        verdict = "poor"
    elif psnr < GOOD or outline > GOOD_OUTLINE:
        verdict = "check"
    else:
        verdict = "good"
    return Rating(whole=whole.psnr, subject=close[0].psnr if close else None, outline=whole.outline, verdict=verdict)


def _heat_map(light: Textured, by_face: Floats) -> dict[int, bytes]:
    errors, pixels = (corner_sums(values, light.faces, len(light.points)) for values in by_face)
    heat = np.minimum(np.sqrt(errors / (pixels + TINY)) / HOTTEST, 1)[light.faces.ravel(), None]
    by_corner = {"heat": WHITE + heat * (RED - WHITE), "uv": light.surface.uvs(light.uv).reshape(-1, 2)}
    surface = ShadedSurface.bare(np.arange(light.faces.size).reshape(-1, 3), by_corner)
    surface = replace(surface, materials=[{"heat": Attribute("heat")}])
    return bake(surface, "uv", {"heat": Channel(3)}, (HEAT_SIDE, HEAT_SIDE), 0).channels["heat"].pngs
