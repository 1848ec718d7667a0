"""Find the place on a scan that each point of a light mesh stands for, without a cage.

A point looks both ways along the light mesh's smooth normal, and takes the nearest surface that faces the same way.
That search is thorough only on a lattice in each triangle. Any other point walks on from the nearest of those.
"""

from dataclasses import replace

import numpy as np

from ..core.arrays import TINY, Floats, Ints, group_sum, identical_rows, norms, unit_vectors
from ..core.blocks import blocks_of
from ..core.progress import Reporter
from ..core.resources import in_parallel
from ..mesh.geometry import area_vectors, sides
from ..mesh.points import SurfacePoints
from ..mesh.search.rays import Hits
from ..render.occlusion import sky_visibility
from ..simplify.fitting import Contacts
from ..texels.expressions import FACING, HEIGHT, MISSING, UNOCCLUDED
from ..texels.tangents import normalized
from . import tuning
from .lattice import Lattice
from .study import ShapeStudy


class Projection:
    """The map from a light mesh to a scan.

    The light mesh has (n, 3) `points` and (m, 3) `faces`. `shells` is (m,): the scan's shell that each face stands for,
    if that is known. `count` overrides `NODE_COUNT_RANGE`.

    A `max_distance` above 0 decides from where the scan counts as missing.
    """

    def __init__(
        self,
        shape: ShapeStudy,
        points: Floats,
        faces: Ints,
        shells: Ints | None,
        reporter: Reporter,
        count: int = 0,
        max_distance: float = 0,
    ) -> None:
        self.tracer = tracer = shape.tracer
        self._shape = shape
        self._exposure = shape.exposure
        points = np.nan_to_num(points - tracer.centre)
        vectors = area_vectors(points, faces)
        first, second = sides(points, faces)
        self._side = np.sqrt(norms(np.hstack([first, second, second - first])) ** 2 / 3).astype(np.float32)
        self._corners = _by_corner(points, faces)
        self._lines = _by_corner(_smooth_normals(points, faces, vectors), faces)
        self._lattice = Lattice(
            norms(vectors),
            self._side,
            count or int(np.clip(len(tracer.area) / tuning.SCAN_FACES_PER_NODE, *tuning.NODE_COUNT_RANGE)),
        )

        nodes = self._lattice.nodes
        self._sign = 1
        if shells is None:
            self._sign = self._winding(nodes.subset(slice(None, None, len(nodes) // 2000 + 1)))
        chunks = [nodes.subset(rows) for rows in blocks_of(len(nodes), tuning.NODES_PER_BLOCK)]
        self._hits = Hits.joined(in_parallel(lambda chunk: self._search(chunk, shells), chunks, reporter))
        usual = np.quantile(self._hits.distance, 0.9)
        self._farthest = np.minimum(
            tuning.MISSING_DISTANCE_FACTOR * usual + tuning.MISSING_DISTANCE_SIDES * self._side,
            tuning.MAX_HIT_DISTANCE * tracer.size,
        )
        if max_distance:
            self._farthest[:] = max_distance
        self._is_found = ~self._is_missing(nodes.faces, self._hits)
        self.height_range = float(np.abs(self._hits.height[self._is_found]).max(initial=1e-6 * tracer.size)) * 2.2
        self._unoccluded: Floats | None = None

    def _rays(self, samples: SurfacePoints) -> tuple[Floats, Floats]:
        """Return the (3, k) positions of points on the light mesh, and (3, k) its smooth normals there."""
        points = samples.blend(*self._corners.take(samples.faces, 2))
        lines = samples.blend(*self._lines.take(samples.faces, 2))
        return points, normalized(lines)

    def _winding(self, nodes: SurfacePoints) -> int:
        """Return -1 if the light mesh is inside out, and else 1. Within a thin wall, its normals are trusted."""
        points, lines = self._rays(nodes)
        tracer = self.tracer
        distances = []
        for ways in (lines, -lines):
            hits = tracer.follow(points, ways, tracer.nearby(points, ways, 1)[0], tuning.NODE_WALK_STEPS)
            is_facing = (tracer.normals(hits.places.faces) * ways).sum(0) > 0
            distances.append(np.median(np.where(is_facing, hits.distance, np.inf)))
        return -1 if 2 * distances[1] + tuning.MAX_OVERHANG * np.median(self._side) < distances[0] else 1

    def _search(self, nodes: SurfacePoints, shells: Ints | None) -> Hits:
        tracer = self.tracer
        points, lines = self._rays(nodes)
        lines *= self._sign
        shells = None if shells is None else shells[nodes.faces]
        side = self._side[nodes.faces]
        hits = tracer.follow(points, lines, tracer.nearby(points, lines, 1, shells)[0], tuning.NODE_WALK_STEPS)

        # A node that meets a visible face squarely and close by needs no second look.
        faces = hits.places.faces
        is_square = (tracer.normals(faces) * lines).sum(0) > tuning.SURE_HIT_COSINE
        is_sure = (
            is_square
            & (hits.miss == 0)
            & (np.abs(hits.height) < tuning.SURE_HIT_DISTANCE * side)
            & (self._exposure[faces] > tuning.SURE_HIT_EXPOSURE)
        )
        unsure = np.flatnonzero(~is_sure)
        points = points.take(unsure, 1)
        lines = lines.take(unsure, 1)

        def or_from(hits: Hits, start: Ints, steps: int) -> Hits:
            other = tracer.follow(points, lines, start, steps)
            less_seen = self._exposure[hits.places.faces[unsure]] - self._exposure[other.places.faces]
            return hits.or_nearer(unsure, other, tuning.HIDDEN_HIT_PENALTY * side[unsure] * less_seen)

        for start in tracer.nearby(points, lines, tuning.SEARCH_STARTS, None if shells is None else shells[unsure])[1:]:
            hits = or_from(hits, start, tuning.NODE_WALK_STEPS)
        for shift in (1, -1, 2):  # a neighbour may have found a nearer layer
            neighbours = (unsure - shift) % len(nodes)
            neighbours = np.where(nodes.faces[neighbours] == nodes.faces[unsure], neighbours, unsure)
            hits = or_from(hits, hits.places.faces[neighbours], tuning.SAMPLE_WALK_STEPS)
        return hits

    def _is_missing(self, faces: Ints, hits: Hits) -> np.ndarray:
        is_beside = hits.is_beyond & (hits.miss > tuning.MAX_OVERHANG * self._side[faces])
        return is_beside | ~(hits.distance < self._farthest[faces])

    def add_occlusion(self, reporter: Reporter) -> None:
        """Compute the scan's ambient occlusion, so that `locate` gives `UNOCCLUDED` too."""
        places = self._hits.places
        normals = self.tracer.normals(places.faces)
        self._unoccluded = sky_visibility(self.tracer, self.tracer.positions(places), normals, reporter)

    def locate(self, samples: SurfacePoints) -> SurfacePoints:
        """Find points of the light mesh on the scan's input faces.

        They bring `MISSING`, `FACING` and `HEIGHT` along.
        """
        points, lines = self._rays(samples)
        start = self._hits.places.faces[self._lattice.nearest(samples)]
        hits = self.tracer.follow(points, self._sign * lines, start, tuning.SAMPLE_WALK_STEPS)
        sign = np.float32(self._sign)
        values = {
            MISSING.name: self._is_missing(samples.faces, hits),
            FACING.name: np.where(self.tracer.flipped[hits.places.faces], -sign, sign),
            HEIGHT.name: 0.5 + hits.height * np.float32(self._sign / self.height_range),
        }
        if self._unoccluded is not None:
            values[UNOCCLUDED.name] = self._lattice.interpolate(self._unoccluded, samples)
        return replace(self.tracer.on_input(hits.places), values={name: row[None] for name, row in values.items()})

    def contacts(self) -> Contacts:
        """Return the contacts of the nodes whose lines meet the scan."""
        chosen = np.flatnonzero(self._is_found & (self._hits.miss == 0))
        nodes = self._lattice.nodes.subset(chosen)
        places = self._hits.places.subset(chosen)
        points = self.tracer.positions(places).T
        normals = self.tracer.normals(places.faces).T
        rise = np.einsum("ij,ij->i", normals, points - self._rays(nodes)[0].T)
        return Contacts(
            nodes=nodes,
            area=self._lattice.area[chosen],
            points=points,
            normals=normals,
            rise=rise,
            weight=self._shape.weight[places.faces],
            exposure=self._exposure[places.faces],
            shell=self._shape.shell[places.faces],
            scan_size=self.tracer.size,
        )


def _by_corner(by_vertex: Floats, faces: Ints) -> Floats:
    """Convert (n, 3) vertex values to (corners, 3, m)."""
    return np.ascontiguousarray(by_vertex[faces].transpose(1, 2, 0), np.float32)


def _smooth_normals(points: Floats, faces: Ints, vectors: Floats) -> Floats:
    """Return (n, 3) normals that agree on both sides of a hard edge or a split, so that the lines leave no gap."""
    place = identical_rows(list(points.T))
    weighted = vectors / np.sqrt(norms(vectors) + TINY)[:, None]
    return unit_vectors(group_sum(place[faces].ravel(), np.repeat(weighted, 3, 0), len(points)))[place]
