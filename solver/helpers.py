"""All that the add-on may use of the solver besides its public names and those of `texels`. It is not public."""

from .analysis import RATIO_BINS
from .core.arrays import Bools, Floats, Ints, group_members, group_sum, mask_of, pair_keys
from .core.processes import command_for
from .core.progress import Callback, Reporter
from .core.resources import thread_count
from .core.spatial import locate
from .core.worker import Job
from .match.texture_transfer import transfer_textures
from .match.uv_transfer import transfer_uvs
from .mesh.repair import welded_vertices
from .mesh.sample import boulder
from .mesh.source import check_size
from .unwrapping import Islands, repack, unwrap_for_repacking

__all__ = [
    "RATIO_BINS",
    "Bools",
    "Callback",
    "Floats",
    "Ints",
    "Islands",
    "Job",
    "Reporter",
    "boulder",
    "check_size",
    "command_for",
    "group_members",
    "group_sum",
    "locate",
    "mask_of",
    "pair_keys",
    "repack",
    "thread_count",
    "transfer_textures",
    "transfer_uvs",
    "unwrap_for_repacking",
    "welded_vertices",
]
