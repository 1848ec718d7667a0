"""After an importer has run: mend the materials, and warn of what is missing or doubtful."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Material

from ... import reports
from ...materials import images, uv_usage
from ...materials.nodes import add_occlusion_input, image_nodes, linked_nodes, shader_tree
from ...paths import is_file
from ...provenance import stored
from ...scene.node_trees import add_node, feed
from ..slicer_space import says_ras
from . import places, side_files
from .imported import Imported

MAX_GREY_SPREAD = 0.02  # the most that the components of a height map's pixel differ by, as after JPEG compression


def mend_imported(imported: Imported, path: Path, home: Path) -> None:
    """Mend what the importer got wrong, and add to its warnings.

    `home` is the folder in which the scan's textures are expected.
    """
    is_blend = path.suffix.lower() == ".blend"
    materials = uv_usage.materials_of(imported.objects)
    for material in materials:
        name = material.name if material.name in imported.occlusion else material.name.rpartition(".")[0]
        if name in imported.occlusion and shader_tree(material):
            _add_occlusion(material, *imported.occlusion[name])
    imported.files.add(path)
    for image in _images(imported):
        if not side_files.mend_image(image, path.parent):
            imported.missing.append(images.file_of(image).name or image.name)
        elif image.filepath_raw:
            imported.files.update(images.tile_file(image, tile.number) for tile in image.tiles)
    imported.warnings += [
        f"'{name}' is missing, or cannot be read. Put it beside '{path.name}'" for name in imported.missing
    ]
    if not is_blend:
        nodes = [node for material in materials for node in linked_nodes(shader_tree(material))]
        for image in images.mislabelled_data(nodes):
            images.set_color_space(image, images.DATA)
        imported.warnings += _drop_height_maps(nodes, imported.bumps)
        imported.warnings += _foreign_textures(imported, home)
        imported.warnings += places.drop_broken_vertices(imported, path)
        imported.warnings += places.shift_survey(imported, path)
        for obj in imported.objects if says_ras(path) else ():
            obj[stored.IS_RAS] = True
    lost = imported.faces - sum(len(each.data.polygons) for each in imported.objects)
    if lost > 0:
        imported.warnings.append(f"Blender left out {reports.counted(lost, 'face')} that were invalid or repeated")


def pack_images(imported: Imported) -> None:
    """Pack the imported images, before their files are removed."""
    for image in _images(imported):
        if not image.packed_files and not images.is_missing(image):
            image.pack()


def _images(imported: Imported) -> list[Image]:
    return list(dict.fromkeys(node.image for node in image_nodes(uv_usage.materials_of(imported.objects))))


def _add_occlusion(material: Material, image: Image, component: str) -> None:
    tree = material.node_tree
    images.set_color_space(image, images.DATA)
    color = add_node(tree, "ShaderNodeTexImage", image=image, location=(-300, -300)).outputs["Color"]
    components = add_node(tree, "ShaderNodeSeparateColor", {0: color}, location=(0, -300)).outputs
    feed(tree, add_occlusion_input(tree), components[max("rgb".find(component), 0)])


def _drop_height_maps(nodes: list[Any], bumps: set[Path]) -> list[str]:
    """Disconnect the height maps that were imported as normal maps.

    The importer takes every bump map for a normal map. A grey one holds heights, in no stated unit.
    """
    warnings = []
    for node in (node for node in nodes if node.type == "NORMAL_MAP" and node.inputs["Color"].is_linked):
        image = getattr(node.inputs["Color"].links[0].from_node, "image", None)
        if not image or images.is_missing(image) or images.file_of(image).name not in {path.name for path in bumps}:
            continue
        if np.ptp(images.read_pixels(image)[::7, ::7, :3], axis=2).mean() < MAX_GREY_SPREAD:
            node.id_data.links.remove(node.outputs[0].links[0])
            node.id_data.links.remove(node.inputs["Color"].links[0])
            warnings.append(f"'{image.name}' holds heights and not normals, and was left out")
    return list(dict.fromkeys(warnings))


def _foreign_textures(imported: Imported, home: Path) -> list[str]:
    """Find the textures that lie outside the scan's folder.

    A scan can name any file of the user's, which would then end up in the output.
    """
    expected = [home.resolve(), *([Path(bpy.app.tempdir).resolve()] if bpy.app.tempdir else [])]  # USDZ is unpacked
    files = [images.tile_file(image, image.tiles[0].number) for image in _images(imported) if image.filepath_raw]
    found = sorted(file.resolve() for file in files if is_file(file))
    return [
        f"The texture '{place}' was taken from outside the scan's folder"
        for place in found
        if not any(map(place.is_relative_to, expected))
    ]
