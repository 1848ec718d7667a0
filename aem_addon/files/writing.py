"""Write the scene to a mesh file, with its textures."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from itertools import filterfalse
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Material
from mathutils import Matrix

from ...solver.helpers import Floats
from ..scene import images, survey, uv_maps
from ..scene.calls import call
from ..scene.nodes import linked_nodes, shader_tree
from ..status import Refusal
from ..temporary import temporary_folder
from ..typed import Object, mesh_objects
from . import completeness, compression, gltf, obj, portable
from .delivery import PLAIN, Delivery
from .errors import Unreadable, Unwritable
from .imported import AXES, TO_WORLD, up_axis
from .staging import free_name, require_written, staging
from .text import printable

ONE_UV_MAP = (".obj", ".ply")
# Unreal asks for smoothing groups, and Unity would show the object with a scale of 100.
FOR_ENGINES = {"mesh_smooth_type": "FACE", "apply_scale_options": "FBX_SCALE_ALL"}


@dataclass(frozen=True)
class Export:
    """What a writer is to write, and where."""

    path: Path  # in the staging folder
    final: Path
    inputs: Collection[Path]  # which no side file may replace
    up: str  # for a format that does not say
    objects: list[Object]  # the meshes
    selected_only: bool
    scene_animation: bool
    delivery: Delivery

    @property
    def materials(self) -> list[Material]:
        return uv_maps.materials_of(self.objects)

    @property
    def textures(self) -> Path:
        return self.path.with_name(f"{self.path.stem}_textures")


def write(
    path: Path,
    inputs: Collection[Path] = (),
    up: str = "AUTO",
    selected_only: bool = False,
    scene_animation: bool = False,
    delivery: Delivery = PLAIN,
) -> list[str]:
    """Returns warnings of what the format cannot hold. Except for a .blend, the scene is changed.

    No side file replaces one of the `inputs`. `up` is Y or Z, for a format that does not say.
    Modifiers are not applied, so that the UVs stay those that were checked. `scene_animation` asks for the
    scene's own animation, where a format would otherwise get each action as a take.
    """
    kind = path.suffix.lower()
    try:
        if kind == ".blend":
            _write_blend(path)
            return []
        bpy.context.view_layer.update()
        chosen = bpy.context.selected_objects if selected_only else bpy.context.scene.objects
        objects = mesh_objects(chosen)
        for each in objects:
            portable.split_tiles(each)
        warnings = [text for material in uv_maps.materials_of(objects) for text in portable.simplify(material, kind)]
        warnings += compression.compress_images(uv_maps.materials_of(objects), delivery, kind)
        with staging(path, inputs) as staged:
            export = Export(
                path=staged,
                final=path,
                inputs=inputs,
                up=up_axis(path, up),
                objects=objects,
                selected_only=selected_only,
                scene_animation=scene_animation,
                delivery=delivery,
            )
            _write_whole(export)
    except Unwritable:
        raise
    except Refusal as error:
        raise Unwritable(f"Cannot write '{path}': {error}") from error
    return warnings


def _write_whole(export: Export) -> None:
    try:
        WRITERS[export.final.suffix.lower()](export)
    except Refusal as error:
        for file in filter(Path.is_file, export.path.parent.rglob("*")):
            require_written(file)  # which names a full disk
        if isinstance(error, Unreadable):
            raise Unwritable(
                f"'{export.final}' came out incomplete, and was not written. "
                "Check the space on that disk and in the temporary folder"
            ) from error
        raise


def _common_shift(export: Export) -> Floats:
    """(3,) in the file's axes, for a format whose vertices get it afterwards. Objects with another one are moved."""
    shifts = [survey.shift_of(each) for each in export.objects]
    common = next((shift for shift in shifts if shift.any()), np.zeros(3))
    _move(export.objects, [shift - common for shift in shifts])
    return common @ TO_WORLD[export.up]


def _put_back_shifts(export: Export) -> None:
    """For a format in which objects have places of their own."""
    _move(export.objects, [survey.shift_of(each) for each in export.objects])


def _move(objects: list[Object], offsets: list[Floats]) -> None:
    """What float32 cannot hold of an object's new place goes into its vertices."""
    if not np.any(offsets):
        return
    matrices = [np.array(each.matrix_world, float) for each in objects]
    for each, matrix, offset in zip(objects, matrices, offsets, strict=True):
        exact = matrix[:3, 3] + offset
        matrix[:3, 3] = exact.astype(np.float32)
        if each.data.users > 1:
            each.data = each.data.copy()
        rest = np.linalg.pinv(matrix[:3, :3]) @ (exact - matrix[:3, 3])
        each.data.transform(Matrix.Translation(rest.tolist()), shape_keys=True)
        each.parent = None
        each.matrix_basis = Matrix(matrix.tolist())
        each.pop(survey.SHIFT, None)
    bpy.context.view_layer.update()


def written_files(path: Path) -> list[Path]:
    """A file that `write` has made, and its side files."""
    side = {".obj": ".mtl", ".gltf": ".bin"}.get(path.suffix.lower())
    files = [path, path.with_suffix(side), *path.with_name(f"{path.stem}_textures").glob("*")] if side else [path]
    return [file for file in files if file.is_file()]


def _write_blend(path: Path) -> None:
    """Blender renames a finished file into place itself, and needs the true path for relative links.

    It does not notice a full disk while it compresses.
    """
    with suppress(OSError):  # saving reports it
        path.parent.mkdir(parents=True, exist_ok=True)
    call(bpy.ops.wm.save_as_mainfile, filepath=str(path.absolute()), copy=True, compress=False)


def _write_obj(export: Export) -> None:
    shift = _common_shift(export)
    meshes = list({each.data: None for each in export.objects})
    for item in (*bpy.context.scene.objects, *meshes, *export.materials):
        if not item.name.isprintable():
            item.name = printable(item.name)
    portable.save_images(export.materials, export.textures)
    with obj.exact_uvs(meshes, export.path):
        call(
            bpy.ops.wm.obj_export,
            filepath=str(export.path),
            export_selected_objects=export.selected_only,
            apply_modifiers=False,
            path_mode="RELATIVE",
            export_colors=True,
            export_pbr_extensions=True,
            **AXES[export.up],
        )
    if shift.any():
        obj.add_shift(export.path, shift)


def _write_ply(export: Export) -> None:
    from . import ply

    colors = {
        node.image
        for node in portable.image_nodes(export.materials)
        if any(link.to_socket.name == "Base Color" for link in node.outputs["Color"].links)
    }
    if len(colors) > 1:
        raise Refusal("it would need several textures. Write another format")
    shift = _common_shift(export)
    call(
        bpy.ops.wm.ply_export,
        filepath=str(export.path),
        export_selected_objects=export.selected_only,
        apply_modifiers=False,
        **AXES[export.up],
    )
    ply.require_whole(export.path)
    if shift.any():
        ply.add_shift(export.path, shift)
    for image in filterfalse(images.is_missing, colors):
        wanted = export.final.with_name(f"{export.path.stem}_color{portable.suffix_of(image)}")
        name = free_name(wanted, export.inputs).name
        portable.save_image(image, export.path.with_name(name))
        ply.name_texture(export.path, name)


def _write_gltf(export: Export) -> None:
    _put_back_shifts(export)
    # Viewers that derive tangents themselves get other ones. The exporter gives those of the active map.
    bumpy = [
        each
        for each in export.objects
        if any(
            node.type == "NORMAL_MAP"
            for item in uv_maps.materials_of([each])
            for node in linked_nodes(shader_tree(item))
        )
    ]
    uses_active_maps = all(uv_maps.textured_names(each) == {uv_maps.active_name(each.data)} for each in bumpy)
    call(
        bpy.ops.export_scene.gltf,
        filepath=str(export.path),
        use_selection=export.selected_only,
        export_format="GLB" if export.path.suffix.lower() == ".glb" else "GLTF_SEPARATE",
        export_texture_dir=export.textures.name,
        export_tangents=bool(bumpy) and uses_active_maps and export.delivery.tangents is not False,
        **compression.gltf_settings(export.objects, export.delivery),
    )
    gltf.require_whole(export.path)


def _write_fbx(export: Export) -> None:
    _put_back_shifts(export)
    with temporary_folder() as folder:
        portable.save_images(export.materials, folder)
        call(
            bpy.ops.export_scene.fbx,
            filepath=str(export.path),
            use_selection=export.selected_only,
            use_mesh_modifiers=False,
            path_mode="COPY",
            embed_textures=True,
            bake_anim_use_nla_strips=not export.scene_animation,
            bake_anim_use_all_actions=not export.scene_animation,
            use_tspace=bool(export.delivery.tangents),
            **(FOR_ENGINES if export.delivery.use == "GAME" else {}),
        )


def _write_usdz(export: Export) -> None:
    if not bpy.app.build_options.usd:
        raise Refusal("this build of Blender has no USD. Use one from blender.org")
    for modifier in (modifier for each in export.objects for modifier in each.modifiers if modifier.type != "ARMATURE"):
        modifier.show_render = False
    _put_back_shifts(export)
    with temporary_folder() as folder:
        portable.save_images(export.materials, folder, is_plain=True)
        call(
            bpy.ops.wm.usd_export,
            filepath=str(export.path),
            selected_objects_only=export.selected_only,
            convert_orientation=True,  # to Y up, which AR viewers expect
            convert_world_material=False,
        )
    completeness.check_usdz_members(export.path)


WRITERS: dict[str, Callable[[Export], None]] = {
    ".obj": _write_obj,
    ".ply": _write_ply,
    ".glb": _write_gltf,
    ".gltf": _write_gltf,
    ".fbx": _write_fbx,
    ".usdz": _write_usdz,
}
WRITABLE = (*WRITERS, ".blend")
