"""Write glTF files."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...errors import Refusal
from ...materials import uv_usage
from ...materials.nodes import image_nodes, linked_nodes, shader_tree
from ...scene import uv_maps
from ...scene.calls import call
from ...typed import Object
from ..completeness import cut_off, is_cut_image
from ..image_formats import format_of
from ..read.gltf import has_image, read_tree
from .compression import DATA_QUALITY, NORMAL_BITS, POSITION_BITS, UV_STEPS_PER_TEXEL
from .delivery import Delivery
from .request import WriteRequest
from .shifts import restore_shifts

CHUNK_HEADER = 8  # bytes between the JSON of a .glb file and its buffer


def write_gltf(export: WriteRequest) -> None:
    restore_shifts(export)
    # Viewers that derive tangents themselves get other ones. The exporter gives those of the active map.
    bumpy = [
        each
        for each in export.objects
        if any(
            node.type == "NORMAL_MAP"
            for item in uv_usage.materials_of([each])
            for node in linked_nodes(shader_tree(item))
        )
    ]
    uses_active_maps = all(uv_usage.textured_names(each) == {uv_maps.active_name(each.data)} for each in bumpy)
    call(
        bpy.ops.export_scene.gltf,
        filepath=str(export.path),
        use_selection=export.selected_only,
        export_format="GLB" if export.path.suffix.lower() == ".glb" else "GLTF_SEPARATE",
        export_texture_dir=export.textures.name,
        export_tangents=bool(bumpy) and uses_active_maps and export.delivery.tangents is not False,
        **gltf_settings(export.objects, export.delivery),
    )
    require_whole(export.path)


def require_whole(path: Path) -> None:
    """Check that a glTF file from Blender is complete.

    Its exporter encodes images in the temporary folder. It keeps a texture whose image has failed, or was cut off.
    """
    tree, json_end = read_tree(path)
    if not all(map(has_image, tree.get("textures", ()))):
        raise Refusal("Blender could not encode one of its images. Check that none is missing, or use PNG textures")
    views = [tree["bufferViews"][image["bufferView"]] for image in tree.get("images", ()) if "bufferView" in image]
    with path.open("rb") as file:
        for view in views if json_end else ():
            file.seek(json_end + CHUNK_HEADER + view.get("byteOffset", 0))
            data = file.read(view["byteLength"])
            if not format_of(data) or is_cut_image(data):
                raise cut_off(path, "one of its images stops early")


def gltf_settings(objects: list[Object], delivery: Delivery) -> dict[str, Any]:
    """Return the arguments for Blender's glTF exporter. It copies an image that is in the right format already."""
    settings: dict[str, Any] = {}
    if delivery.textures != "PNG":
        settings["export_image_format"] = delivery.textures
        settings["export_image_quality"] = settings["export_jpeg_quality"] = delivery.quality or DATA_QUALITY
    if delivery.draco:
        side = max((max(node.image.size) for node in image_nodes(uv_usage.materials_of(objects))), default=256)
        settings |= {
            "export_draco_mesh_compression_enable": True,
            "export_draco_mesh_compression_level": 10,
            "export_draco_position_quantization": POSITION_BITS,
            "export_draco_normal_quantization": NORMAL_BITS,
            "export_draco_texcoord_quantization": int(np.ceil(np.log2(UV_STEPS_PER_TEXEL * side))),
            "export_draco_generic_quantization": 10,
        }
    return settings
