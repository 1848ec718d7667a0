"""What `wrap` keeps of each target in a hidden folder beside its output, so that a later run can add to a study."""

from dataclasses import asdict, dataclass, fields
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from ....solver.helpers import Bools, Floats
from ...files.staging import staging

FOLDER = ".wrapped"


@dataclass(frozen=True)
class Record:
    """One wrapped target, with k landmarks."""

    verdict: str
    is_mirrored: bool
    mesh_digest: str  # of the template
    positions: Floats  # (n, 3) of the template's vertices, in the coordinates of the landmarks, less their mean
    template_points: Floats  # (k, 3) the landmarks on the template
    estimates: Floats  # (j, 3) the landmarks, as they were written, at which the target has no surface

    def save(self, output: Path) -> None:
        with staging(_path_of(output.parent, output.stem)) as staged:
            np.savez(staged, **asdict(self))

    @classmethod
    def load(cls, folder: Path, name: str) -> "Record | None":
        """Read the record of a specimen, whose name may have subfolders. None if there is no sound one."""
        try:
            with np.load(_path_of((folder / name).parent, Path(name).name)) as stored:
                values = [stored[field.name] for field in fields(cls)]
        except (OSError, ValueError, KeyError, EOFError, BadZipFile):
            return None
        return cls(*(each if each.ndim else each.item() for each in values))

    def is_estimate(self, points: Floats) -> Bools:
        """Tell which of (k, 3) landmarks are its estimates, and have not been corrected since."""
        return np.isclose(points[:, None], self.estimates, rtol=1e-7, atol=1e-6).all(2).any(1)


def _path_of(folder: Path, stem: str) -> Path:
    return folder / FOLDER / f"{stem}.npz"
