"""Write an asset for its use, and judge the file. This changes the scene for good."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...solver.asset import Asset, AssetMaker
from ...solver.budget import Budget, best_within
from ...solver.helpers import Floats, Reporter
from ...solver.transfer import Portrait, Rating, Study, rate
from ..files import pictures
from ..files.delivery import Delivery
from ..files.portable import image_nodes
from ..files.reading import read
from ..files.writing import write, written_files
from ..scene import meshes, survey, uv_maps
from ..temporary import temporary_folder
from ..typed import Object, current_context
from .asset import NewAssetTask, level_name
from .receiving import BakeRequest
from .scan_look import ScanLook

# Guesses, which only start the search within a budget.
BYTES_PER_FACE = {".glb": 32, ".gltf": 32, ".usdz": 45, ".fbx": 70, ".obj": 110}
DRACO_BYTES_PER_FACE = 3.5
BYTES_PER_PIXEL = {"WEBP": 0.07, "JPEG": 0.12, "PNG": 1.2}
QUALITIES = (50, 80)
AR_SIZES = 0.01, 20  # metres; a size outside these hints at the wrong unit


@dataclass(frozen=True)
class Destination:
    """A file to write. `inputs` and `up` are as for `write`."""

    path: Path
    delivery: Delivery
    inputs: Collection[Path] = ()
    up: str = "AUTO"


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
        obj.pop(survey.SHIFT, None)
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
    """If `is_plain`, with letters, digits and underscores only, as in Rock_LOD0 and Rock_LOD0_BaseColor."""
    name = bpy.path.clean_name(name) if is_plain else name
    for level, obj in enumerate(levels):
        own = level_name(name, level) if len(levels) > 1 else name
        _take_name(obj, own, bpy.data.objects)
        _take_name(obj.data, own, bpy.data.meshes)
        for material in uv_maps.materials_of([obj]) if is_plain else ():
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
    if use == "AR" and not AR_SIZES[0] <= extent <= AR_SIZES[1]:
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


def rating_of(obj: Object, portraits: list[Portrait]) -> Rating:
    """How much the object, where it stands, looks like these."""
    return rate(portraits, ScanLook(current_context(), [obj], np.eye(4), BakeRequest(size=0, padding=0)).baked_scan())


def make_levels(
    task: NewAssetTask, name: str, destination: Destination, fixed: Collection[str], reporter: Reporter
) -> tuple[list[Asset], Study]:
    """The task's result. Within a budget, those of `faces` and `size` that are not `fixed` are chosen."""
    budget = _budget(task, name, destination, fixed) if destination.delivery.max_bytes else None
    recipe = budget.first_recipe(task.recipe) if budget else task.recipe
    study = Study(task.look.baked_scan(), recipe.seen_from, reporter.part(0, 0.1, "Reading the scan"))
    maker = AssetMaker(study, recipe, task.look.plan.channels)
    rest = reporter.part(0.1, 1)
    return (best_within(maker, budget, rest) if budget else maker.levels(rest)), study


def _budget(task: NewAssetTask, name: str, destination: Destination, fixed: Collection[str]) -> Budget:
    delivery = destination.delivery

    def size_of(results: list[Asset]) -> int:
        before = _data_blocks()
        with temporary_folder() as folder:
            size = ship(task.build(results), name, replace(destination, path=folder / destination.path.name)).size
        bpy.data.batch_remove(_data_blocks() - before)
        return size

    is_open = delivery.textures != "PNG" and not delivery.quality
    return Budget(
        most=delivery.max_bytes,
        bytes_per_face=DRACO_BYTES_PER_FACE if delivery.draco else BYTES_PER_FACE[destination.path.suffix.lower()],
        bytes_per_pixel=BYTES_PER_PIXEL[delivery.textures],
        qualities=QUALITIES if is_open else (delivery.quality,),
        encode=lambda pixels, quality: pictures.encoded(pixels, delivery.textures, quality),
        size_of=size_of,
        is_power_of_two=delivery.use != "WEB",
        keeps_faces="faces" in fixed or bool(task.recipe.tolerance),
        keeps_side="size" in fixed or bool(task.recipe.sizing.texel_size),
    )


def _data_blocks() -> set[bpy.types.ID]:
    return {*bpy.data.objects, *bpy.data.meshes, *bpy.data.materials, *bpy.data.images}
