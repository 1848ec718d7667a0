"""Equal-area UV maps and landmark registration for triangle meshes, in NumPy and SciPy.

The names below are public. The modules behind them are not.
"""

from .analysis import Analysis, analyze
from .distortion import Distortion
from .errors import Cancelled, LandmarkError, MeshError, OptionError, SolverError
from .match.landmarks import Landmark
from .progress import Progress
from .registration import LandmarkFit, Registration, register
from .results import Repairs, UnwrapResult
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
