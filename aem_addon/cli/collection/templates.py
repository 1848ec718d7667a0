"""Read and prepare the templates of `wrap` once, into a folder from which each target's process takes them."""

import argparse
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ....solver.core.worker import load, save
from ...errors import UsageError
from ...files.read.reading import read
from ...jobs.morph import matching
from ...jobs.morph.wrap import Template
from ...landmarks.exchange import read_on
from ...landmarks.formats.cells import as_cell
from ...landmarks.formats.point_files import FORMATS
from ...scene.calls import call
from ...scene.meshes import select_only
from ...typed import Object, current_context
from ..session import empty_scene, join_objects

MESH, RECORD = "template.blend", "templates.pickle"


@dataclass(frozen=True)
class Prepared:
    """The first template gives the mesh, and the landmarks' labels, order and format."""

    templates: list[Template]
    suffix: str  # of the landmark files; empty if there are none
    has_groups: bool
    files: set[Path]  # which no output may replace
    warnings: list[str]

    @property
    def labels(self) -> list[str]:
        return self.templates[0].labels

    @property
    def has_names(self) -> bool:
        """Tell whether the landmarks are known by their labels, and not only by their order."""
        return all(self.labels) and len(set(self.labels)) == len(self.labels)

    @property
    def mesh_digest(self) -> str:
        """Digest the faces of the first template, which the wrapped meshes share."""
        source = self.templates[0].specimen.whole.source
        return f"{len(source.points)}-{zlib.crc32(source.faces.astype(np.int32).tobytes()):08x}"

    def landmark_file(self, mesh: Path) -> Path:
        """Return the file for the landmarks of a mesh's file."""
        return mesh.with_name(mesh.stem + self.suffix)

    def order_of(self, labels: list[str]) -> list[int] | None:
        """Return the place of each of these labels among its own, or None unless all are names of its own."""
        own = {as_cell(label): index for index, label in enumerate(self.labels)}
        wanted = list(map(as_cell, labels))  # as a table has them
        is_known = self.has_names and len(set(wanted)) == len(wanted) and set(wanted) <= own.keys()
        return [own[label] for label in wanted] if is_known else None


def prepare(options: argparse.Namespace, folder: Path) -> Prepared:
    given = options.template
    if any(len(paths) > 2 for paths in given):
        raise UsageError("--template takes a mesh and its landmarks. Name the targets before it")
    if len(given) > 1 and any(len(paths) < 2 for paths in given):
        raise UsageError("Several templates vote on landmarks. Give each its file of them")
    templates: list[Template] = []
    files: set[Path] = set()
    warnings = []
    for mesh, *marks in reversed(given):  # so that the first is left in the scene
        empty_scene()
        imported = read(mesh, options.up)
        obj = join_objects(imported.objects)
        current_context().view_layer.update()
        snapshot = matching.world_snapshot(obj)
        labels, points, notes = read_on(obj, marks[0]) if marks else ([], np.zeros((0, 3)), [])
        group = options.exclude_group if options.exclude_group in obj.vertex_groups or mesh == given[0][0] else ""
        specimen = matching.source_side(snapshot, group).prepared(f"template '{mesh.name}'")
        templates.insert(0, Template.of(mesh.name, snapshot, specimen, labels, points))
        files |= {*imported.files, mesh, *marks}
        warnings += [*imported.warnings, *notes]
    _save_object(obj, folder / MESH)
    ordered = [_in_order(template, templates[0]) for template in templates]
    prepared = Prepared(ordered, _suffix(marks[0]) if marks else "", bool(obj.vertex_groups), files, warnings)
    save(folder / RECORD, prepared)
    return prepared


def _suffix(path: Path) -> str:
    if path.name.lower().endswith(".mrk.json"):
        return ".mrk.json"
    return path.suffix.lower() if path.suffix.lower() in FORMATS else ".txt"


def _in_order(template: Template, first: Template) -> Template:
    """Order a template's landmarks like the first one's: by their labels if both have the same, or else as they are."""
    if len(template.labels) != len(first.labels):
        raise UsageError(
            f"'{template.name}' has {len(template.labels)} landmarks, and '{first.name}' has {len(first.labels)}. "
            "Give all templates the same ones"
        )
    own, wanted = ([as_cell(label) for label in each.labels] for each in (template, first))  # as a table has them
    if set(own) != set(wanted) or len(set(wanted)) < len(wanted):
        return template
    order = [own.index(label) for label in wanted]
    return replace(template, labels=first.labels, corners=template.corners[order], weights=template.weights[order])


def _save_object(obj: Object, path: Path) -> None:
    """Save an object without its parent, and without the custom normals, which would not fit another shape."""
    select_only([obj])
    call(bpy.ops.object.parent_clear, type="CLEAR_KEEP_TRANSFORM")
    if obj.data.has_custom_normals:
        call(bpy.ops.mesh.customdata_custom_splitnormals_clear)
    obj.name = "AEM Template"
    bpy.data.libraries.write(str(path), {obj}, path_remap="ABSOLUTE")


def load_prepared(folder: Path) -> Prepared:
    return load(folder / RECORD)


def add_template(folder: Path) -> Object:
    """Add the first template's object to the scene."""
    libraries: Any = bpy.data.libraries
    with libraries.load(str(folder / MESH)) as (_, wanted):
        wanted.objects = ["AEM Template"]
    context = current_context()
    context.scene.collection.objects.link(wanted.objects[0])
    context.view_layer.update()
    return wanted.objects[0]
