"""Write files so that they appear only when they are complete."""

import json
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import Unwritable
from .text import printable


@contextmanager
def staging_folder(folder: Path) -> Iterator[Path]:
    """An empty folder inside `folder`, which is removed at the end. File errors within become `Unwritable`."""
    # Not mkdtemp: on Windows, it can retry for ever where it may not write, and its files stay private.
    staged = folder.absolute() / f".aem_{secrets.token_hex(6)}"
    try:
        staged.mkdir(parents=True)
        yield staged
    except OSError as error:
        raise Unwritable(f"Cannot write to '{folder}': {error.strerror}. Choose another place") from error
    finally:
        shutil.rmtree(staged, ignore_errors=True)


@contextmanager
def staging(path: Path) -> Iterator[Path]:
    """A place to write `path` and its side files. They move into place at the end, `path` last."""
    with staging_folder(path.parent) as folder:
        main = folder / printable(path.name)  # the side files are named after it
        yield main
        if not main.is_file():
            raise Unwritable(f"Blender did not write '{path}'. Try another format")
        for item in sorted(folder.rglob("*")):
            final = path.parent / item.relative_to(folder)
            if item.is_dir():
                final.mkdir(exist_ok=True)
            elif item != main:
                item.replace(final)
        main.replace(path)


def write_json(path: Path, value: object) -> None:
    """Raises `Unwritable`."""
    with staging(path) as staged:
        staged.write_text(json.dumps(value, indent=2) + "\n")
