"""Read USD files, with the occlusion maps, the unit and the exact places that Blender's importer may leave out."""

import re
import zipfile
from importlib import import_module
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Object
from mathutils import Matrix

from ....solver.helpers import Floats
from ...errors import Unreadable
from ...materials import images
from ...scene.calls import call
from ..axes import TO_WORLD
from ..completeness import check_usdz
from . import side_files
from .imported import Imported

HEAD_BYTES = 2**16


def read_usd(path: Path, up: str) -> Imported:
    """Import a USD file of any kind. It says itself which axis is up."""
    if not bpy.app.build_options.usd:
        raise Unreadable("This build of Blender cannot read USD. Use one from blender.org")
    if path.suffix.lower() == ".usdz":
        check_usdz(path)
    before = set(bpy.data.objects)
    call(
        bpy.ops.wm.usd_import,
        filepath=str(path.absolute()),
        create_world_material=False,
        set_frame_range=False,
        support_scene_instancing=False,  # so that each instance is a mesh of its own
    )
    added = set(bpy.data.objects) - before
    try:
        pxr = usd_modules()
    except ImportError:
        stated = _unit_in_text(path)
        _apply_unit(added, stated or 1)
        lost = "occlusion maps were" if stated or _reads_unit() else "occlusion maps and the file's unit were"
        return Imported(warnings=[f"This Blender lacks USD's Python module, so {lost} not read"])
    stage = pxr.Usd.Stage.Open(str(path.absolute()))
    metres = pxr.UsdGeom.GetStageMetersPerUnit(stage)
    _apply_unit(added, metres)
    return Imported(
        occlusion=_occlusion_maps(pxr, stage, path), exact_places=lambda: metres * _exact_places(pxr, stage)
    )


def _apply_unit(objects: set[Object], metres: float) -> None:
    """Scale the imported objects by their file's unit, unless the importer has done so."""
    for obj in () if _reads_unit() else objects:
        if not obj.parent:
            obj.matrix_basis = Matrix.Scale(metres, 4) @ obj.matrix_basis


def _unit_in_text(path: Path) -> float | None:
    """Read `metersPerUnit` from the head of a USD file in text form. A USDZ stores its first layer uncompressed."""
    with path.open("rb") as file:
        stated = re.search(rb"\bmetersPerUnit\s*=\s*(\d*\.?\d+(?:e-?\d+)?)", file.read(HEAD_BYTES))
    return float(stated[1]) if stated else None


def _reads_unit() -> bool:
    """Tell whether the importer applies a file's `metersPerUnit`, which that of Blender 4.2 does not."""
    importer: Any = bpy.ops.wm.usd_import
    return "apply_unit_conversion_scale" in importer.get_rna_type().properties


def usd_modules() -> Any:
    """Import USD's own package, with the modules that are used here. Raises `ImportError`."""
    if hasattr(bpy.utils, "expose_bundled_modules"):  # the bpy package has it off the path; Blender does not
        bpy.utils.expose_bundled_modules()
    for name in ("Sdf", "Usd", "UsdGeom", "UsdShade"):
        import_module(f"pxr.{name}")
    return import_module("pxr")


def _exact_places(pxr: Any, stage: Any) -> Floats:
    """Return the (k, 3) origins of the meshes, in Blender's axes and the file's unit."""
    transforms = pxr.UsdGeom.XformCache()
    prims = [prim for prim in stage.Traverse(pxr.Usd.TraverseInstanceProxies()) if prim.IsA(pxr.UsdGeom.Mesh)]
    places = np.reshape(
        [tuple(transforms.GetLocalToWorldTransform(prim).ExtractTranslation()) for prim in prims], (-1, 3)
    )
    return places @ TO_WORLD[pxr.UsdGeom.GetStageUpAxis(stage)].T


def _occlusion_maps(pxr: Any, stage: Any, path: Path) -> dict[str, tuple[Image, str]]:
    """Return each material's occlusion image by its name, and which of r, g and b holds the occlusion."""
    found = {}
    for prim in stage.Traverse(pxr.Usd.TraverseInstanceProxies()):
        shader = prim.IsA(pxr.UsdShade.Material) and pxr.UsdShade.Material(prim).ComputeSurfaceSource()[0]
        occlusion = shader and shader.GetInput("occlusion")
        for output in occlusion.GetValueProducingAttributes(True) if occlusion else ():
            file = pxr.UsdShade.Shader(output.GetPrim()).GetInput("file")
            for source in file.GetValueProducingAttributes() if file else ():
                asset = source.Get()
                found[prim.GetName()] = _load(asset.resolvedPath or str(path.parent / asset.path)), output.GetBaseName()
    return found


def _load(resolved: str) -> Image:
    archive, is_packed, member = resolved.removesuffix("]").partition(".usdz[")
    if not is_packed:
        return side_files.image_at(Path(resolved))
    with zipfile.ZipFile(f"{archive}.usdz") as contents:
        return images.packed_image(Path(member).name, contents.read(member), images.DATA)
