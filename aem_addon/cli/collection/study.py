"""Write what `wrap --study` adds: aligned landmarks, a table of the specimens, their mean, and heat maps."""

import argparse
from pathlib import Path

import numpy as np

from ....solver.helpers import Floats
from ....solver.morphing import ShapeStudy, mean_in_place, study_shapes
from ....solver.texels import to_linear
from ...errors import UsageError
from ...files.staging import is_among, staging
from ...files.write.writing import write
from ...jobs.morph.study import heat_of
from ...jobs.morph.wrap import in_file, set_shape
from ...landmarks.formats.cells import as_cell, as_table
from ...landmarks.formats.point_files import write_points
from ...landmarks.formats.specimen_tables import write_tables
from ...provenance import stored
from ...scene import meshes
from ...viewport.preview import RAMP
from ..batch import Item
from ..picture import View
from ..session import empty_scene
from .plot import components_plot
from .records import Record
from .tables import Collection
from .templates import Prepared, add_template

ALIGNED, SPECIMENS, MEAN = OWN_NAMES = "aligned_landmarks", "specimens", "mean"


def require_free_names(collection: Collection, prepared: Prepared, items: list[Item]) -> None:
    """Refuse a study whose files would replace a specimen's, a scan or a template."""
    if taken := set(collection.names) & set(OWN_NAMES):
        raise UsageError(f"'{taken.pop()}' is the name of a file of the study. Rename that scan")
    mean = collection.folder / f"{MEAN}{items[0].output.suffix}"
    inputs = {*prepared.files, *(item.input for item in items)}
    if is_among(mean, inputs) or is_among(prepared.landmark_file(mean), inputs):
        raise UsageError(f"The new mean would replace the input '{mean}'. Choose another folder")


class Study:
    """The study of those specimens that have a record. Its statistics are of the landmarks, or else of the vertices."""

    def __init__(
        self, collection: Collection, landmarks: dict[str, Floats], names: list[str], prepared: Prepared
    ) -> None:
        self._folder = collection.folder
        self._prepared = prepared
        found = {name: Record.load(self._folder, name) for name in names}
        self._records = {name: record for name, record in found.items() if record}
        self._meshed = {name: each for name, each in self._records.items() if each.mesh_digest == prepared.mesh_digest}
        self.warnings = []
        if missing := found.keys() - self._records.keys():
            self.warnings.append(f"Wrap these again to have them in the study: {', '.join(sorted(missing))}")
        if others := self._records.keys() - self._meshed.keys():
            self.warnings.append(
                f"These have another template's mesh, and are not in the mean: {', '.join(sorted(others))}"
            )
        if poor := [name for name, record in self._records.items() if record.verdict == "poor"]:
            self.warnings.append(
                f"These poor matches are aligned, but shape neither mean nor components: {', '.join(poor)}"
            )

        template = prepared.templates[0]
        self._reference = template.specimen.whole.source.points
        self._dense = _study_of([each.positions for each in self._meshed.values()], self._reference, self._meshed)
        self._sparse = self._dense
        if prepared.suffix:
            scanned = [
                np.where(each.is_estimate(landmarks[name])[:, None], np.nan, landmarks[name])
                for name, each in self._records.items()
            ]
            self._sparse = _study_of(scanned, template.landmarks_on(self._reference), self._records)
        else:
            self._records = self._meshed

    def write(self, options: argparse.Namespace, kind: str) -> list[Path]:
        """Write the tables, and the mean as this kind of mesh. Returns the paths."""
        paths = []
        if self._prepared.suffix and self._records:
            aligned = dict(zip(self._records, self._sparse.aligned.tolist(), strict=True))
            paths += write_tables(self._folder / ALIGNED, self._prepared.labels, aligned)
        if self._records:
            paths.append(self._write_specimens())
        return [*paths, self._write_mean(options, kind)] if self._meshed else paths

    def _write_specimens(self) -> Path:
        study = self._sparse
        components = [f"PC{number + 1}" for number in range(len(study.variances))]
        rows = [["specimen", "verdict", "mirrored", "centroid_size", *components]]
        for (name, record), size, scores in zip(self._records.items(), study.sizes, study.scores, strict=True):
            numbers = [f"{value:.9g}" if np.isfinite(value) else "NA" for value in (size, *scores)]
            rows.append([as_cell(name), record.verdict, str(record.is_mirrored).upper(), *numbers])
        path = self._folder / f"{SPECIMENS}.csv"
        with staging(path) as staged:
            staged.write_text(as_table(rows), "utf-8", newline="\n")
        return path

    def _write_mean(self, options: argparse.Namespace, kind: str) -> Path:
        path = self._folder / f"{MEAN}{kind}"
        empty_scene()
        obj = add_template(options.prepared)
        obj.name = obj.data.name = MEAN
        to_local = np.linalg.inv(meshes.world_matrix(obj))
        points = np.nan_to_num(mean_in_place(self._dense, self._reference)) @ to_local[:3, :3].T + to_local[:3, 3]
        growth = points.std(0).sum() / np.nanstd(meshes.positions(obj.data), 0).sum()
        set_shape(obj, points, growth * np.eye(3))
        if self._prepared.suffix:
            marks = in_file(self._prepared.templates[0].landmarks_on(points), obj, path)
            items = list(zip(self._prepared.labels, map(tuple, marks.tolist()), strict=True))
            write_points(self._prepared.landmark_file(path), items, MEAN, stored.IS_RAS in obj)
        self.warnings += write(path, self._prepared.files, options.up).warnings
        return path

    def plot(self) -> str:
        """Return the plot of the components, for the page."""
        return components_plot(self._sparse, list(self._records), [each.verdict for each in self._records.values()])

    def heat_maps(self) -> dict[str, str]:
        """Render each specimen in the mean's pose, red where it is far from that. Returns JPEG files in Base64."""
        if not self._meshed:
            return {}
        empty_scene()
        faces = self._prepared.templates[0].specimen.whole.source.faces
        obj = meshes.add_mesh(np.nan_to_num(self._dense.mean) * np.sqrt(len(self._reference)), faces)
        obj.data.shade_smooth()
        view = View.of([obj])
        white, red = to_linear(np.array(RAMP[1:]))
        pictures = {}
        for name, shape, heat in zip(self._meshed, self._dense.aligned, heat_of(self._dense), strict=True):
            set_shape(obj, np.nan_to_num(shape) * np.sqrt(len(shape)), np.eye(3))
            colors = np.column_stack([white + heat[:, None] * (red - white), np.ones(len(heat))])
            meshes.write_attribute(obj.data, "Distance", "FLOAT_COLOR", "POINT", colors.astype(np.float32))
            pictures[name] = view.thumbnail([obj])
        return pictures


def _study_of(shapes: list[Floats], reference: Floats, records: dict[str, Record]) -> ShapeStudy:
    is_mirrored = np.array([each.is_mirrored for each in records.values()], bool)
    is_trusted = np.array([each.verdict != "poor" for each in records.values()], bool)
    return study_shapes(np.reshape(shapes, (-1, *reference.shape)).astype(float), reference, is_mirrored, is_trusted)
