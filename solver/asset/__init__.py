"""Turn a dense scan into a light, textured mesh that looks like it.

In: a scan, and a `Recipe`. Out: the levels of an asset. `driver.make_asset` is the entry.
"""

from .budget import Budget
from .driver import Asset, AssetInputs, make_asset
from .marked_seams import MarkedSeams
from .recipe import Recipe, UserEdits
from .stages import Level

__all__ = ["Asset", "AssetInputs", "Budget", "Level", "MarkedSeams", "Recipe", "UserEdits", "make_asset"]
