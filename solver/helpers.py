"""What the add-on may use of the solver besides its entries, its worker and `texels`. It is not public."""

from .analysis import RATIO_BINS
from .core import udim
from .core.arrays import Bools, Floats, Ints, group_members, group_sum, mask_of, pair_keys, ranges
from .core.blocks import by_blocks
from .core.cache import StageResults, digest
from .core.options import Options, VertexWeights
from .core.processes import children, command_for
from .core.progress import Callback, Reporter
from .core.resources import usable_cores
from .core.spatial import locate
from .mesh.geometry import areas
from .mesh.points import SurfacePoints
from .mesh.repair import welded_vertices
from .mesh.sample import boulder, weathered
from .mesh.search.nearest import Counterparts
from .mesh.source import check_size
from .mesh.weld import uv_islands
from .preparation import UnwrapRequest
from .render.framing import Framing
from .reworking import Reworking, Steering, pack_map, unwrap_steered
from .unwrapping import Islands, repack, unwrap_for_repacking

__all__ = [
    "RATIO_BINS",
    "Bools",
    "Callback",
    "Counterparts",
    "Floats",
    "Framing",
    "Ints",
    "Islands",
    "Options",
    "Reporter",
    "Reworking",
    "StageResults",
    "Steering",
    "SurfacePoints",
    "UnwrapRequest",
    "VertexWeights",
    "areas",
    "boulder",
    "by_blocks",
    "check_size",
    "children",
    "command_for",
    "digest",
    "group_members",
    "group_sum",
    "locate",
    "mask_of",
    "pack_map",
    "pair_keys",
    "ranges",
    "repack",
    "udim",
    "unwrap_for_repacking",
    "unwrap_steered",
    "usable_cores",
    "uv_islands",
    "weathered",
    "welded_vertices",
]
