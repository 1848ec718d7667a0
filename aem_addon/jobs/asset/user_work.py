"""Find the user's work on an asset, and tell which of it an update can carry."""

import numpy as np

from ....solver.asset import MarkedSeams, UserEdits
from ....solver.transfer import BakeTarget
from ...materials import uv_usage
from ...provenance import seals, shelf, stored
from ...provenance.work import cuts
from ...provenance.work.as_made import AsMade
from ...scene import uv_maps
from ...typed import Object
from ..bake.modifiers import EvaluatedMesh
from .request import AssetRequest
from .task import mesh_inputs

BUILT_IN_ATTRIBUTES = "position", "material_index", "sharp_face"


def has_user_edits(asset: Object) -> bool:
    """Tell whether the asset has anything that its scan alone would not give it again."""
    has_materials = any(map(shelf.user_materials, uv_maps.users_of(asset.data))) or len(asset.data.aem_uv.shelved) > 0
    if has_materials or seals.is_mesh_edited(asset):
        return True
    return bool(cuts.user_seams(asset.data).any() or AsMade.of(asset).own_layers(asset))


def is_edited_since_bake(level: Object) -> bool:
    """Tell whether a level has been changed since it was made. Work that went into its making does not count."""
    is_as_baked = all(map(seals.is_untouched, uv_usage.materials_of(uv_maps.users_of(level.data))))
    return not is_as_baked or len(level.data.aem_uv.shelved) > 0 or seals.is_mesh_edited(level)


def keeps_mesh(asset: Object, scan: list[Object], request: AssetRequest) -> bool:
    """Tell whether an update leaves the asset's mesh and UV map: the user changed them, and nothing asks for others."""
    made = AsMade.of(asset)
    uv_name = uv_maps.active_name(asset.data)
    has_surface = bool(uv_name and asset.data.polygons)
    return has_surface and made.is_reshaped(asset, uv_name) and made.inputs == mesh_inputs(request, scan)


def outlasts_new_mesh(asset: Object) -> bool:
    """Tell whether all the user's work on an asset can go to another mesh. Edits of vertices and UVs cannot."""
    mesh = asset.data
    made = AsMade.of(asset)
    is_reshaped = made.is_reshaped(asset, uv_maps.active_name(mesh)) if made.shape else seals.is_mesh_edited(asset)
    carried = {*BUILT_IN_ATTRIBUTES, *mesh.color_attributes.keys(), uv_maps.active_name(mesh)}
    names = {name for name in mesh.attributes.keys() if not name.startswith(stored.UNSEALED_ATTRIBUTE_PREFIXES)}  # noqa: SIM118
    own = uv_usage.materials_of([asset])
    has_other_looks = len(mesh.aem_uv.shelved) > 0 or uv_usage.materials_of(uv_maps.users_of(mesh)) != own
    return not (is_reshaped or names - carried or mesh.has_custom_normals or has_other_looks)


def levels_that_lose_work(
    levels: list[Object], scan: list[Object], request: AssetRequest, keeps_work: bool
) -> list[Object]:
    """Return the levels that have work which an update would leave behind."""
    if not keeps_work:
        return list(filter(has_user_edits, levels))
    is_first_safe = keeps_mesh(levels[0], scan, request) or outlasts_new_mesh(levels[0])
    return [*([] if is_first_safe else levels[:1]), *filter(is_edited_since_bake, levels[1:])]


def mesh_edits(asset: Object, is_mesh_kept: bool) -> UserEdits:
    """Return the user's seams on an asset, and the asset's mesh if that stays."""
    mesh = EvaluatedMesh.of(asset.data, uv_maps.active_name(asset.data))
    points = np.nan_to_num(mesh.points.astype(float))
    kept = BakeTarget.of(points, mesh.loop_vertices, mesh.loops, mesh.normals, mesh.uvs) if is_mesh_kept else None
    return UserEdits(asset_seams=MarkedSeams(points, mesh.faces, cuts.user_seam_vertices(asset.data)), first_level=kept)
