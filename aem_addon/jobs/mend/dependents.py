"""Point the assets and baked meshes of a scan at its new mended copy, so that their next update or bake takes that."""

from dataclasses import dataclass

import bpy
import numpy as np

from ....solver.helpers import Floats
from ...provenance import assets, placement, scans, stored
from ...scene import meshes
from ...typed import Object, mesh_objects
from ..asset.user_work import has_user_edits


@dataclass(frozen=True)
class Dependent:
    """A mesh that was made or baked from the scan, or from its earlier copy."""

    obj: Object
    from_scan: Floats  # (4, 4) from the space that the scan is mended in, to its own
    is_free: bool  # whether it has nothing that has to stay where it is on the scan


def dependents_of(scan: list[Object], to_world: Floats) -> list[Dependent]:
    """Find the meshes that have just these objects as their scan. (4, 4) `to_world` starts where that is mended."""
    lights = [obj for obj in mesh_objects(bpy.data.objects) if stored.PLACEMENT in obj.data and not obj.data.library]
    return [
        Dependent(
            obj,
            placement.find_placement(obj, scans.scan_of(obj)).to_light @ to_world,
            assets.is_asset(obj) and not any(map(has_user_edits, assets.levels_of(obj))),
        )
        for obj in lights
        if set(scans.scan_of(obj)) == set(scan)
    ]


def follow(dependents: list[Dependent], copy: Object, motion: Floats) -> None:
    """Make the copy the scan of these meshes. A free one will stand as the copy does, after its (4, 4) `motion`."""
    to_copy = np.linalg.pinv(meshes.world_matrix(copy))
    for each in dependents:
        from_copy = each.from_scan @ np.linalg.inv(motion)
        if each.is_free and not np.allclose(motion, np.eye(4)):
            from_copy = np.eye(4) * np.append(np.linalg.norm(from_copy[:3, :3], axis=0), 1)
        facts = each.obj.data[stored.PLACEMENT].to_dict() | {"bake": "", "source_uv": ""}
        scans.link(each.obj, [copy])
        placement.store(each.obj.data, placement.describe_scan([copy], from_copy @ to_copy), facts)
