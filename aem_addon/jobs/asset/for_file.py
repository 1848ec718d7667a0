"""Make an asset for a file, within its byte budget if it has one. The export and the command share this."""

from dataclasses import dataclass, field, replace

from ....solver.asset import Budget, Level
from ....solver.helpers import Reporter
from ....solver.transfer import Render
from ...files import image_formats
from ...scene.poses import armatures_of
from ...scene.scratch import removing_new_data
from ...temporary import temporary_folder
from ...typed import Context, Object
from .. import tuning
from .make import NewAssetTask, Place
from .request import AssetRequest
from .shipping import Destination, ship


@dataclass(frozen=True)
class BuiltAsset:
    """An asset in the scene, which is ready to be shipped."""

    name: str  # in the file
    levels: list[Object]
    references: list[Render]  # of the scan, for rating the file
    warnings: list[str] = field(default_factory=list)  # from getting it ready


def make_for_file(
    context: Context, request: AssetRequest, destination: Destination, reporter: Reporter, place: Place | None = None
) -> BuiltAsset:
    """Make an asset of the selected scan, and add it to the scene. For `place`, see `NewAssetTask`."""
    task = NewAssetTask(context, request, place)
    name = destination.name or task.name
    budget = _budget(task, name, destination) if destination.delivery.max_bytes else None
    asset = task.solve_within(budget, reporter)
    return BuiltAsset(name, task.build(asset.levels), asset.references)


def _budget(task: NewAssetTask, name: str, destination: Destination) -> Budget:
    delivery = destination.delivery
    request = task.request

    def file_size(results: list[Level]) -> int:
        with removing_new_data(), temporary_folder() as folder:
            levels = task.build(results)
            places = {each: (each.parent, each.matrix_basis.copy()) for each in armatures_of(levels)}
            size = ship(levels, name, replace(destination, path=folder / destination.path.name)).size
        for armature, place in places.items():
            armature.parent, armature.matrix_basis = place
        return size

    is_open = delivery.textures != "PNG" and not delivery.quality
    return Budget(
        max_bytes=delivery.max_bytes,
        bytes_per_face=tuning.DRACO_BYTES_PER_FACE
        if delivery.draco
        else tuning.BYTES_PER_FACE[destination.path.suffix.lower()],
        bytes_per_pixel=tuning.BYTES_PER_PIXEL[delivery.textures],
        qualities=tuning.TRIAL_QUALITIES if is_open else (delivery.quality,),
        encode=lambda pixels, quality: image_formats.encode_pixels(pixels, delivery.textures, quality),
        file_size=file_size,
        is_power_of_two=delivery.use != "WEB",
        keeps_faces=request.keeps_faces or bool(request.recipe.reduction.tolerance),
        keeps_side=request.keeps_size or bool(request.recipe.sizing.texel_size),
    )
