"""Runs in the Blender under test: evaluates the requests that the test leaves in a folder."""

import json
import sys
import traceback
import zlib
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import bmesh
import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Euler, Vector

FOLDER = Path(sys.argv[-1])
ADDON = "bl_ext.user_default.aem_uv.aem_addon"
status = import_module(f"{ADDON}.status")


def window():
    return bpy.context.window_manager.windows[0]


def area():
    return max(window().screen.areas, key=lambda area: area.width * area.height)


def region(kind="UI"):
    return next(region for region in area().regions if region.type == kind)


def open_only(*wanted):
    """Fold every panel but these. Blender has no call for that, so they are registered again under new names."""
    addon = sys.modules[ADDON]
    panels = [item for item in addon.CLASSES if issubclass(item, bpy.types.Panel)]
    for panel in reversed(panels):
        bpy.utils.unregister_class(panel)
    for panel in panels:
        panel.bl_options = set() if panel.__name__.split("_")[-1] in wanted else {"DEFAULT_CLOSED"}
        panel.bl_idname = f"{panel.__name__}_{len(wanted)}{wanted[0]}"
        if panel.parent:
            panel.bl_parent_id = (
                f"{panel.__name__.rsplit('_', 1)[0]}_{panel.parent.__name__.lower()}_{len(wanted)}{wanted[0]}"
            )
        bpy.utils.register_class(panel)


def unfold_all():
    """Draw the folded sections within the panels, whose headers the mouse cannot tell from labels."""
    for name, module in sys.modules.items():
        if name.startswith(f"{ADDON}.ui.") and hasattr(module, "fold"):
            module.fold = lambda layout, *_: layout
    region().tag_redraw()


def frame(*angles, zoom=1.0):
    """Look at the selection from these angles, in degrees."""
    bpy.context.preferences.view.smooth_view = 0
    view = region("WINDOW").data
    view.view_rotation = Euler(np.radians(angles)).to_quaternion()
    bpy.ops.view3d.view_selected()
    view.view_distance *= zoom
    area().spaces.active.show_region_toolbar = False
    view.view_location += view.view_rotation @ Vector((0.11 * view.view_distance, 0, 0))


def fit_image(editor):
    with bpy.context.temp_override(area=editor, region=editor.regions[-1]):
        bpy.ops.image.view_all(fit_view=True)


def under_cursor():
    """The operator call or the property of the sidebar's button under the mouse."""
    manager = bpy.context.window_manager
    manager.clipboard = ""
    with bpy.context.temp_override(region=region()):
        for copy in (bpy.ops.ui.copy_python_command_button, bpy.ops.ui.copy_data_path_button):
            if copy.poll():
                copy()
    return manager.clipboard


def add_ball(name, subdivisions, location=(0, 0, 0)):
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=subdivisions, location=location)
    bpy.context.object.name = name
    bpy.ops.ed.undo_push(message="Add")


def add_textured(subdivisions=4, needs_cycles=False):
    add_ball("Scan", subdivisions)
    material = bpy.data.materials.new("Skin")
    material.use_nodes = True
    bpy.context.object.data.materials.append(material)
    tree = material.node_tree
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image, texture.interpolation = bpy.data.images.new("Skin", 512, 512), "Cubic" if needs_cycles else "Linear"
    texture.image.generated_type = "COLOR_GRID"
    tree.links.new(texture.outputs[0], tree.nodes["Principled BSDF"].inputs[0])
    area().spaces.active.shading.color_type = "TEXTURE"
    bpy.ops.ed.undo_push(message="Texture")


def add_head():
    add_textured()
    material = bpy.context.object.active_material
    bpy.data.objects.remove(bpy.context.object)
    bpy.ops.mesh.primitive_monkey_add(size=6)
    bpy.ops.object.subdivision_set(level=2)
    bpy.ops.object.convert()
    bpy.context.object.name = "Scan"
    bpy.context.object.data.materials.append(material)


def add_raw_scan():
    package = ADDON.rpartition(".")[0]
    vertices, faces = import_module(f"{package}.solver.helpers").boulder(4000)
    vertices, faces = import_module(f"{package}.solver.mend").captured(vertices, faces)
    bpy.data.batch_remove([obj for obj in bpy.data.objects if obj.type == "MESH"])
    import_module(f"{ADDON}.scene.meshes").add_mesh(1.5 * vertices, faces, "Scan")


def select_top():
    mesh = bpy.context.object.data
    top = max(vertex.co.z for vertex in mesh.vertices)
    mesh.vertices.foreach_set("select", [vertex.co.z > 0.9 * top for vertex in mesh.vertices])


def uvs():
    """Those of the active map, by face, in any mode."""
    obj = bpy.context.object
    mesh = bmesh.from_edit_mesh(obj.data) if obj.mode == "EDIT" else bmesh.new()
    if obj.mode != "EDIT":
        mesh.from_mesh(obj.data)
    return np.array([[loop[mesh.loops.layers.uv.active].uv for loop in face.loops] for face in mesh.faces])


def unwrap_report():
    return json.loads(bpy.context.object.data.aem_uv.unwrap_report)


def move_a_seam():
    """Give the island of the rightmost face a further ring of faces, and select it. Returns that selection."""
    bpy.ops.mesh.select_mode(type="FACE")
    bpy.ops.mesh.select_all(action="DESELECT")
    mesh = bmesh.from_edit_mesh(bpy.context.object.data)
    max(mesh.faces, key=lambda face: face.calc_center_median().x).select_set(True)
    bpy.ops.mesh.select_linked(delimit={"SEAM"})
    old = {edge for edge in mesh.edges if sum(face.select for face in edge.link_faces) == 1}
    bpy.ops.mesh.select_more()
    for edge in mesh.edges:
        is_border = sum(face.select for face in edge.link_faces) == 1
        edge.seam = is_border or (edge.seam and edge not in old)
    return np.array([face.select for face in mesh.faces])


def pin_and_drag():
    """Pin three vertices of the selection, and move one of them. Returns the pinned corners."""
    mesh = bmesh.from_edit_mesh(bpy.context.object.data)
    layer = mesh.loops.layers.uv.active
    inner = [each for each in mesh.verts if each.select and not any(edge.seam for edge in each.link_edges)]
    for vertex in (inner[0], inner[len(inner) // 2], inner[-1]):
        for loop in vertex.link_loops:
            loop[layer].pin_uv = True
            loop[layer].uv.x += 0.005 * (vertex == inner[0])
    return np.array([[loop[layer].pin_uv for loop in face.loops] for face in mesh.faces])


def painted_share(image):
    colors = np.array(image.pixels[:], np.float32).reshape(-1, 4)[:, :3]
    return float((np.abs(colors - (1, 0, 1)).max(1) < 0.1).mean())


def add_image(socket, side):
    tree = bpy.context.object.active_material.node_tree
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.new(socket, side, side)
    texture.image.generated_type = "UV_GRID"
    tree.links.new(texture.outputs[0], tree.nodes["Principled BSDF"].inputs[socket])


def browser():
    """The file browser's space, if one is open."""
    spaces = (each.spaces.active for shown in bpy.context.window_manager.windows for each in shown.screen.areas)
    return next((space for space in spaces if space.type == "FILE_BROWSER" and space.params), None)


def confirm_browser():
    shown = bpy.context.window_manager.windows[-1]
    with bpy.context.temp_override(window=shown, area=shown.screen.areas[0]):
        bpy.ops.file.execute()


def pixel_of(name, vertex):
    """From the window's top left corner."""
    obj, view = bpy.data.objects[name], region("WINDOW")
    place = location_3d_to_region_2d(view, view.data, obj.matrix_world @ obj.data.vertices[vertex].co)
    return round(view.x + place.x), round(window().height - view.y - place.y)


def facing(name, offset, side=1):
    """A vertex on the side that the viewport shows, about this far from its middle."""
    direction = region("WINDOW").data.view_rotation @ Vector((*offset, side))
    return max(bpy.data.objects[name].data.vertices, key=lambda vertex: vertex.co.dot(direction)).index


def is_covered(name, vertex):
    obj = bpy.data.objects[name]
    point = obj.matrix_world @ obj.data.vertices[vertex].co
    return sys.modules[f"{ADDON}.viewport.markers"].is_covered(obj, region("WINDOW").data, point)


def visible():
    return sorted(obj.name for obj in bpy.context.scene.objects if obj.visible_get())


def select(name):
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj.name == name)
    bpy.context.view_layer.objects.active = bpy.data.objects[name]


def baked(channel):
    """The active object's image for this channel, by its report."""
    images = json.loads(bpy.context.object.data.aem_uv.rebake_report or "{}").get("images", {})
    return bpy.data.images.get(images.get(channel, ""))


def checksum(image):
    return zlib.crc32(np.array(image.pixels[:], np.float32).tobytes())


def start_painting():
    """With a brush of this file, since some builds ship none."""
    bpy.ops.object.mode_set(mode="TEXTURE_PAINT")
    bpy.data.brushes.new("Ink", mode="TEXTURE_PAINT").asset_mark()
    settings = bpy.context.tool_settings.unified_paint_settings
    settings.use_unified_color, settings.color = True, (1, 0, 1)


def take_brush():
    """Fails until Blender has listed the brush."""
    with suppress(RuntimeError):
        bpy.ops.brush.asset_activate(asset_library_type="LOCAL", relative_asset_identifier="Brush/Ink")
    return bpy.context.tool_settings.image_paint.brush == bpy.data.brushes["Ink"]


def landmarks(name):
    obj = bpy.data.objects[name]
    return {obj.vertex_groups[item.group].name: vertex.index for vertex in obj.data.vertices for item in vertex.groups}


def pick(name, index):
    mesh = bmesh.from_edit_mesh(bpy.data.objects[name].data)
    mesh.verts.ensure_lookup_table()
    mesh.verts[index].select = True


def serve():
    request = FOLDER / "request"
    if request.exists():
        *statements, expression = request.read_text().split("; ")
        request.unlink()
        try:
            with bpy.context.temp_override(window=window(), area=area(), region=region("WINDOW")):
                exec("; ".join(statements), globals())
                reply = {"value": eval(expression)}
        except Exception:
            reply = {"error": traceback.format_exc()}
        (FOLDER / "part").write_text(
            json.dumps(reply, default=lambda value: getattr(value, "name", None) or list(value))
        )
        (FOLDER / "part").rename(FOLDER / "reply")
    return 0.02


bpy.app.timers.register(serve, persistent=True)
