"""Questions about paths that users or their files have named."""

import os
from pathlib import Path


def is_file(path: Path) -> bool:
    """Tell whether a path leads to a file. Unlike the path's own method, this takes a name that is too long for any."""
    return os.path.isfile(path)  # noqa: PTH113
