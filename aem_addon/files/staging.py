"""Write files so that they appear only when they are complete, and never in place of the scan's own."""

import json
import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from ..errors import Unwritable
from .completeness import is_cut_image
from .text import printable

DISK_PROBE_BYTES = 2**16  # bytes, by which a file could still grow unless the disk cut it off


@contextmanager
def staging_folder(folder: Path) -> Iterator[Path]:
    """Yield an empty folder inside `folder`, which is removed at the end. File errors within become `Unwritable`."""
    # Not mkdtemp: on Windows, it can retry for ever where it may not write, and its files stay private.
    staged = folder.absolute() / f".aem_{secrets.token_hex(6)}"
    try:
        staged.mkdir(parents=True)
        yield staged
    except OSError as error:
        raise Unwritable(f"Cannot write to '{folder}': {error.strerror}. Make room, or choose another place") from error
    finally:
        shutil.rmtree(staged, ignore_errors=True)


@contextmanager
def staging(path: Path, inputs: Collection[Path] = ()) -> Iterator[Path]:
    """Yield a place to write `path` and its side files. They move into place at the end, `path` last.

    It is an error if a side file would replace one of the `inputs`.
    """
    with staging_folder(path.parent) as folder:
        main = folder / printable(path.name)  # the side files are named after it
        yield main
        if not main.is_file():
            raise Unwritable(f"Blender did not write '{path}'. Check the space on that disk, or try another format")
        moves = {file: path.parent / file.relative_to(folder) for file in sorted(folder.rglob("*")) if file.is_file()}
        del moves[main]
        for final in moves.values():
            if is_among(final, inputs):
                raise Unwritable(f"Writing '{path}' would replace the scan's own '{final.name}'. Choose another name")
        moves[main] = path
        for file in moves:
            require_written(file)
        for file, final in moves.items():
            final.parent.mkdir(parents=True, exist_ok=True)
            file.replace(final)


def require_written(file: Path) -> None:
    """Check that a file was not cut off by a full disk.

    Blender's exporters can finish without a word on a full disk. Raises `OSError`, as writing more then does.
    """
    with file.open("r+b") as stream:
        size = stream.seek(0, os.SEEK_END)
        stream.write(secrets.token_bytes(DISK_PROBE_BYTES))
        stream.flush()
        stream.truncate(size)
        os.fsync(stream.fileno())
    if not size or (file.suffix.lower() in (".png", ".jpg", ".jpeg", ".webp") and is_cut_image(file.read_bytes())):
        raise OSError(0, f"'{file.name}' came out incomplete")


def is_same_file(first: Path, second: Path) -> bool:
    """Tell whether two paths, which need not exist, lead to one file."""
    try:
        return first.samefile(second)
    except (OSError, ValueError):
        return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def is_among(path: Path, files: Collection[Path]) -> bool:
    """Tell whether writing there would replace one of these files."""
    return path.exists() and any(is_same_file(path, file) for file in files)


def free_name(path: Path, inputs: Collection[Path]) -> Path:
    """Return the path, with a number after its stem if it is one of the `inputs`."""
    numbered = (path.with_stem(f"{path.stem}_{number}") if number > 1 else path for number in count(1))
    return next(each for each in numbered if not is_among(each, inputs))


def write_json(path: Path, value: object) -> None:
    """Write a value as a JSON file. Raises `Unwritable`."""
    with staging(path) as staged:
        staged.write_text(json.dumps(value, indent=2) + "\n")
