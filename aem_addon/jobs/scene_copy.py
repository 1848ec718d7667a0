"""Take objects along to another Blender, with what a .blend file does not hold."""

from dataclasses import dataclass
from typing import cast

import bpy
from bpy.types import Image, Scene

from ...solver.helpers import Floats
from ..materials import images
from ..scene.meshes import world_matrix
from ..scene.poses import armatures_of, is_pose_modifier
from ..temporary import temporary_folder
from ..typed import Object


def detached_copy(obj: Object) -> Object:
    """Copy an object without its pointers to other objects of ours, which would come along."""
    copy = obj.copy()
    for name in ("scan", "scan_parts", "target"):
        copy.aem_uv.property_unset(name)
    copy.parent = None
    return copy


@dataclass(frozen=True)
class SceneCopy:
    """A copy of some objects that another process can open. It can be pickled."""

    blend: bytes
    matrices: dict[str, Floats]  # (4, 4) in the world, by the objects' names in the file
    painted: dict[str, Floats]  # the pixels of images with unsaved changes
    armatures: dict[str, Floats]  # those that stay, with their matrices

    @classmethod
    def of(cls, copies: list[Object], matrices: list[Floats], used: set[Image], keeps_rig: bool = False) -> "SceneCopy":
        """Save some `detached_copy` objects, which use these images, for another process."""
        with temporary_folder() as folder:
            bpy.data.libraries.write(str(folder / "copy.blend"), set(copies), path_remap="ABSOLUTE", fake_user=True)
            blend = (folder / "copy.blend").read_bytes()
        armatures = {obj.name: world_matrix(obj) for obj in armatures_of(copies) if keeps_rig}
        painted = {image.name: images.read_pixels(image) for image in used if image.is_dirty}
        return cls(blend, {obj.name: matrix for obj, matrix in zip(copies, matrices, strict=True)}, painted, armatures)

    def open(self) -> tuple[Scene, list[Object]]:
        """Open the copy in place of the open file. The scene has only the objects, and any armatures that stay.

        Those are the objects' only modifiers.
        """
        with temporary_folder() as folder:
            (folder / "copy.blend").write_bytes(self.blend)
            bpy.ops.wm.open_mainfile(filepath=str(folder / "copy.blend"), load_ui=False, use_scripts=False)
        scene = bpy.context.window.scene = bpy.data.scenes.new("Copy")
        for name, pixels in self.painted.items():
            old = bpy.data.images[name]
            new = bpy.data.images.new(name, pixels.shape[1], pixels.shape[0], alpha=True, float_buffer=old.is_float)
            new.alpha_mode = old.alpha_mode
            if not old.is_float or old.colorspace_settings.is_data:
                images.set_color_space(new, old.colorspace_settings.name)
            images.write_pixels(new, pixels)
            old.user_remap(new)
            bpy.data.images.remove(old)
            new.name = name
        objects = [cast(Object, bpy.data.objects[name, None]) for name in self.matrices]
        for obj in objects:
            obj.animation_data_clear()
            for modifier in [each for each in obj.modifiers if not (self.armatures and is_pose_modifier(each))]:
                obj.modifiers.remove(modifier)
        armatures = armatures_of(objects)
        for obj in (*objects, *armatures):
            matrix = (self.matrices if obj in objects else self.armatures)[obj.name]
            obj.parent = None
            obj.constraints.clear()
            obj.hide_render = False
            obj.hide_viewport = False
            obj.hide_select = False
            obj.matrix_world = matrix.T.tolist()
            scene.collection.objects.link(obj)
        return scene, objects
