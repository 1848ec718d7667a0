"""Write an asset for its use, and judge the file. This changes the scene for good."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ....solver.helpers import Floats, Reporter
from ....solver.transfer import Rating, Render, Scan, Study, StudyOptions, rate_mesh
from ...files.read.reading import read
from ...files.write.delivery import Delivery
from ...files.write.writing import write, written_files
from ...materials import uv_usage
from ...materials.nodes import image_nodes
from ...provenance import placement, stored, survey
from ...provenance.assets import level_name
from ...scene import meshes
from ...typed import Object, current_context
from .. import tuning
from ..bake.request import BakeRequest
from ..bake.scan_source import ScanSource


@dataclass(frozen=True)
class Destination:
    """A file to write. `inputs` and `up` are as for `write`."""

    path: Path
    delivery: Delivery
    inputs: Collection[Path] = ()
    up: str = "AUTO"
    name: str = ""  # of the asset in the file; if empty, one after its scan


@dataclass(frozen=True)
class Shipped:
    """A file that was written."""

    destination: Destination
    size: int  # in bytes, with its side files
    to_file: Floats  # (4, 4) from the asset's own space
    warnings: list[str]


def ship(levels: list[Object], name: str, destination: Destination) -> Shipped:
    """Write these objects alone, under this name."""
    delivery = destination.delivery
    current_context().view_layer.update()
    scaled = np.diag([delivery.metres] * 3 + [1])
    for obj, matrix in [(obj, scaled @ meshes.world_matrix(obj)) for obj in levels]:
        obj.parent = None
        obj.matrix_world = Matrix(matrix.tolist())
        obj.hide_render = False
        obj.hide_set(False)
        shift = delivery.metres * survey.shift_of(obj)
        obj.pop(stored.SURVEY_SHIFT, None)
        if delivery.use != "AR":  # whose viewers put the origin in front of the camera
            survey.store(obj, shift, shift)
    to_file = meshes.world_matrix(levels[0])
    to_file[:3, 3] += survey.shift_of(levels[0])
    _name(levels, name, is_plain=delivery.use == "GAME")
    warnings = [*delivery.warnings, *_use_warnings(levels, to_file, delivery.use)]
    meshes.select_only(levels)
    warnings += write(destination.path, destination.inputs, destination.up, selected_only=True, delivery=delivery)
    size = sum(path.stat().st_size for path in written_files(destination.path))
    return Shipped(destination, size, to_file, warnings)


def _name(levels: list[Object], name: str, is_plain: bool) -> None:
    """Name the levels, their materials and their images.

    If `is_plain`, with letters, digits and underscores only, as in Rock_LOD0 and Rock_LOD0_BaseColor.
    """
    name = bpy.path.clean_name(name) if is_plain else name
    for level, obj in enumerate(levels):
        own = level_name(name, level) if len(levels) > 1 else name
        _take_name(obj, own, bpy.data.objects)
        _take_name(obj.data, own, bpy.data.meshes)
        for material in uv_usage.materials_of([obj]) if is_plain else ():
            for image in dict.fromkeys(node.image for node in image_nodes([material])):
                channel = image.name.removeprefix(material.name).title().replace(" ", "")
                _take_name(image, f"{own}_{bpy.path.clean_name(channel)}", bpy.data.images)
            _take_name(material, own, bpy.data.materials)


def _take_name(item: bpy.types.ID, name: str, collection: Any) -> None:
    if (other := collection.get(name)) and other != item:
        other.name = f"{name} 2"
    item.name = name


def _use_warnings(levels: list[Object], to_file: Floats, use: str) -> list[str]:
    warnings = []
    extent = np.ptp(meshes.positions(levels[0].data) @ to_file[:3, :3].T, axis=0).max()
    if use == "AR" and not tuning.AR_SIZE_RANGE[0] <= extent <= tuning.AR_SIZE_RANGE[1]:
        warnings.append(f"In AR the asset is {extent:.3g} m across. If that is wrong, name the scan's unit")
    if use in ("WEB", "AR") and len(levels) > 1:
        warnings.append("The file has all levels in one place. A viewer that does not choose one shows them all")
    return warnings


def reopen(shipped: Shipped) -> Object:
    """Read the file back, and return its first level, placed in the asset's own space."""
    imported = read(shipped.destination.path, shipped.destination.up)
    obj = max(imported.objects, key=lambda each: meshes.triangle_count(each.data))
    current_context().view_layer.update()
    in_file = meshes.world_matrix(obj)
    in_file[:3, 3] += survey.shift_of(obj)
    obj.parent = None
    obj.matrix_world = Matrix((np.linalg.inv(shipped.to_file) @ in_file).tolist())
    current_context().view_layer.update()
    return obj


def rate_object(obj: Object, references: list[Render]) -> Rating:
    """Rate how much an object, where it stands, looks like these renders."""
    return rate_mesh(references, _as_scan(obj, np.eye(4)))


def render_references(obj: Object, options: StudyOptions, reporter: Reporter) -> list[Render]:
    """Render an object in its own space, for `rate_object` to compare with."""
    return Study.of(_as_scan(obj, placement.in_world(obj)), options, reporter).references


def _as_scan(obj: Object, from_world: Floats) -> Scan:
    return ScanSource(current_context(), [obj], from_world, BakeRequest(size=0, padding=0)).wait_for_cycles()
