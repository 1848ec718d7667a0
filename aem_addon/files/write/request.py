"""What a writer of one format is given."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from bpy.types import Material

from ...materials import uv_usage
from ...typed import Object
from .delivery import Delivery


@dataclass(frozen=True)
class WriteRequest:
    """The objects that a writer is to write, and where."""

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
        return uv_usage.materials_of(self.objects)

    @property
    def textures(self) -> Path:
        return self.path.with_name(f"{self.path.stem}_textures")
