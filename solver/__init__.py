"""Equal-area UV maps and landmark registration for triangle meshes, in NumPy and SciPy.

The names below are public. The modules behind them are not. The modules beside this one
are the entries, and each folder is a stage of theirs. See docs/architecture.md.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analysis import Analysis, analyze
    from .core.errors import Cancelled, LandmarkError, MeshError, OptionError, SolverError
    from .core.progress import Progress
    from .core.results import Distortion, Repairs, UnwrapResult
    from .match.inputs.landmarks import Landmark
    from .registration import LandmarkFit, Registration, register
    from .unwrapping import unwrap

# These load when they are first used, so that enabling the add-on imports neither NumPy nor SciPy.
_MODULES = {
    **dict.fromkeys(("Analysis", "analyze"), ".analysis"),
    **dict.fromkeys(("Distortion", "Repairs", "UnwrapResult"), ".core.results"),
    **dict.fromkeys(("LandmarkFit", "Registration", "register"), ".registration"),
    **dict.fromkeys(("Cancelled", "LandmarkError", "MeshError", "OptionError", "SolverError"), ".core.errors"),
    "Progress": ".core.progress",
    "Landmark": ".match.inputs.landmarks",
    "unwrap": ".unwrapping",
}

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


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
