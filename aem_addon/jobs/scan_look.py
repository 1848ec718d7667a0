"""A scan of one or more objects, as the source of a bake onto another mesh, and the material that comes of it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Material

from ... import solver
from ...solver.helpers import Floats, check_size
from ...solver.texels import FIRST_TILE, require_memory, tiles_in_use
from ...solver.texels import expressions as ex
from ...solver.transfer import CrossBaked, Scan
from ..options import BakeOptions
from ..reports import Report
from ..scene import images, meshes, preview, uv_maps
from ..scene.baked_material import build_material
from ..scene.channels import SLIGHT_OVERLAP, ChannelPlan, bake_report, bake_warnings
from ..scene.materials import HEIGHT, NORMALS, OCCLUSION, Look
from ..scene.surfaces import Appearance, joined_surface
from ..scene.uv_layers import read_uvs
from ..status import Refusal
from ..typed import Context, Object
from . import cycles

CYCLES_SIDES = 1024, 4096  # of the images into which Cycles bakes the scan first: twice the size, within these


class ScanLook:
    def __init__(
        self, context: Context, objects: list[Object], to_light: Floats, options: BakeOptions, source_uv: str = ""
    ) -> None:
        """(4, 4) `to_light` leads from the world to the light mesh's space. `source_uv` is for nodes that name none."""
        check_size(sum(meshes.triangle_count(obj.data) for obj in objects))
        names = [source_uv if source_uv in obj.data.uv_layers else uv_maps.rendered_name(obj.data) for obj in objects]
        appearances = [Appearance.of(obj, name, name) for obj, name in zip(objects, names, strict=True)]
        for each in appearances:
            if (each.values.textures or each.needs_cycles) and not each.obj.data.uv_layers:
                raise Refusal(f"The material of '{each.obj.name}' needs a UV map, and it has none. Unwrap it first")
        matrices = [to_light @ np.array(obj.matrix_world) for obj in objects]
        if not all(abs(np.linalg.det(matrix)) > 0 for matrix in matrices):
            raise Refusal("An object is scaled to zero along an axis. Reset its scale")
        own = [
            (look, matrix) for each, matrix in zip(appearances, matrices, strict=True) for look in each.looks.values()
        ]
        has_coat = any(
            look.channels["Coat Weight"] != ex.ZERO or look.channels[NORMALS[1]] != ex.NORMAL for look, _ in own
        )
        looks = [_seen_from_light(look, matrix, NORMALS[: 1 + has_coat], options) for look, matrix in own]

        self.snapshots = [
            replace(each.snapshot, matrix=np.array(each.obj.matrix_world), is_placed=True) for each in appearances
        ]
        self.plan = ChannelPlan(looks, options.normal_format)
        self._settings = next((look.settings for look in looks if not look.settings.is_opaque), looks[0].settings)
        self._request = uv_maps.request_of(options)
        self.warnings = list(dict.fromkeys(warning for each in appearances for warning in each.warnings))
        if len({replace(look.settings, is_opaque=True) for look in looks}) > 1:
            self.warnings.append("The scan's materials differ in their settings, and those of one were used for all")
        for obj in objects:
            if obj.data.shape_keys or any(item.show_render and item.name != preview.MODIFIER for item in obj.modifiers):
                self.warnings.append(f"The modifiers and shape keys of '{obj.name}' were left out. Apply them first")
        self._staged = _staged(
            [each for each in appearances if each.needs_cycles], options.size, context.scene.frame_current
        )
        require_memory(self.plan.channels, (options.size, options.size) if not options.texel_size else (1, 1))

        starts = np.cumsum([0] + [len(each.local) for each in self.snapshots])
        self.scan = Scan(
            np.concatenate(
                [each.local @ m[:3, :3].T + m[:3, 3] for each, m in zip(self.snapshots, matrices, strict=True)]
            ),
            meshes.joined([each.faces for each in self.snapshots], starts),
            joined_surface(appearances, self.plan.materials, ""),
            np.repeat([np.linalg.det(matrix) < 0 for matrix in matrices], [len(each.loops) for each in self.snapshots]),
        )

    @property
    def needs_cycles(self) -> bool:
        return self._staged is not None

    def call(self, function: Callable[..., Any], **arguments: Any) -> tuple[Callable[..., Any], dict[str, Any]]:
        """What a task runs to get `function` of the scan, its channels, and these arguments."""
        arguments |= {"scan": self.scan, "channels": self.plan.channels}
        if not self._staged:
            return function, arguments
        return cycles.after_cycles, arguments | {
            "staged": self._staged,
            "textures": self.scan.surface.textures,
            "function": function,
        }

    def material(self, name: str, uv_name: str, result: CrossBaked, scale: float) -> tuple[Material, Report]:
        """Add the images and the material to the file. `scale` takes the light mesh's lengths into the world."""
        sources = self.plan.sources(name, result.baked)
        if HEIGHT in sources:
            sources[HEIGHT] = replace(sources[HEIGHT], scale=result.height_range)
        material = build_material(name, uv_name, sources, self._settings)
        material[uv_maps.BAKED] = self._request
        if result.baked.missing:
            material[uv_maps.MISSING] = images.packed_tiles(f"{name} Missing", result.baked.missing_pngs, images.SRGB)
        return material, bake_report(uv_name, result.baked, sources, [material]) | {
            "sources": [snapshot.name for snapshot in self.snapshots],
            "mean_deviation": scale * result.mean_deviation,
            "largest_deviation": scale * result.largest_deviation,
            "missing_texels": result.baked.missing,
            "height_range": result.height_range if HEIGHT in sources else None,
            "warnings": self.warnings + bake_warnings(result.baked),
        }


def _seen_from_light(look: Look, matrix: Floats, normals: tuple[str, ...], options: BakeOptions) -> Look:
    """With its directions in the light mesh's space, and the channels that only this kind of bake has."""
    channels, turn = dict(look.channels), np.linalg.inv(matrix[:3, :3]).T
    turn /= np.abs(turn).max()
    for name in normals:
        if not np.allclose(turn, np.eye(3)):
            channels[name] = ex.apply("STACK", *(ex.apply("DOT", channels[name], ex.constant(*row)) for row in turn))
        channels[name] = ex.apply("MULTIPLY", channels[name], ex.FACING)
    if options.height:
        channels[HEIGHT] = ex.HEIGHT
    if options.occlusion:
        channels[OCCLUSION] = ex.apply("MINIMUM", channels[OCCLUSION], ex.UNOCCLUDED)
    return replace(look, channels=channels)


def _staged(appearances: list[Appearance], size: int, frame: int) -> cycles.Staged | None:
    """Cycles bakes its nodes into the scan's own UV map, which therefore must not overlap."""
    if not appearances:
        return None
    uvs = np.concatenate([read_uvs(each.obj.data, each.values.default_uv)[each.snapshot.loops] for each in appearances])
    corners = np.concatenate([each.snapshot.local[each.snapshot.faces] for each in appearances]).reshape(-1, 3)
    tiles, names = tiles_in_use(uvs), {each.values.default_uv for each in appearances}
    is_inside = tiles != [FIRST_TILE] or np.abs(uvs - 0.5).max() < 0.501
    if (
        len(names) > 1
        or not is_inside
        or solver.analyze(corners, np.arange(len(corners)).reshape(-1, 3), uvs).overlap > SLIGHT_OVERLAP
    ):
        raise Refusal(
            f"The material of '{appearances[0].obj.name}' has nodes that only Cycles can bake, "
            "and its UVs overlap. Unwrap and re-bake it first"
        )
    side = int(np.clip(2 * size or np.inf, *CYCLES_SIDES))
    return cycles.Staged.of(appearances, names.pop(), (side, side), tiles, frame)
