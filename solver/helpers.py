"""All that the add-on may use of the solver besides its public names and those of `texels`. It is not public."""

from .analysis import RATIO_BINS
from .asset import Asset, Recipe, make_asset
from .core.arrays import Bools, Floats, Ints, group_members, group_sum, mask_of, pair_keys
from .core.processes import command_for
from .core.progress import Callback, Reporter
from .core.resources import thread_count
from .core.spatial import locate
from .core.worker import Job
from .lowpoly.crossbake import CrossBaked, Scan, bake_from
from .match.texture_transfer import transfer_textures
from .match.uv_transfer import transfer_uvs
from .mesh.detail import own_density
from .mesh.geometry import areas
from .mesh.repair import welded_vertices
from .mesh.sample import boulder, weathered
from .mesh.source import check_size
from .unwrapping import Islands, repack, unwrap_for_repacking

__all__ = [
    "RATIO_BINS",
    "Asset",
    "Bools",
    "Callback",
    "CrossBaked",
    "Floats",
    "Ints",
    "Islands",
    "Job",
    "Recipe",
    "Reporter",
    "Scan",
    "areas",
    "bake_from",
    "boulder",
    "check_size",
    "command_for",
    "group_members",
    "group_sum",
    "locate",
    "make_asset",
    "mask_of",
    "own_density",
    "pair_keys",
    "repack",
    "thread_count",
    "transfer_textures",
    "transfer_uvs",
    "unwrap_for_repacking",
    "weathered",
    "welded_vertices",
]
