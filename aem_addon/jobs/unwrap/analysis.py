"""Analyze an object's active UV map, and keep the result on its mesh."""

from dataclasses import asdict
from typing import cast

import numpy as np

from .... import solver
from ....solver.helpers import RATIO_BINS, Floats, group_sum
from ... import reports
from ...errors import Refusal
from ...provenance import freshness
from ...report_types import AnalysisReport, MapFigures
from ...scene import meshes
from ...scene.snapshot import Snapshot
from ...scene.uv_layers import read_uvs
from ...scene.uv_maps import active_name
from ...typed import Context, Object
from ...viewport import preview


def analyze_object(context: Context, obj: Object, image_size: tuple[int, int]) -> AnalysisReport:
    """Measure the active map, write the face attributes, and return the stored report."""
    meshes.require_editable(obj)
    with meshes.object_mode(context):
        context.view_layer.update()
        mesh = obj.data
        snapshot = Snapshot.of(obj)
        name = active_name(mesh)
        try:
            found = solver.analyze(snapshot.vertices, snapshot.faces, read_uvs(mesh, name)[snapshot.loops], image_size)
        except solver.MeshError as error:
            raise Refusal(str(error), snapshot.culprits(error.vertices, error.faces)) from error

        def by_polygon(values: Floats) -> Floats:
            weight = found.area + 1e-300
            count = len(mesh.polygons)
            return (
                group_sum(snapshot.polygons, weight * values, count) / group_sum(snapshot.polygons, weight, count)
            ).astype(np.float32)

        ratio = by_polygon(found.ratio)
        values = {
            preview.RATIO: ratio,
            preview.SHEAR: by_polygon(found.shear),
            "aem_density": found.density * np.sqrt(ratio),
        }
        for attribute, per_face in values.items():
            meshes.write_attribute(mesh, attribute, "FLOAT", "FACE", per_face)
        is_folded = np.bincount(snapshot.polygons, found.folded, len(mesh.polygons)) > 0
        meshes.write_attribute(mesh, "aem_folded", "BOOLEAN", "FACE", is_folded)
        report: AnalysisReport = {
            **cast(MapFigures, asdict(found.distortion)),
            "object": obj.name,
            "uv_map": name,
            "image_size": image_size,
            "density": found.density,
            "density_range": found.density_range,
            "tiles": found.tiles,
            "overlap": found.overlap,
            "histogram": {"lower_bounds": list(RATIO_BINS[:-1]), "triangles": list(found.histogram)},
        }
        mesh.aem_uv.analysis_report = reports.dump(report)
        freshness.stamp(obj, "analysis")
    return report
