"""Warn where a file will not work in the viewers and engines that it is meant for."""

from pathlib import Path

import numpy as np

from ...files.read.gltf import read_tree
from ...files.write.delivery import GLTF, Delivery
from ...materials import uv_usage
from ...materials.nodes import image_nodes
from ...provenance import survey
from ...reports import file_size
from ...scene import meshes
from ...typed import Object
from .. import tuning

# The limits of Android's Scene Viewer. It refuses other extensions and larger files, and warns of the rest.
AR_EXTENSIONS = {"KHR_materials_unlit", "KHR_texture_transform", "KHR_materials_pbrSpecularGlossiness"}
MAX_AR_BYTES = 15_000_000
MAX_AR_SIDE = 2048
MAX_AR_TRIANGLES = 100_000


def use_warnings(levels: list[Object], path: Path, delivery: Delivery) -> list[str]:
    """Return the warnings about levels that are placed for their file."""
    warnings = _ar_warnings(levels[0]) if delivery.use == "AR" else []
    has_lod_group = delivery.use == "GAME" and path.suffix.lower() == ".fbx"
    if delivery.use and len(levels) > 1 and not (has_lod_group or delivery.separate_levels):
        warnings.append(
            "The file has all levels in one place, and Godot and web viewers draw them all. "
            "Turn on A File for Each Level, or pass --separate-levels"
        )
    if delivery.use == "GAME" and (shift := survey.shift_of(levels[0])).any():
        warnings.append(
            f"The asset lies {np.linalg.norm(shift):,.0f} m from the origin, where a game engine draws it jittering. "
            "Move it to the origin there"
        )
    return warnings


def _ar_warnings(obj: Object) -> list[str]:
    extent = np.ptp(meshes.positions(obj.data) @ meshes.world_matrix(obj)[:3, :3].T, axis=0).max()
    side = max((max(node.image.size) for node in image_nodes(uv_usage.materials_of([obj]))), default=0)
    triangles = meshes.triangle_count(obj.data)
    warnings = []
    if not tuning.AR_SIZE_RANGE[0] <= extent <= tuning.AR_SIZE_RANGE[1]:
        warnings.append(f"In AR the asset is {extent:.3g} m across. If that is wrong, name the scan's unit")
    if side > MAX_AR_SIDE:
        warnings.append(f"The images have {side} px, and Android's AR viewer asks for {MAX_AR_SIDE} at most")
    if triangles > MAX_AR_TRIANGLES:
        warnings.append(
            f"There are {triangles:,} triangles, and Android's AR viewer asks for {MAX_AR_TRIANGLES:,} at most"
        )
    return warnings


def file_warnings(path: Path, delivery: Delivery) -> list[str]:
    """Return the warnings about a file that is written."""
    if delivery.use != "AR" or path.suffix.lower() not in GLTF:
        return []
    warnings = []
    if (size := path.stat().st_size) > MAX_AR_BYTES:
        warnings.append(
            f"Android's AR viewer refuses this file of {file_size(size)}. Set Max Bytes to {MAX_AR_BYTES:,}"
        )
    if rejected := sorted(set(read_tree(path)[0].get("extensionsUsed", ())) - AR_EXTENSIONS):
        warnings.append(f"Android's AR viewer refuses {', '.join(rejected)}. Leave the compression on Auto")
    return warnings
