"""Show the shapes that Register onto Selected gave a mesh: their mean, and each at its principal components."""

from typing import Any

import bpy
import numpy as np

from ....solver.helpers import Floats
from ....solver.morphing import ShapeStudy, mean_in_place, study_shapes
from ... import reports
from ...errors import Refusal
from ...provenance import stored
from ...report_types import CollectionReport
from ...scene import meshes
from ...typed import Context, Object, mesh_objects
from ...viewport import preview
from ..task import Messages

HEAT_QUANTILE = 0.99  # of all distances from the mean, which is full red
PLOT_WIDTH = 1.5  # over the mesh's size, times the root of the number of shapes


def heat_of(study: ShapeStudy) -> Floats:
    """Return the (s, k) distances from the mean, from 0 to 1 on one scale for all shapes."""
    distances = np.nan_to_num(study.distances)
    return (distances / (np.quantile(distances, HEAT_QUANTILE) or 1)).clip(0, 1)


def show_study(context: Context, source: Object) -> Messages:
    """Add a collection with the mean and the shapes, beside the source, in place of its earlier one."""
    blocks: Any = source.data.shape_keys.key_blocks if source.data.shape_keys else {}
    names = [name for name in source[stored.COLLECTION] if name in blocks]
    if len(names) < 2:
        raise Refusal(f"'{source.name}' has fewer than two registered shapes. Register it onto more")
    shapes = np.array([meshes.read_field(blocks[name].points, "co", np.float32, 3) for name in names], float)
    reference = meshes.positions(source.data).astype(float)
    report = reports.load(source.aem_uv.collection_report, CollectionReport)
    poor = {each["target"] for each in report["targets"] if each["verdict"] == "poor"} if report else set()
    is_poor = np.array([getattr(source[stored.COLLECTION][name], "name", "") in poor for name in names])
    study = study_shapes(shapes, reference, _are_reflected(shapes, reference), ~is_poor)

    warnings = _remove_earlier(context, source)
    collection = bpy.data.collections.new(f"{source.name} Study")
    context.scene.collection.children.link(collection)
    size = float(np.ptp(np.nan_to_num(reference), axis=0).max())
    places = np.pad(study.scores, ((0, 0), (0, 2)))[:, :2]
    places *= PLOT_WIDTH * size * np.sqrt(len(names)) / (np.ptp(places) or 1)
    middle = np.array([1.5 * size - places[:, 0].min(), 0, 0])
    mean = mean_in_place(study, reference)
    scale = float(np.nanmean(study.sizes))
    _add_copy(
        collection, source, f"{source.name} Mean", mean, middle + np.array([0, 0, places[:, 1].max() + 1.5 * size])
    )
    for name, shape, (x, z), heat in zip(names, study.aligned, places, heat_of(study), strict=True):
        obj = _add_copy(
            collection, source, f"{name} Aligned", mean + scale * (shape - study.mean), middle + np.array([x, 0, z])
        )
        meshes.write_attribute(obj.data, preview.DISTANCE, "FLOAT", "POINT", heat.astype(np.float32))
        preview.show(context, obj, "DISTANCE")
    digests = [stored.shape_digest(obj.data) for obj in mesh_objects(collection.objects)]
    collection[stored.STUDY] = {"source": source, "digests": "\n".join(digests)}
    shares = [*study.variances, 0, 0]
    if is_poor.any() and not is_poor.all():
        warnings.append(f"Poor matches are left out of the mean: {', '.join(np.array(names)[is_poor])}")
    return [
        f"The first component, across, has {shares[0]:.0%} of the variance, and the second, up, {shares[1]:.0%}"
    ], warnings


def _are_reflected(shapes: Floats, reference: Floats) -> np.ndarray:
    """Tell which shape keys are mirror images, as they are where a mirrored target was not morphed in place."""
    own, others = (np.nan_to_num(each - np.nanmean(each, -2, keepdims=True)) for each in (reference, shapes))
    return np.linalg.det(own.T @ others) < 0


def _add_copy(collection: Any, source: Object, name: str, points: Floats, offset: Floats) -> Object:
    """Add a copy of the source in another shape, with its groups and so its landmarks. `offset` is in its own unit."""
    obj = meshes.new_object(source.data.copy(), collection)
    obj.name = obj.data.name = name
    obj.shape_key_clear()
    obj.data.vertices.foreach_set("co", np.nan_to_num(points).astype(np.float32).ravel())
    obj.data.update()
    matrix = meshes.world_matrix(source)
    matrix[:3, 3] += offset * np.cbrt(abs(np.linalg.det(matrix)))
    obj.matrix_world = matrix.T.tolist()
    obj.show_name = True
    return obj


def _remove_earlier(context: Context, source: Object) -> list[str]:
    """Remove the source's earlier study, but for what the user has edited, added or made use of. Returns warnings."""
    warnings = []
    for collection in [each for each in bpy.data.collections if each.get(stored.STUDY, {}).get("source") == source]:
        digests = collection.pop(stored.STUDY)["digests"].splitlines()
        for obj in mesh_objects(collection.objects):
            is_used = obj.data.shape_keys or obj.aem_uv.target or obj.users > 1 or obj.data.users > 1
            if not is_used and stored.shape_digest(obj.data) in digests:
                preview.hide(context, obj)
                bpy.data.batch_remove([obj, obj.data])
        if collection.all_objects:
            collection.name = f"{collection.name} Before"
            warnings.append(f"Your work in the earlier study stays, in '{collection.name}'")
        else:
            bpy.data.collections.remove(collection)
    return warnings
