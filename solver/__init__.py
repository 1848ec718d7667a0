"""Equal-area UV maps and landmark registration for triangle meshes, in NumPy and SciPy.

The names below are public. The modules behind them are not. `unwrapping`, `registration`, `analysis` and `asset`
are the entries, and each folder is a stage of theirs. See docs/architecture.md.
"""

from .analysis import Analysis, analyze
from .core.errors import Cancelled, LandmarkError, MeshError, OptionError, SolverError
from .core.progress import Progress
from .core.results import Distortion, Repairs, UnwrapResult
from .match.landmarks import Landmark
from .registration import LandmarkFit, Registration, register
from .unwrapping import unwrap

__all__ = [
    "Analysis",
    "Cancelled",
    "Distortion",
    "Landmark",
    "LandmarkError",
    "LandmarkFit",
    "MeshError",
    "OptionError",
    "Progress",
    "Registration",
    "Repairs",
    "SolverError",
    "UnwrapResult",
    "analyze",
    "register",
    "unwrap",
]
