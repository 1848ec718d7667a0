"""How near `wrap` puts a template's landmarks to the known ones, in each collection that is in $AEM_SPECIMENS."""

import json
import os
import tempfile
from pathlib import Path

import numpy as np

from ...aem_addon.cli import wrap
from ...aem_addon.cli.session import empty_scene
from ...aem_addon.errors import Refusal
from ...aem_addon.files.write.writing import write
from ...aem_addon.landmarks.formats.point_files import read_points
from ...aem_addon.scene.meshes import add_mesh
from ...solver.helpers import Floats
from .. import samples
from .results import as_text

SPECIMENS = Path(os.environ.get("AEM_SPECIMENS") or samples.SCANS.with_name("specimens"))
HEADER = (
    "| Collection | Templates | Targets | Time each, s | Mean error | RMSE | Good |\n"
    "| --- | --: | --: | --: | --: | --: | --: |\n"
)
MOST_TEMPLATES = 4
Marked = tuple[Path, Path]  # a mesh, and its landmarks


def compare() -> str:
    """Compare the methods on whole collections.

    Each folder is a collection. Its `template`, or else its first mesh by name, is wrapped onto the others.

    Without a `template`, the first mesh and the first four are also compared on the targets that remain.
    """
    lines = []
    for collection in sorted(path for path in SPECIMENS.glob("*") if path.is_dir()):
        with tempfile.TemporaryDirectory() as folder:
            specimens = specimens_in(collection, Path(folder))
            trials = [(specimens[:1], specimens[1:])]
            if specimens[0][0].stem != "template" and len(specimens) > MOST_TEMPLATES:
                trials += [(specimens[:count], specimens[MOST_TEMPLATES:]) for count in (1, MOST_TEMPLATES)]
            for index, (templates, targets) in enumerate(trials):
                figures = _wrapped(templates, targets, Path(folder, f"out{index}"))
                lines.append(f"| {as_text(collection.name)} | {len(templates)} | {len(targets)} | {figures} |\n")
    return HEADER + "".join(lines)


def specimens_in(collection: Path, folder: Path) -> list[Marked]:
    """Return a collection's specimens.

    Archives with `vertices`, `faces` and `landmarks` are written into the folder as files.
    """
    found = []
    for path in sorted(collection.iterdir(), key=lambda path: (path.stem != "template", path.name)):
        if path.suffix == ".npz":
            empty_scene()
            add_mesh(*samples.load(path))
            write(folder / f"{path.stem}.ply")
            np.savetxt(folder / f"{path.stem}.txt", np.load(path)["landmarks"])
            found.append((folder / f"{path.stem}.ply", folder / f"{path.stem}.txt"))
        elif path.suffix in (".ply", ".off", ".obj", ".stl"):
            found += [(path, marks) for marks in map(path.with_suffix, (".mrk.json", ".txt")) if marks.exists()]
    return found


def points_in(path: Path) -> Floats:
    return np.array([point for _, point in read_points(path, "")[0].items])


def _wrapped(templates: list[Marked], targets: list[Marked], output: Path) -> str:
    report = output.with_suffix(".json")
    words = [*(mesh for mesh, _ in targets), *(word for pair in templates for word in ("--template", *pair))]
    if wrap.main([str(word) for word in (*words, "--mirror", "-o", output, "--report", report)]):
        raise Refusal("A target could not be wrapped")
    entries = json.loads(report.read_text())["files"]
    errors = np.linalg.norm([points_in(output / marks.name) - points_in(marks) for _, marks in targets], axis=2)
    seconds = np.mean([entry["register"]["seconds"] for entry in entries])
    good = sum(entry["verdict"] == "good" for entry in entries)
    return f"{seconds:.1f} | {errors.mean():.3f} | {np.sqrt((errors**2).mean(1)).mean():.3f} | {good}"
