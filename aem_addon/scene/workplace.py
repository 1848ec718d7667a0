"""Where a job was started. The user may be in another mode, view layer or scene when it ends."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import Collection, ViewLayer

from ..errors import Refusal
from ..typed import Context, Object
from .meshes import BUSY_MODES, object_mode
from .uv_maps import users_of


@dataclass(frozen=True)
class Workplace:
    """The user's scene, collection and selection, by `session_uid`s and names, which outlast undo."""

    scene_uid: int
    layer_name: str
    collection_uid: int
    active_uid: int
    selected_uids: frozenset[int]

    @classmethod
    def of(cls, context: Context) -> "Workplace":
        objects = context.view_layer.objects
        return cls(
            scene_uid=context.scene.session_uid,
            layer_name=context.view_layer.name,
            collection_uid=context.collection.session_uid,
            active_uid=objects.active.session_uid if objects.active else 0,
            selected_uids=frozenset(obj.session_uid for obj in objects.selected),
        )

    def is_current(self, context: Context) -> bool:
        """Tell whether the user is still here, in Object Mode and with the same selection."""
        return context.mode == "OBJECT" and Workplace.of(context) == self

    @property
    def scene(self) -> Any:
        for scene in bpy.data.scenes:
            if scene.session_uid == self.scene_uid:
                return scene
        raise Refusal("The scene was deleted during the run, so nothing was made")

    @property
    def view_layer(self) -> ViewLayer:
        layers = self.scene.view_layers
        return layers.get(self.layer_name) or layers[0]

    @property
    def collection(self) -> Collection:
        """Return the collection that was active, or the scene's own if that cannot take an object."""
        for collection in self.scene.collection.children_recursive:
            is_local = not (collection.library or collection.override_library)
            if collection.session_uid == self.collection_uid and is_local:
                return collection
        return self.scene.collection


@contextmanager
def writable(context: Context, objects: list[Object]) -> Iterator[None]:
    """Make the objects' meshes writable for a while. Edit or Sculpt Mode is left only if one of them is in it."""
    busy = [user for obj in objects for user in users_of(obj.data) if user.mode in BUSY_MODES]
    if not busy:
        yield
        return
    places: list[tuple[Any, ViewLayer]] = [(context.scene, context.view_layer)]
    places += [(scene, layer) for scene in busy[0].users_scene for layer in scene.view_layers]
    for scene, layer in places:
        active = layer.objects.active
        if active and active.mode == busy[0].mode and busy[0] in layer.objects.values():
            members: dict[str, Any] = {"scene": scene, "view_layer": layer, "active_object": active, "object": active}
            with context.temp_override(**members), object_mode(context):
                yield
            return
    raise Refusal(f"'{busy[0].name}' is being edited elsewhere. Put it into Object Mode, and run this again")
