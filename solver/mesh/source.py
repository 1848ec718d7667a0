"""The caller's mesh, checked once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Ints, mask_of
from ..core.errors import MeshError
from .geometry import areas

MAX_FACES = 10_000_000  # the documented limit


@dataclass(frozen=True)
class InputMesh:
    """The caller's arrays, as given."""

    points: Floats  # (n, 3); those that no face uses may hold anything
    faces: Ints  # (m, 3)
    polygons: Ints  # (m,)
    seams: Ints  # (k, 2)
    parts: Ints  # (n,) vertices of different parts are never welded
    centre: Floats
    area: Floats  # (m,)

    def require_area(self, has_area: bool) -> None:
        if not has_area:
            raise MeshError(
                "The mesh has no surface area: its faces are all points or lines. Check that no axis is scaled to zero",
                faces=np.arange(len(self.faces)),
            )


def check_size(triangles: int) -> None:
    """Raise `MeshError` if a mesh has too many triangles."""
    if triangles > MAX_FACES:
        raise MeshError(f"The mesh has {triangles:,} triangles and the limit is {MAX_FACES:,}. Decimate it first")


def read_input(
    vertices: ArrayLike,
    faces: ArrayLike,
    polygons: ArrayLike | None = None,
    seams: ArrayLike | None = None,
    parts: ArrayLike | None = None,
) -> InputMesh:
    """Check the arrays that `unwrap` describes. Raises `MeshError`."""
    corners = _array("faces", faces)
    if not corners.size:
        raise MeshError("The mesh has no faces. A point cloud or wire has to be meshed first")
    check_size(len(corners))
    points = _array("vertices", vertices, float)
    if points.ndim != 2 or points.shape[1] != 3:
        raise MeshError(f"vertices has the shape {points.shape}; pass one row of x, y, z for each vertex")
    corners = _indices("faces", corners, 3, len(points))
    used = mask_of(corners, len(points))
    broken = np.flatnonzero(used & ~np.isfinite(points.sum(1)))
    if len(broken):
        raise MeshError(
            f"{len(broken):,} of the vertices have NaN or infinite coordinates. Delete or move them", vertices=broken
        )
    inside = points if used.all() else points[used]
    low, high = np.array([(column.min(), column.max()) for column in inside.T]).T
    extent = (high - low).max()
    if extent and not 1e-60 < extent < 1e60:
        raise MeshError(f"The mesh measures {extent:.1e} units across. Scale it to an ordinary size")
    source = InputMesh(
        points,
        corners,
        _labels("polygons", polygons, len(corners)) if polygons is not None else np.arange(len(corners)),
        _indices("seams", _array("seams", seams if seams is not None else ()), 2, len(points)),
        _labels("parts", parts, len(points)) if parts is not None else np.zeros(len(points), np.int8),
        (low + high) / 2,
        areas(points, corners),
    )
    source.require_area(source.area.sum() > 1e-14 * extent**2)
    return source


def per_item(name: str, values: ArrayLike, count: int, dtype: type | None = float, width: int = 0) -> np.ndarray:
    """Check that the argument `name` holds (count,) or (count, width) finite numbers, and return them.

    Raises `MeshError`.
    """
    array = _array(name, values, dtype)
    rows = f"rows of {width} " if width else ""
    if array.shape != ((count, width) if width else (count,)) or not np.isfinite(array).all():
        raise MeshError(f"{name} must hold {count:,} {rows}finite numbers, but has the shape {array.shape} or a NaN")
    return array


def _array(name: str, values: ArrayLike, dtype: type | None = None) -> np.ndarray:
    try:
        return np.asarray(values, dtype)
    except (TypeError, ValueError) as error:
        raise MeshError(f"{name} is not a rectangular array of numbers: {error}") from error


def _labels(name: str, values: ArrayLike, count: int) -> Ints:
    labels = per_item(name, values, count, None)
    if labels.dtype.kind in "iu" and labels.min() >= 0 and labels.max() < 2 * count:
        return labels
    return np.unique(labels, return_inverse=True)[1]


def _indices(name: str, rows: np.ndarray, width: int, size: int) -> Ints:
    if not rows.size:
        return np.zeros((0, width), int)
    if rows.ndim != 2 or rows.shape[1] != width or rows.dtype.kind not in "iu":
        raise MeshError(f"{name} is {rows.dtype} with the shape {rows.shape}; pass rows of {width} integer indices")
    if rows.min() < 0 or rows.max() >= size:
        bad = np.flatnonzero(((rows < 0) | (rows >= size)).any(1))
        raise MeshError(
            f"Row {bad[0]} of {name} is {rows[bad[0]].tolist()}, but the vertices run from 0 to {size - 1}",
            faces=bad if name == "faces" else (),
        )
    return rows
