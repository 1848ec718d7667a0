"""Divide a shape into the parts that an artist would unwrap one by one, and find its mirrors and its face."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import TINY, Bools, Floats, Ints, mask_of, norms, unit_vectors
from ..mesh.geometry import area_vectors, corner_sums, face_means
from ..mesh.surface import Surface
from . import tuning
from .choice import choose_limbs
from .cloud import Cloud
from .faces import Face, find_face
from .limbs import Limb, find_limbs
from .mirror import find_mirror
from .regions import without_small_regions
from .symmetry import Symmetry


@dataclass(frozen=True)
class Anatomy:
    """What is known of the surface of its `symmetry`."""

    symmetry: Symmetry
    part: Ints  # (m,) 0 for the trunk, and a number from 1 on for each limb
    face: Face | None = None

    @classmethod
    def none(cls, surface: Surface) -> "Anatomy":
        """Return the anatomy of a surface of which nothing is known."""
        return cls(Symmetry.none(surface), np.zeros(len(surface.faces), int))

    @property
    def front(self) -> Floats:
        """Return the (3,) way that the shape looks."""
        return self.face.forward if self.face else tuning.USUAL_FRONT

    @property
    def is_symmetric(self) -> bool:
        """Tell whether mirrors fit closely, and hold for most of the shape."""
        matches = np.array([*(mirror.match for mirror in self.symmetry.mirrors), 0])
        return bool(np.mean(matches[self.symmetry.owner] > tuning.MIRROR_MATCHES[1]) > 0.5)

    @property
    def is_figure(self) -> bool:
        """Tell whether the shape has a structure to follow, unlike a rock or a terrain."""
        limbs = np.average(self.part > 0, weights=self.symmetry.surface.area + TINY)
        return bool(self.face or self.is_symmetric or limbs > 0.1)

    @property
    def is_portrait(self) -> bool:
        """Tell whether the shape is mostly a person's head."""
        size = np.sqrt(self.symmetry.surface.area.sum())
        return bool(self.face and self.face.score and self.face.radius > tuning.FACE_RADII[0] * size)

    @cached_property
    def face_distance(self) -> Floats:
        """Return each vertex's (n,) distance from the tip of the nose, in radii of the face. Other parts are far."""
        surface = self.symmetry.surface
        if not self.face:
            return np.full(len(surface.points), np.inf)
        distance = norms(surface.points - self.face.centre) / self.face.radius
        head = self.part[distance[surface.faces[:, 0]].argmin()]
        return np.where(mask_of(surface.faces[self.part == head], len(distance)), distance, np.inf)


def find_anatomy(fine: Surface, coarse: Surface, parent: Ints, has_colors: bool) -> Anatomy:
    """Understand a surface. `parent` is the vertex of the `coarse` one that stands for each of the `fine` one."""
    shape = _Shape(fine, coarse, parent, has_colors)
    shape.find_mirror_of(np.ones(len(coarse.points), bool))
    limbs = choose_limbs(find_limbs(coarse), shape.symmetry)
    trunk = ~np.any([np.zeros(len(coarse.points), bool), *(limb.is_on for limb in limbs)], 0)
    heads = [limb.is_on for limb in limbs if shape.may_be_head(limb)][:3]
    for head in heads:
        if shape.mirrored_share(head) < 0.93:  # it may be turned
            shape.find_mirror_of(head)
    if limbs and shape.mirrored_share(trunk) < 0.6:  # it may be posed
        shape.find_mirror_of(trunk)
    face = shape.face_of(limbs, heads, trunk)
    return Anatomy(shape.symmetry, _parts(coarse, limbs, face), face)


class _Shape:
    """A coarse surface with the mirrors that are found so far. Its regions are (n,) masks, sampled on the fine one."""

    def __init__(self, fine: Surface, coarse: Surface, parent: Ints, has_colors: bool) -> None:
        self._fine = fine
        self._coarse = coarse
        self._corner = parent[fine.faces[: fine.real, 0]]
        self._has_colors = has_colors
        self._mass = corner_sums(coarse.area + TINY, coarse.faces, len(coarse.points)) / 3
        self.symmetry = Symmetry.none(coarse)

    def _cloud(self, region: Bools, count: int) -> Cloud | None:
        faces = np.flatnonzero(region[self._corner])
        return Cloud.of(self._fine, faces, count) if self._fine.area[faces].sum() > 0 else None

    def mirrored_share(self, region: Bools) -> float:
        return float(self._mass[region & (self.symmetry.owner >= 0)].sum() / (self._mass[region].sum() + TINY))

    def find_mirror_of(self, region: Bools) -> None:
        """Give a region its own mirror, if it has one. None of a bottle's many mirrors would fit its label."""
        cloud = self._cloud(region, tuning.CLOUD_POINTS)
        mirror = find_mirror(cloud) if cloud else None
        if mirror and (mirror.is_unique or not self._has_colors):
            self.symmetry = self.symmetry.with_mirror(mirror, region)

    def may_be_head(self, limb: Limb) -> bool:
        """Tell whether a limb is a large, round one on a neck."""
        is_round = limb.bulge > tuning.MIN_BULGES[0] and limb.depth < 2 and not limb.is_wrist
        is_large = limb.area > tuning.MIN_HEAD_SHARE * self._mass.sum()
        has_twin = self.mirrored_share(limb.is_on) > 0.3 and not limb.is_on[self.symmetry.twin[limb.is_on]].mean() > 0.7
        return is_round and is_large and not has_twin and not _is_cavity(self._coarse, limb)

    def face_of(self, limbs: list[Limb], heads: list[Bools], trunk: Bools) -> Face | None:
        """Return a person's face on one of the heads or on the trunk, or else the muzzle of an animal."""
        symmetry = self.symmetry
        height = self._coarse.points @ (tuning.USUAL_FRONT + np.eye(3)[2])
        lopsided = [head for head in heads if not symmetry.is_central(head)]
        heads = sorted(filter(symmetry.is_central, heads), key=lambda head: -height[head].mean())
        legs = sum(limb.area for limb in limbs if not symmetry.is_central(limb.is_on)) / self._mass.sum()
        is_bust = symmetry.is_central(trunk) and not (heads and legs > 0.15)  # or a tail would pass for a nose
        faces = [
            find_face(cloud, symmetry.mirrors[symmetry.owner[region].max()])
            for region in heads + [trunk] * is_bust
            if (cloud := self._cloud(region, 2 * tuning.CLOUD_POINTS))
        ]
        for cloud in filter(None, (self._cloud(head, 2 * tuning.CLOUD_POINTS) for head in lopsided)):
            mirror = find_mirror(cloud, tuning.MIRROR_MATCHES[0] / 2)  # hair may hide a face's symmetry
            faces.append(find_face(cloud, mirror) if mirror else None)
        if any(faces):
            return max(filter(None, faces), key=lambda face: face.score)
        if not (heads or (is_bust and limbs)):
            return None
        head = heads[0] if heads else trunk  # which is then a head with horns or ears, if it stands the usual way
        mirror = symmetry.mirrors[symmetry.owner[head].max()]
        is_animal = mirror.is_unique and mirror.match > tuning.MIRROR_MATCHES[1]
        return self._muzzle(head) if is_animal and (heads or abs(mirror.normal[0]) > 0.9) else None

    def _muzzle(self, head: Bools) -> Face | None:
        """Return the front of an animal's head, which points away from the body."""
        points = self._coarse.points
        offset = np.average(points[head], 0, self._mass[head]) - np.average(points, 0, self._mass)
        forward = unit_vectors(offset[None] * [1, 1, 0] / np.sqrt(self._mass.sum()) + 0.08 * tuning.USUAL_FRONT)[0]
        middle = points[head & self.symmetry.is_middle]
        radius = tuning.MUZZLE_RADIUS * np.sqrt(self._mass[head].sum())
        return Face(middle[(middle @ forward).argmax()], radius, forward, 0) if len(middle) else None


def _parts(surface: Surface, limbs: list[Limb], face: Face | None) -> Ints:
    """Label the faces by their limbs. A nose or a beard stays on a person's face, unlike the inside of a mouth."""
    part = np.zeros(len(surface.faces), int)
    for number, limb in enumerate(limbs, 1):
        if face and face.score and not _is_cavity(surface, limb):
            share = limb.is_on[norms(surface.points - face.centre) < face.radius].mean()
            is_head = share > 0.9 and limb.area > 4 * face.radius**2
            if share > 0.1 and not is_head:
                continue
        part[face_means(limb.level, surface.faces) > 0] = number
    return without_small_regions(surface, part, tuning.MIN_PART_SHARE / 2 * surface.area.sum())


def _is_cavity(surface: Surface, limb: Limb) -> bool:
    """Tell whether a limb's faces look inwards, as those of a mouth do."""
    faces = surface.faces[limb.is_on[surface.faces].any(1)]
    corners = surface.points[faces[:, 0]]
    return bool(np.sum((corners - corners.mean(0)) * area_vectors(surface.points, faces)) < 0)
