"""Files for the tests of readers, writers and commands."""

from pathlib import Path

import bpy
import numpy as np
import pytest

import blender
from aem_uv.aem_addon.cli.session import empty_scene
from aem_uv.aem_addon.cli.unwrap import main
from aem_uv.aem_addon.files.read import gltf
from aem_uv.aem_addon.files.read.reading import read
from aem_uv.aem_addon.files.write.writing import write
from aem_uv.aem_addon.scene.meshes import add_mesh
from aem_uv.scripts import samples

UNWRAP_SCRIPT = Path(__file__).parents[1] / "scripts/unwrap.py"
needs_usd = pytest.mark.skipif(not bpy.app.build_options.usd, reason="this Blender has no USD")
RED, BLUE = (0.8, 0.2, 0.2), (0.2, 0.2, 0.8)
OBJ = (
    "v 0 0 0\nv 1.5 0 0\nv 1.5 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n"
    "mtllib {name}.mtl\nusemtl {name}\nf 1/1 2/2 3/3\nf 1/1 3/3 4/4\n"
)
SMALL_ASSET_FLAGS = "--faces", 600, "--size", 128
needs_draco = pytest.mark.skipif(not gltf.has_codec(gltf.DRACO), reason="this Blender has no Draco")


def run_unwrap(*arguments):
    return main([str(argument) for argument in arguments])


def write_boulder(path):
    empty_scene()
    add_mesh(*samples.boulder(1500))
    if path.suffix == ".stl":
        bpy.ops.wm.stl_export(filepath=str(path))
    else:
        write(path)
    return path


def reopened(path):
    empty_scene()
    (obj,) = read(path).objects
    return obj


def run_small_unwrap(path, output, *flags):
    return main([str(path), "-o", str(output), "--size", "128", "--quality", "draft", *flags])


def save_image(path, color):
    path.parent.mkdir(exist_ok=True)
    image = blender.add_image("Saved", np.tile(color, (4, 4, 1)))
    path.write_bytes(image.packed_file.data)
    bpy.data.images.remove(image)


def write_obj(folder, maps="map_Kd t.png", name="skin", encoding="utf-8", text=OBJ):
    (folder / "scan.obj").write_bytes(text.format(name=name).encode(encoding))
    (folder / f"{name}.mtl").write_bytes(f"newmtl {name}\r\n{maps}\r\n".encode(encoding))
    return folder / "scan.obj"


def imported(path):
    assert bpy.ops.aem.import_scan(filepath=str(path)) == {"FINISHED"}
    return bpy.context.object


def baked_colours(obj):
    """At the middle of each triangle."""
    bpy.ops.aem.unwrap(domain="FREE")
    bpy.ops.aem.rebake(size=64)
    return blender.look_up(blender.images_of(obj)[0], blender.triangles_of(obj)[2].mean(1))


def refused(path, message):
    before = blender.state()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.aem.import_scan(filepath=str(path))
    assert blender.state() == before


def write_udim_obj(folder):
    for number, color in ((1001, RED), (1012, BLUE)):
        save_image(folder / f"t_1024_{number}.png", color)
    text = OBJ.replace("f 1/1 3/3 4/4", "vt 1 1\nvt 2 2\nvt 1 2\nf 1/5 3/6 4/7")
    return write_obj(folder, "map_Kd T_1024_<UDIM>.png", text=text)


def export_textured(path, **options):
    blender.add_textured(200)
    operators = {".stl": bpy.ops.wm.stl_export, ".ply": bpy.ops.wm.ply_export}
    operators[path.suffix](filepath=str(path), **options) if path.suffix in operators else write(path)
    empty_scene()


def colored_ply(kind, names, colors):
    header = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n"
    header += "".join(f"property {kind} {name}\n" for name in names.split())
    header += "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    return header + "".join(f"{place} {colors}\n" for place in ("0 0 0", "1,5 0 0", "0 1 0")) + "3 0 1 2\n"


def reopened_objects(path):
    empty_scene()
    return sorted(read(path).objects, key=lambda obj: obj.name)
