"""Fill a hole in an image with patches of its surroundings, without a step at its rim.

Matches are searched from coarse to fine, on the colours and on the texture feature of Newson et al., "Video Inpainting
of Complex Scenes" (2014). All channels then follow the same offsets, at the image's own resolution.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..core.arrays import Bools, Floats
from . import tuning
from .matching import SIDE, Matcher, source_centres
from .membrane import halved, membrane

VOTERS = (-0.75, -0.25), (-0.25, 0.75), (0.25, -0.75), (0.75, 0.25)  # in pixels of the searched level


@dataclass(frozen=True)
class _Level:
    image: Floats  # (h, w, c)
    is_known: Bools
    is_hole: Bools

    def coarser(self) -> "_Level":
        image, share = halved(self.image, self.is_known)
        is_hole = halved(self.image[..., :1], self.is_hole)[1] > 0
        return _Level(image, (share > 0.5) & ~is_hole, is_hole)

    @property
    def has_sources(self) -> bool:
        return np.count_nonzero(source_centres(self.is_known)) >= tuning.MIN_SOURCES


def inpaint(image: Floats, is_known: Bools, is_hole: Bools) -> Floats:
    """Return an (h, w, c) image with its hole filled. Pixels that are neither known nor in the hole hold anything."""
    image = np.where(is_known[..., None], image, 0).astype(np.float32)
    if not is_known.any() or not is_hole.any():
        return image
    level = _Level(_guide(image, is_known), is_known, is_hole)
    factor = 1
    while level.is_hole.sum() > tuning.MAX_HOLE_PIXELS or level.is_hole.size > tuning.MAX_IMAGE_PIXELS:
        level = level.coarser()
        factor *= 2
    if not level.has_sources:
        return membrane(image, is_known)
    copied, is_copied = _copy_by_offsets(image, is_known, is_hole, _offsets(_with_texture(level)), factor)
    # What the copy misses of the known pixels at the rim is spread over the hole (Pérez et al., 2003).
    box = scipy.ndimage.find_objects(is_copied.view(np.uint8) | is_hole)[0]
    copied = membrane(copied[box], is_copied[box])
    copied += membrane(image[box] - copied, (is_known & is_copied)[box])
    image[box] = np.where(is_hole[box][..., None], copied, image[box])
    return image


def fill_gaps(planes: list[Floats], covered: Bools, is_missing: Bools) -> Bools:
    """Fill the larger gaps of some (h, w) planes of a bake, in place. Returns the texels that were filled."""
    label, count = scipy.ndimage.label(is_missing)
    sizes = np.bincount(label[is_missing], minlength=count + 1)
    boxes = scipy.ndimage.find_objects(label)
    is_filled = np.zeros_like(covered)
    largest = np.argsort(-sizes, kind="stable")[: tuning.MAX_GAPS]
    for gap in largest[sizes[largest] >= tuning.MIN_GAP_PIXELS]:
        reach = int(np.sqrt(sizes[gap])) + 2 * SIDE
        box = tuple(slice(max(each.start - reach, 0), each.stop + reach) for each in boxes[gap - 1])
        is_hole = (label[box] == gap) & covered[box].any()
        known = np.dstack([plane[box] for plane in planes])
        if is_hole.any():
            values = known[covered[box]]
            filled = inpaint(known, covered[box], is_hole)[is_hole].clip(values.min(0), values.max(0))
            for plane, component in zip(planes, filled.T, strict=True):
                plane[box][is_hole] = component
            is_filled[box] |= is_hole
    return is_filled


def _guide(image: Floats, is_known: Bools) -> Floats:
    """Reduce an image to the few components in which its known pixels vary most."""
    known = image[is_known]
    axes = np.linalg.eigh(np.atleast_2d(np.cov(known[:: len(known) // 5000 + 1].T, bias=True)))[1]
    return image @ axes[:, -tuning.GUIDE_COMPONENTS :].astype(np.float32)


def _with_texture(level: _Level) -> _Level:
    """Add the local size of the gradient along each axis to a level's components."""
    features = []
    for axis in (0, 1):
        has_step = level.is_known & np.roll(level.is_known, 1, axis)
        step = np.abs(level.image[..., -1] - np.roll(level.image[..., -1], 1, axis)) * has_step
        total, count = (scipy.ndimage.uniform_filter(each.astype(np.float32), SIDE) for each in (step, has_step))
        features.append(tuning.TEXTURE_WEIGHT * total / np.maximum(count, 1e-3))
    return _Level(np.dstack([level.image, *features]), level.is_known, level.is_hole)


def _offsets(finest: _Level) -> np.ndarray:
    """Return the (h, w, 2) way in rows and columns from each pixel in or near the hole to its match."""
    levels = [finest]
    while scipy.ndimage.distance_transform_cdt(levels[-1].is_hole).max() > tuning.COARSEST_DEPTH:
        coarser = levels[-1].coarser()
        if not coarser.has_sources:
            break
        levels.append(coarser)
    rng = np.random.default_rng(0)
    offsets = np.zeros((0, 0, 2), int)
    for level in reversed(levels):
        image = np.pad(membrane(level.image, level.is_known), ((SIDE, SIDE), (SIDE, SIDE), (0, 0)), "edge")
        matcher = Matcher(image, np.pad(level.is_known, SIDE), np.pad(level.is_hole, SIDE), rng)
        row, column = np.divmod(matcher.targets, matcher.width)
        if len(offsets):
            above = offsets[
                ((row - SIDE) // 2).clip(0, len(offsets) - 1), ((column - SIDE) // 2).clip(0, offsets.shape[1] - 1)
            ]
            matcher.start_from(matcher.targets + 2 * above @ [matcher.width, 1])
        for _ in range(tuning.ROUNDS[bool(len(offsets))]):
            matcher.improve()
        offsets = np.zeros((*image.shape[:2], 2), int)
        offsets[row, column] = np.column_stack(np.divmod(matcher.matches, matcher.width)) - np.column_stack(
            [row, column]
        )
        offsets = offsets[SIDE:-SIDE, SIDE:-SIDE]
    return offsets


def _copy_by_offsets(
    image: Floats, is_known: Bools, is_hole: Bools, offsets: np.ndarray, factor: int
) -> tuple[Floats, Bools]:
    """Copy known pixels into the hole and its rim, by the offsets of a level that is `factor` times as coarse."""
    places = np.argwhere(scipy.ndimage.maximum_filter(is_hole, 3))
    total = np.zeros((len(places), image.shape[2]), np.float32)
    count = np.zeros(len(places), np.float32)
    for voter in VOTERS:
        cell = np.floor((places + 0.5) / factor + voter).astype(int).clip(0, np.array(offsets.shape[:2]) - 1)
        row, column = (places + factor * offsets[*cell.T]).clip(0, np.array(is_hole.shape) - 1).T
        total += image[row, column]
        count += is_known[row, column]
    copied = np.zeros_like(image)
    is_copied = np.zeros_like(is_hole)
    copied[*places.T] = total / np.maximum(count, 1)[:, None]
    is_copied[*places.T] = count > 0
    return copied, is_copied
