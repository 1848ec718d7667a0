"""Data-blocks and scenes that exist only during one step, so that the user's are not touched."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy


def use_cycles(scene: Any, samples: int) -> None:
    """Set a scene to render with Cycles, without denoising."""
    scene.render.engine = "CYCLES"
    scene.cycles.samples = samples
    scene.cycles.use_denoising = False


@contextmanager
def scratch() -> Iterator[list[bpy.types.ID]]:
    """Yield a list whose data-blocks are removed at the end."""
    made: list[bpy.types.ID] = []
    try:
        yield made
    finally:
        bpy.data.batch_remove(made)


@contextmanager
def removing_new_data() -> Iterator[None]:
    """Remove at the end all objects, meshes, materials, node groups and images that were added meanwhile."""

    def present() -> set[bpy.types.ID]:
        return {*bpy.data.objects, *bpy.data.meshes, *bpy.data.materials, *bpy.data.node_groups, *bpy.data.images}

    before = present()
    try:
        yield
    finally:
        bpy.data.batch_remove(present() - before)


def scratch_scene(made: list[bpy.types.ID], mesh: bpy.types.Mesh) -> tuple[bpy.types.Scene, Any]:
    """Add an object with this mesh, alone in a scene of its own, so that the user's scene is not touched."""
    scene = bpy.data.scenes.new("AEM Scratch")
    obj = bpy.data.objects.new("AEM Scratch", mesh)
    made += [scene, obj]
    scene.collection.objects.link(obj)
    return scene, obj


def scratch_copy(made: list[bpy.types.ID], mesh: bpy.types.Mesh) -> bpy.types.Mesh:
    """Return a copy of the mesh, which goes with the `scratch` list."""
    copy = mesh.copy()
    made.append(copy)
    return copy
