"""Temporary folders that say so when they are full."""

import errno
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import Unwritable

NO_ROOM = (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))
FIX = "Make room there, or set the variable TMPDIR to another folder"


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """Yield an empty folder, which is removed at the end."""
    try:
        folder = tempfile.TemporaryDirectory(prefix="aem_", ignore_cleanup_errors=True)
    except OSError as error:
        raise Unwritable(f"The temporary folder is full or unusable ({error.strerror}). {FIX}") from error
    with folder as name:
        try:
            yield Path(name)
        except OSError as error:
            if error.errno not in NO_ROOM:
                raise
            raise Unwritable(f"The temporary folder '{Path(name).parent}' is full. {FIX}") from error
