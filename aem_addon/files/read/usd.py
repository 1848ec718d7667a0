"""The occlusion maps of a USD file, which Blender's importer leaves out."""

import zipfile
from pathlib import Path

import bpy
from bpy.types import Image

from ...materials import images
from . import side_files


def occlusion_maps(path: Path) -> dict[str, tuple[Image, str]]:
    """Return each material's occlusion image by its name, and which of r, g and b holds the occlusion."""
    if hasattr(bpy.utils, "expose_bundled_modules"):  # the bpy package has USD's module off the path; Blender does not
        bpy.utils.expose_bundled_modules()
    from pxr import Usd, UsdShade

    stage = Usd.Stage.Open(str(path.absolute()))
    found = {}
    for prim in stage.Traverse(Usd.TraverseInstanceProxies()):
        shader = prim.IsA(UsdShade.Material) and UsdShade.Material(prim).ComputeSurfaceSource()[0]
        occlusion = shader and shader.GetInput("occlusion")
        for output in occlusion.GetValueProducingAttributes(True) if occlusion else ():
            file = UsdShade.Shader(output.GetPrim()).GetInput("file")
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
