"""A picture of a result: the mesh under a checker, beside its UV layout."""

from base64 import b64encode
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import bpy
import numpy as np
from bpy.types import Material, SunLight
from mathutils import Quaternion, Vector

from ...solver.helpers import Floats, Framing, areas, locate, mask_of, udim
from ...solver.texels import encode_png, footprint, to_srgb
from ..errors import Unwritable
from ..files.image_formats import encode_pixels
from ..files.staging import require_written, staging
from ..materials import images
from ..materials.channels import COLOR
from ..materials.nodes import image_nodes, new_material, nodes_of, shader_tree
from ..materials.uv_usage import materials_of
from ..scene.meshes import join_indices, positions
from ..scene.node_trees import add_node, feed
from ..scene.poses import is_posed, posed_mesh
from ..scene.scratch import scratch, use_cycles
from ..scene.snapshot import Snapshot
from ..scene.uv_layers import read_uvs
from ..scene.uv_maps import active_name, rendered_name
from ..temporary import FIX, temporary_folder
from ..typed import Object

SIZE, SMALL, THUMBNAIL = 640, 480, 360
SAMPLES, THUMBNAIL_SAMPLES = 24, 6
BACKGROUND, UNUSED = 0.93, 0.16
VIEW = (0.45, -1, 0.2)  # from the front, a little to the side


@dataclass(frozen=True)
class View:
    """A camera that shows a box."""

    turn: Quaternion
    low: Floats  # (3,) in the camera's axes
    high: Floats

    @classmethod
    def of(cls, objects: list[Object], direction: tuple[float, ...] = VIEW) -> "View":
        """Return the view that shows these objects, without any stray faces far from them."""
        snapshots = list(map(_shown_snapshot, objects))
        starts = np.cumsum([0] + [len(each.local) for each in snapshots])
        points = np.nan_to_num(np.concatenate([each.vertices for each in snapshots]), posinf=0, neginf=0)
        faces = join_indices([each.faces for each in snapshots], starts)
        region = Framing.of(points, faces, areas(points, faces), SIZE).region
        turn = Vector(direction).to_track_quat("Z", "Y")
        seen = points[(region >= 0) & mask_of(faces, len(points))] @ np.array(turn.to_matrix())
        return cls(turn, seen.min(0), seen.max(0))

    def thumbnail(self, objects: list[Object]) -> str:
        """Render the objects, and return a JPEG file in Base64."""
        pixels = (255 * render(objects, view=self, size=THUMBNAIL, samples=THUMBNAIL_SAMPLES) + 0.5).astype(np.uint8)
        return b64encode(encode_pixels(pixels, "JPEG", 85)[0]).decode()


def _shown_snapshot(obj: Object) -> Snapshot:
    snapshot = Snapshot.of(obj, is_placed=True)
    if not is_posed(obj):
        return snapshot
    with scratch() as made:
        mesh = posed_mesh(obj)
        made.append(mesh)
        return replace(snapshot, local=positions(mesh))


def _with_vertex_colors(made: list[bpy.types.ID], obj: Object) -> Object:
    """Return the object, or a copy whose materials show its vertex colours wherever a bake would take those."""
    if not obj.data.color_attributes:
        return obj
    copy: Any = obj.copy()
    copy.data = obj.data.copy()
    made += [copy, copy.data]
    if not copy.material_slots:
        copy.data.materials.append(None)
    for slot in copy.material_slots:
        slot.material = slot.material.copy() if shader_tree(slot.material) else new_material("AEM Picture")[0]
        made.append(slot.material)
        tree = slot.material.node_tree
        for node in nodes_of(tree):
            if node.type == "BSDF_PRINCIPLED" and not node.inputs[COLOR].is_linked:
                name = obj.data.color_attributes.default_color_name or obj.data.color_attributes[0].name
                feed(tree, node.inputs[COLOR], add_node(tree, "ShaderNodeVertexColor", layer_name=name).outputs[0])
    return copy


def save_picture(objects: list[Object], path: Path) -> None:
    """Write the objects under a checker, beside their UV layout, as a PNG file."""
    with scratch() as made:
        material, shader = new_material("AEM Picture")
        made.append(material)
        tree = material.node_tree
        uvs = add_node(tree, "ShaderNodeUVMap", uv_map=active_name(objects[0].data)).outputs[0]
        colors = {"Color1": (0.85, 0.85, 0.82, 1), "Color2": (0.08, 0.25, 0.5, 1)}
        feed(
            tree,
            shader.inputs["Base Color"],
            add_node(tree, "ShaderNodeTexChecker", {0: uvs, "Scale": 48, **colors}).outputs[0],
        )
        save_pixels(np.hstack([render(objects, material), layout(objects)]), path)


def save_comparison(scan: list[Object], asset: Object, path: Path) -> None:
    """Write a scan and its texture, beside the asset and its texture, as a PNG file."""
    view = View.of(scan)
    panes = [pane for objects in (scan, [asset]) for pane in (render(objects, None, view, SMALL), _texture(objects))]
    save_pixels(np.hstack(panes), path)


def _texture(objects: list[Object]) -> Floats:
    """Return a small picture of the regions that the objects use of their first image, a colour if there is one."""
    node = min(
        image_nodes(materials_of(objects)), key=lambda each: each.image.colorspace_settings.is_data, default=None
    )
    if not node or images.is_missing(node.image):
        return np.full((SMALL, SMALL, 3), BACKGROUND)
    ticks = (np.arange(3 * SMALL) + 0.5) / (3 * SMALL)
    places = np.stack(np.meshgrid(ticks, ticks)).reshape(2, -1).astype(np.float32)
    colors = images.read_texture(node.image, False, True).look_up(places, slice(3), "EXTEND", False)
    if not node.image.colorspace_settings.is_data:
        colors = to_srgb(colors)
    if mapped := [Snapshot.of(obj) for obj in objects if obj.data.uv_layers]:
        uvs = np.concatenate(
            [read_uvs(each.object.data, rendered_name(each.object.data))[each.loops] for each in mapped]
        )
        colors[:, ~mask_of(footprint(np.nan_to_num(uvs), 3 * SMALL, [udim.FIRST_TILE]), colors.shape[1])] = UNUSED
    return colors.T.reshape(SMALL, 3, SMALL, 3, 3).mean((1, 3))


def render(
    objects: list[Object],
    material: Material | None = None,
    view: View | None = None,
    size: int = SIZE,
    samples: int = SAMPLES,
) -> Floats:
    """Render the objects to (size, size, 3) display colours, from the bottom row up.

    By default, the view fits the objects.
    """
    view = view or View.of(objects)
    turn = view.turn
    low, high = view.low, view.high
    with scratch() as made, temporary_folder() as folder:
        scene = bpy.data.scenes.new("AEM Picture")
        world = bpy.data.worlds.new("AEM Picture")
        lens = bpy.data.cameras.new("AEM Picture")
        lamp = cast(SunLight, bpy.data.lights.new("AEM Picture", "SUN"))
        camera = bpy.data.objects.new("AEM Camera", lens)
        sun = bpy.data.objects.new("AEM Sun", lamp)
        made += [scene, world, lens, lamp, camera, sun]
        reach = float((high - low).max())
        lens.type = "ORTHO"
        lens.ortho_scale = 1.06 * (high - low)[:2].max()
        lens.clip_start = reach / 10
        lens.clip_end = 4 * reach
        camera.location = turn @ Vector(((low + high) / 2 + [0, 0, reach]).tolist())
        camera.rotation_euler = turn.to_euler()
        sun.rotation_euler = (turn @ Vector((-0.6, 0.7, 1))).to_track_quat("Z", "Y").to_euler()
        lamp.energy = 2.4
        lamp.angle = 0.5
        world.color = (0.35, 0.35, 0.35)
        shown = objects if material else [_with_vertex_colors(made, obj) for obj in objects]
        for obj in (*shown, camera, sun):
            scene.collection.objects.link(obj)
        scene.camera = camera
        scene.world = world
        scene.view_layers[0].material_override = material
        use_cycles(scene, samples)
        scene.render.film_transparent = True
        scene.cycles.max_bounces = 2
        scene.view_settings.view_transform = "Standard"  # type: ignore[assignment]  # OpenColorIO supplies the list
        scene.render.resolution_x = scene.render.resolution_y = size
        scene.render.filepath = str(folder / "render.png")
        try:
            bpy.ops.render.render(write_still=True, scene=scene.name)
            require_written(folder / "render.png")
        except (RuntimeError, OSError) as error:
            raise Unwritable(f"Blender could not write a picture into '{folder.parent}'. {FIX}") from error
        image = bpy.data.images.load(scene.render.filepath)
        made.append(image)
        pixels = images.read_pixels(image)
    return pixels[..., :3] * pixels[..., 3:] + BACKGROUND * (1 - pixels[..., 3:])


def layout(objects: list[Object]) -> Floats:
    """Draw the active UV maps, coloured by the surface's normals."""
    snapshots = [Snapshot.of(obj) for obj in objects]
    uvs = np.concatenate([read_uvs(item.object.data, active_name(item.object.data))[item.loops] for item in snapshots])
    a, b, c = np.concatenate([item.vertices[item.faces] for item in snapshots]).swapaxes(0, 1)
    normals = np.cross(b - a, c - a)
    ticks = (np.arange(2 * SIZE) + 0.5) / (2 * SIZE)
    ticks *= np.ceil(np.nanmax(uvs, initial=1) - 1e-6)  # UDIM tiles
    face = locate(uvs.astype(float).view(complex)[..., 0], (ticks + 1j * ticks[:, None]).ravel())[0]
    colors = 0.55 + 0.4 * normals / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300)
    return np.where(face[:, None] >= 0, colors[face], UNUSED).reshape(SIZE, 2, SIZE, 2, 3).mean((1, 3))


def save_pixels(pixels: Floats, path: Path) -> None:
    """Write (h, w, 3) display colours, from the bottom row up, as a PNG file."""
    with staging(path) as staged:
        staged.write_bytes(encode_png([(255 * pixels[::-1].clip(0, 1) + 0.5).astype(np.uint8)]))
