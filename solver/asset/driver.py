"""Make an asset. Make Asset, Update Asset, Export Asset and the command all come through here."""

from dataclasses import dataclass, field, replace

from ..core.cache import StageCache, StageResults
from ..core.options import VertexWeights
from ..core.progress import Callback, Reporter
from ..render.likeness import Render
from ..scan.scan import Scan
from ..scan.study import Study
from ..texels.images import Channel
from .budget import Budget
from .recipe import Recipe, UserEdits
from .search import BudgetSearch
from .stages import AssetStages, Level


@dataclass(frozen=True)
class AssetInputs:
    """All that an asset is made from. It can be pickled."""

    scan: Scan
    channels: dict[str, Channel]  # to bake
    recipe: Recipe
    weights: VertexWeights = field(default_factory=VertexWeights)  # by vertex of the scan
    edits: UserEdits = field(default_factory=UserEdits)


@dataclass(frozen=True)
class Asset:
    """The levels of an asset, in the scan's space, and what later steps can use again."""

    levels: list[Level]
    references: list[Render]  # of the scan, for rating a file that is written
    stages: StageResults  # for the next `make_asset` to take as `earlier`


def make_asset(
    inputs: AssetInputs,
    budget: Budget | None = None,
    earlier: StageResults | None = None,
    callback: Callback | None = None,
) -> Asset:
    """Study the scan, reduce it, unwrap, bake, and compare. Within a `budget`, choose the triangles and the size.

    The meshes and UV maps among the stages of an `earlier` asset are taken over if their inputs are the same.
    """
    reporter = Reporter(callback)
    recipe = budget.first_recipe(inputs.recipe) if budget else inputs.recipe
    study = Study.of(inputs.scan, recipe.study, reporter.span(0, 0.15, "Reading the scan"))
    cache = StageCache(earlier)
    stages = AssetStages(study, inputs.channels, recipe, inputs.weights, cache, inputs.edits)
    rest = reporter.span(0.15, 1)
    levels = BudgetSearch(stages, budget).best_levels(rest) if budget else stages.make_levels(rest)
    levels = [replace(level, textures=level.textures.without_pixels()) for level in levels]
    return Asset(levels, study.references, cache.results)
