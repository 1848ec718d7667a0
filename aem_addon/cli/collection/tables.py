"""Gather the landmarks of a run's targets, and of those that earlier runs put into the same folder."""

import glob
import os
from pathlib import Path

import numpy as np

from ....solver.helpers import Floats
from ...errors import Unreadable, UsageError
from ...landmarks.formats.point_files import read_points
from ...landmarks.formats.specimen_tables import read_table
from ..batch import Item
from .records import FOLDER, Record
from .templates import Prepared

TABLE = "all_landmarks"


class Collection:
    """The specimens in a run's output folder. Each is named by its path there, without a suffix."""

    def __init__(self, items: list[Item], output: Path | None, prepared: Prepared) -> None:
        self.folder = Path(os.path.commonpath([item.output.absolute().parent for item in items]))
        if output and any((output / name).exists() for name in (f"{TABLE}.csv", FOLDER)):
            self.folder = output.absolute()
        self._prepared = prepared
        table = self.folder / f"{TABLE}.csv"
        self._labels, self._rows = read_table(table) if prepared.suffix and table.is_file() else ([], {})
        recorded = (path.parent.parent / path.stem for path in sorted(self.folder.glob(f"**/{FOLDER}/*.npz")))
        earlier = self._rows if prepared.suffix else [path.relative_to(self.folder).as_posix() for path in recorded]
        self.names = list(
            dict.fromkeys([*filter(self._has_files, earlier), *(self.name_of(each.output) for each in items)])
        )

    def name_of(self, output: Path) -> str:
        return output.absolute().relative_to(self.folder).with_suffix("").as_posix()

    def _has_files(self, name: str) -> bool:
        path = self.folder / name
        return any(path.parent.glob(f"{glob.escape(path.name)}.*"))

    def require_fitting(self, redone: list[Item]) -> None:
        """Refuse a run whose landmarks could not stand in one table with those of the specimens that stay."""
        names = {self.name_of(item.output) for item in redone}
        for name in [name for name in self.names if name not in names and self._prepared.suffix]:
            record = Record.load(self.folder, name)
            if self.landmarks_of(name) is not None and record and not self._is_in_order(record):
                raise UsageError(self._misfit(name, "has landmarks without labels, from another template or order"))

    def _is_in_order(self, record: Record) -> bool:
        template = self._prepared.templates[0]
        points = template.landmarks_on(template.specimen.whole.source.points)
        return self._prepared.has_names or np.allclose(record.template_points, points, atol=1e-6, equal_nan=True)

    def landmarks_of(self, name: str) -> Floats | None:
        """Return a specimen's (k, 3) landmarks in the template's order: from its file, or else from the table."""
        path = self.folder / f"{name}{self._prepared.suffix}"
        if self._prepared.suffix and path.is_file():
            labels, points = map(list, zip(*read_points(path, Path(name).name)[0].items, strict=True))
        elif name in self._rows:
            labels, points = self._labels, self._rows[name]
        else:
            return None
        count = len(self._prepared.labels)
        order = self._prepared.order_of(labels)
        if len(points) != count:
            raise Unreadable(self._misfit(name, f"has {len(points)} landmarks from an earlier run, not {count}"))
        if order is None and self._prepared.has_names and all(labels):
            raise UsageError(self._misfit(name, "has landmarks with other labels than the template's"))
        return np.array(points)[slice(None) if order is None else np.argsort(order)]

    def _misfit(self, name: str, problem: str) -> str:
        return f"'{name}' in '{self.folder}' {problem}. Wrap it again, or choose another folder"
