"""Equal-area UV maps and landmark registration for triangle meshes, in NumPy and SciPy.

The names below are public. The modules behind them are not.
"""

from .analysis import Analysis, analyze
from .core.errors import Cancelled, LandmarkError, MeshError, OptionError, SolverError
from .core.progress import Progress
from .core.results import Repairs, UnwrapResult
from .match.landmarks import Landmark
from .mesh.distortion import Distortion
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
