"""A limit on the bytes of an asset's file, and the format that they are spent in."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..texels import tuning as texels_tuning
from . import tuning
from .recipe import Recipe
from .stages import Level


@dataclass(frozen=True)
class Budget:
    """The most bytes that a file may have, and the means to measure one."""

    max_bytes: int
    bytes_per_face: float  # a guess, for the first trial
    bytes_per_pixel: float  # the same
    qualities: tuple[int, ...]  # to try. With only one, no other is used
    encode: Callable[[np.ndarray, int], tuple[bytes, np.ndarray]]  # pixels and a quality -> a file, and its pixels
    file_size: Callable[[list[Level]], int]  # of these levels
    is_power_of_two: bool = False  # whether the images' sides have to be; otherwise they are multiples of 4
    keeps_faces: bool = False  # whether the recipe's triangles are fixed
    keeps_side: bool = False  # whether its image size is

    def first_recipe(self, recipe: Recipe) -> Recipe:
        """Return the recipe of the first trial, whose mesh takes a fixed share of the bytes."""
        recipe = replace(recipe, omission=replace(recipe.omission, crumb_likeness=tuning.CRUMB_LIKENESS_IN_BUDGET))
        if self.keeps_faces:
            return recipe
        faces = int(tuning.FIRST_MESH_SHARE * self.first_level_bytes(recipe) / self.bytes_per_face)
        return replace(recipe, reduction=replace(recipe.reduction, faces=max(faces, tuning.MIN_FACES)))

    def first_level_bytes(self, recipe: Recipe) -> float:
        """Return the bytes that the first level may take."""
        return self.max_bytes / recipe.total_cost

    def allowed_side(self, side: float) -> int:
        """Round an image's side to the nearest that the format allows."""
        side = max(side, texels_tuning.SIDE_RANGE[0])
        return int(2 ** round(np.log2(side)) if self.is_power_of_two else 4 * round(side / 4))
