"""Write an asset for its use, and judge the file. This changes the scene for good."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ....solver.helpers import Floats, Reporter
from ....solver.transfer import Rating, Render, Scan, Study, StudyOptions, rate_mesh
from ...files.read.reading import read
from ...files.staging import free_name
from ...files.write.delivery import Delivery
from ...files.write.writing import write
from ...materials import uv_usage
from ...materials.building import has_directx_normals, read_normals_as_directx
from ...materials.nodes import image_nodes
from ...provenance import placement, seals, stored, survey
from ...provenance.assets import level_name
from ...scene import meshes
from ...scene.poses import armatures_of
from ...typed import Object, current_context
from .. import tuning
from ..bake.request import BakeRequest
from ..bake.scan_source import ScanSource
from .use_checks import file_warnings, use_warnings


@dataclass(frozen=True)
class Destination:
    """A file to write. `inputs` and `up` are as for `write`."""

    path: Path
    delivery: Delivery
    inputs: Collection[Path] = ()
    up: str = "AUTO"
    name: str = ""  # of the asset in the file; if empty, one after its scan
    side_files: Mapping[str, bytes] = field(default_factory=dict)  # by their names


@dataclass(frozen=True)
class Shipped:
    """A file that was written."""

    destination: Destination
    files: list[Path]  # with its side files, and those of any further levels
    size: int  # of all those, in bytes
    to_file: Floats  # (4, 4) from the asset's own space
    is_green_down: bool  # whether its normal maps have the DirectX convention, which no format records
    warnings: list[str]


def ship(levels: list[Object], name: str, destination: Destination) -> Shipped:
    """Write these objects alone, under this name."""
    delivery = destination.delivery
    _place(levels, delivery)
    to_file = meshes.world_matrix(levels[0])
    to_file[:3, 3] += survey.shift_of(levels[0])
    _name(levels, name, is_plain=delivery.use == "GAME")
    is_green_down = any(map(has_directx_normals, uv_usage.materials_of(levels)))
    warnings = [*delivery.warnings, *use_warnings(levels, destination.path, delivery)]
    files = []
    for objects, each in _outputs(levels, destination):
        meshes.select_only([*objects, *armatures_of(objects)])
        written = write(each.path, each.inputs, each.up, True, delivery=delivery, side_files=each.side_files)
        files += written.files
        warnings += written.warnings
    size = sum(path.stat().st_size for path in files)
    warnings += file_warnings(destination.path, delivery)
    return Shipped(destination, files, size, to_file, is_green_down, warnings)


def _place(levels: list[Object], delivery: Delivery) -> None:
    """Make each level a visible object of its own, or of its armature, in metres. For AR, it stands on the origin."""
    context = current_context()
    context.view_layer.update()
    context.scene.unit_settings.scale_length = 1  # which the FBX exporter would apply again
    objects = [*levels, *armatures_of(levels)]
    matrices = [np.diag([delivery.metres] * 3 + [1]) @ meshes.world_matrix(obj) for obj in objects]
    is_for_ar = delivery.use == "AR"
    foot = _foot(levels[0], matrices[0]) if is_for_ar else np.zeros(3)
    for obj, matrix in zip(objects, matrices, strict=True):
        matrix[:3, 3] -= foot
        obj.parent = None
        obj.matrix_world = Matrix(matrix.tolist())
        obj.hide_render = False
        obj.hide_viewport = obj.hide_select = False
        obj.hide_set(False)
        shift = np.zeros(3) if is_for_ar else delivery.metres * survey.shift_of(obj)
        obj.pop(stored.SURVEY_SHIFT, None)
        survey.store(obj, shift, shift)
    for obj in levels:
        for armature in armatures_of([obj])[:1]:  # the exporters find a skin by its parent
            obj.parent = armature
            obj.matrix_parent_inverse = armature.matrix_basis.inverted_safe()
    context.view_layer.update()


def _foot(obj: Object, matrix: Floats) -> Floats:
    """Return the middle of the bottom of an object's bounding box, under this (4, 4) matrix.

    If the origin is near that, the scan was stood there on purpose, and the origin is returned.
    """
    points = meshes.positions(obj.data) @ matrix[:3, :3].T + matrix[:3, 3]
    low = points.min(0)
    high = points.max(0)
    foot = np.array([*(low + high)[:2] / 2, low[2]])
    is_standing = (np.abs(foot) <= (high - low).max() * np.array(tuning.MAX_FOOT_OFFSET)).all()
    return np.zeros(3) if is_standing else foot


def _outputs(levels: list[Object], destination: Destination) -> list[tuple[list[Object], Destination]]:
    """Return the objects of each file. The main one comes last, as it marks the whole as done."""
    if not destination.delivery.separate_levels:
        return [(levels, destination)]
    outputs = [(levels[:1], destination)]
    for level, obj in enumerate(levels[1:], 1):
        path = free_name(destination.path.with_stem(f"{destination.path.stem}_LOD{level}"), destination.inputs)
        outputs.append(([obj], replace(destination, path=path, side_files={})))
    return outputs[::-1]


def _name(levels: list[Object], name: str, is_plain: bool) -> None:
    """Name the levels, their materials and their images.

    If `is_plain`, with letters, digits and underscores only, as in Rock_LOD0 and Rock_LOD0_BaseColor.
    """
    name = bpy.path.clean_name(name) if is_plain else name
    for level, obj in enumerate(levels):
        own = level_name(name, level) if len(levels) > 1 else name
        _take_name(obj, own, bpy.data.objects)
        _take_name(obj.data, own, bpy.data.meshes)
        materials = uv_usage.materials_of([obj]) if is_plain else []
        for image in dict.fromkeys(node.image for node in image_nodes(materials)):
            channel = seals.seal_of(image).get("channel", image.name).title().replace(" ", "")
            _take_name(image, f"{own}_{bpy.path.clean_name(channel)}", bpy.data.images)
        for number, material in enumerate(materials, 1):
            _take_name(material, f"{own}_{number}" if number > 1 else own, bpy.data.materials)


def _take_name(item: bpy.types.ID, name: str, collection: Any) -> None:
    if (other := collection.get(name)) and other != item:
        other.name = f"{name} 2"
    item.name = name


def reopen(shipped: Shipped) -> Object:
    """Read the file back, and return its first level, placed in the asset's own space."""
    imported = read(shipped.destination.path, shipped.destination.up)
    obj = max(imported.objects, key=lambda each: meshes.triangle_count(each.data))
    current_context().view_layer.update()
    in_file = meshes.world_matrix(obj)
    in_file[:3, 3] += survey.shift_of(obj)
    obj.parent = None
    obj.matrix_world = Matrix((np.linalg.inv(shipped.to_file) @ in_file).tolist())
    for material in uv_usage.materials_of([obj]) if shipped.is_green_down else ():
        read_normals_as_directx(material)
    current_context().view_layer.update()
    return obj


def rate_object(obj: Object, references: list[Render]) -> Rating:
    """Rate how much an object, where it stands, looks like these renders."""
    return rate_mesh(references, _as_scan(obj, np.eye(4)))


def render_references(obj: Object, options: StudyOptions, reporter: Reporter) -> list[Render]:
    """Render an object in its own space, for `rate_object` to compare with."""
    return Study.of(_as_scan(obj, placement.in_world(obj)), options, reporter).references


def _as_scan(obj: Object, from_world: Floats) -> Scan:
    """Read an object at rest, as files hold it. Any nodes that need Cycles are baked at the size of its images."""
    side = max((max(node.image.size) for node in image_nodes(uv_usage.materials_of([obj]))), default=1)
    source = ScanSource(current_context(), [obj], from_world, BakeRequest(side, padding=0), is_at_rest=True)
    return source.wait_for_cycles()
