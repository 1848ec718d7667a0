"""The benchmark's meshes."""

import os
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...aem_addon.cli.session import empty_scene
from ...aem_addon.files.read.reading import read
from ...aem_addon.scene.meshes import add_mesh, triangle_count
from ...aem_addon.scene.snapshot import Snapshot
from .. import samples
from ..samples import Mesh

GENERATED = {"boulder": samples.boulder, "hood": samples.hood}
GENERATED_FACES = 50_000
DEFAULT_SCANS = ("lion", "bunny", "brain", "nefertiti", "james", "maskpone", "meshroom", "whale")
TEXTURED = Path(os.environ.get("AEM_SCANS") or samples.SCANS.with_name("scans"))


def default_names() -> list[str]:
    return [*GENERATED, *(name for name in DEFAULT_SCANS if path_of(name).exists())]


def path_of(name: str) -> Path:
    """Return the path of a scan in one of the two folders, or else of a file."""
    places = [samples.SCANS / f"{name}.npz", TEXTURED / f"{name}.glb"]
    if name.isidentifier():
        places += [*sorted(TEXTURED.glob(f"{name}/*.glb")), *sorted(TEXTURED.glob(f"{name}/*.obj"))]
    return next((path for path in places if path.is_file()), Path(name))


def load(name: str, faces: int | None) -> Mesh:
    """Load a generated mesh, a scan by name, or a file, with about this many faces if they are given."""
    if name in GENERATED:
        return GENERATED[name](faces or GENERATED_FACES)
    empty_scene()
    path = path_of(name)
    if path.suffix == ".npz":
        obj = add_mesh(*samples.load(path), path.stem)
    else:
        obj = max(read(path).objects, key=lambda obj: len(obj.data.loops))
    if faces and faces > triangle_count(obj.data):
        bpy.context.view_layer.objects.active = obj
        cuts = int(np.ceil(np.sqrt(faces / triangle_count(obj.data)))) - 1
        in_edit_mode(bpy.ops.mesh.subdivide, number_cuts=cuts, smoothness=1)
    if faces and triangle_count(obj.data) > 1.15 * faces:
        obj.modifiers.new("Decimate", "DECIMATE").ratio = faces / triangle_count(obj.data)
        obj = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    snapshot = Snapshot.of(obj)
    if path.suffix == ".npz":
        return snapshot.vertices, snapshot.faces
    # Welded, since the peers would take every old seam for a boundary.
    vertices, place = np.unique(snapshot.vertices, axis=0, return_inverse=True)
    corners = place.ravel()[snapshot.faces]
    return vertices, corners[(corners != np.roll(corners, 1, 1)).all(1)]


def in_edit_mode(operator: Any, **options: Any) -> None:
    """Call an operator in Edit Mode, on all of the active mesh."""
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    operator(**options)
    bpy.ops.object.mode_set(mode="OBJECT")
