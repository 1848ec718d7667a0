"""The first steps of every unwrap: check the request, and repair a private copy of the mesh."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .core.arrays import Floats
from .core.errors import MeshError
from .core.options import Options
from .core.progress import Reporter
from .core.results import Repairs
from .cutting.holes import fill_holes
from .cutting.topology import classify
from .mesh.repair import Repaired, repair
from .mesh.source import InputMesh, per_item, read_input
from .mesh.spikes import spike_warnings
from .mesh.surface import Surface
from .mesh.tuning import DEGENERATE_AREA
from .seams.flattening import ChartSettings


@dataclass(frozen=True)
class UnwrapRequest:
    """All that an unwrap depends on. `unwrap` describes the fields up to `colors`."""

    vertices: ArrayLike
    faces: ArrayLike
    options: Options
    marked_seams: ArrayLike | None = None
    polygons: ArrayLike | None = None
    parts: ArrayLike | None = None
    density: ArrayLike | None = None
    protected: ArrayLike | None = None
    colors: ArrayLike | None = None
    color_variance: Floats | None = None  # (n,) what the `colors` miss between the vertices
    detail: Floats | Callable[[InputMesh, Repaired], Floats] | None = None  # (n,) a further density, or its source
    is_baked: bool = False  # whether the map is for a bake, so that the packer may cut more freely


@dataclass(frozen=True)
class Prepared:
    """A request that is checked, with its mesh repaired."""

    source: InputMesh
    repaired: Repaired
    settings: ChartSettings
    repairs: Repairs
    warnings: list[str]  # of what is wrong with the mesh


def prepare(request: UnwrapRequest, reporter: Reporter) -> tuple[Prepared, Surface]:
    """Check and repair. Also returns the surface with its holes bridged. Raises `MeshError`."""
    reporter.span(0, 0.1, "Repairing")
    source = read_input(request.vertices, request.faces, request.polygons, request.marked_seams, request.parts)
    settings = _chart_settings(request, len(source.points))
    warnings = [] if request.is_baked else spike_warnings(source)  # a light mesh only follows its scan
    repaired = repair(source)
    if request.options.seams == "AUTO" and repaired.marked_length and not request.is_baked:
        settings = replace(settings, tries_marked_seams=True)
    if request.detail is not None:
        detail = request.detail(source, repaired) if callable(request.detail) else request.detail
        settings = settings.with_detail(detail)
    bridged, holes = fill_holes(repaired.surface)
    is_closed, handles = classify(bridged)
    repairs = Repairs(
        **repaired.counts,
        sliver_faces=int((source.area[repaired.source_face] <= DEGENERATE_AREA * source.area.mean()).sum()),
        filled_holes=holes,
        closed_pieces=int(is_closed.sum()),
        handles=int(handles.sum()),
    )
    return Prepared(source, repaired, settings, repairs, warnings), bridged


def _chart_settings(request: UnwrapRequest, size: int) -> ChartSettings:
    """Check the request's values for each of so many vertices."""
    density = None if request.density is None else per_item("density", request.density, size)
    if density is not None and not 0 < density.max() <= 1e4 * density.min():
        raise MeshError("density must be positive, and vary by a factor of 10,000 at most")
    return ChartSettings(
        request.options,
        None if density is None else density / np.exp(np.log(density).mean()),
        None if request.protected is None else per_item("protected", request.protected, size) > 0,
        None if request.colors is None else per_item("colors", request.colors, size, width=3),
        request.color_variance,
    )
