"""Find the asset that looks most like its scan within a number of bytes.

The first trial tells how to share the bytes between the mesh and the images, and a second one tries that.
"""

import numpy as np

from ..core.errors import OptionError
from ..core.progress import Reporter
from ..texels import tuning as texels_tuning
from ..texels.resolution import total_texels
from . import tuning
from .budget import Budget
from .stages import AssetStages, Level
from .trial import Trial


class BudgetSearch:
    """Chooses the triangles, the image size and the quality for one scan and one budget."""

    def __init__(self, stages: AssetStages, budget: Budget) -> None:
        self._stages = stages
        self._budget = budget
        self._room = budget.first_level_bytes(stages.recipe)
        texels = total_texels(stages.study.scan.surface)
        finest = tuning.MAX_OVERSAMPLING * np.sqrt(texels / tuning.USUAL_COVERAGE / stages.recipe.layout.tiles)
        self._max_side = float(np.clip(finest, *texels_tuning.AUTOMATIC_SIDE_RANGE))

    def best_levels(self, reporter: Reporter) -> list[Level]:
        """Return levels whose file was written and found to fit. Raises `OptionError` if none does."""
        trial = min(self._first_trials(reporter.span(0, 0.9)), key=self._rank)
        while True:
            levels, size = self._fill_file(trial, reporter.span(0.9, 1))
            if size <= self._budget.max_bytes:
                return levels
            smaller = self._smaller_trial(trial, size, reporter.span(0.9, 1))
            if not smaller:
                raise self._refusal(size)
            trial = smaller

    def _first_trials(self, reporter: Reporter) -> list[Trial]:
        """Try an even split of the bytes, and then the split that it suggests.

        The second trial is refined if the mesh has most of the error. It is left out if it would change little.
        """
        recipe = self._stages.recipe
        image_bytes = (1 - tuning.FIRST_MESH_SHARE) * self._room
        side = np.sqrt(image_bytes / self._budget.bytes_per_pixel / recipe.layout.tiles)
        first = self._try(recipe.reduction.faces, side, reporter.span(0, 0.5))
        faces, side = self._suggest(first)
        side_change = 1 if self._budget.keeps_side else self._allowed_side(side) / first.side
        is_alike = np.abs(np.log([faces / first.faces, side_change])).max() <= np.log(tuning.MIN_TRIAL_CHANGE)
        study = self._stages.study
        is_reduced = 2 * faces < len(study.scan.faces)
        is_quick = len(study.references) == 1  # each further frame takes as long again
        refine = is_reduced and is_quick and 2 * first.mesh_error > self._forecast(first, 1)[1]
        if is_alike and (recipe.reduction.refine or not refine):
            return [first]
        return [first, self._try(faces, side, reporter.span(0.5, 1), refine)]

    def _try(self, faces: int, side: float, reporter: Reporter, refine: bool = False) -> Trial:
        refine |= self._stages.recipe.reduction.refine
        mesh = self._stages.reduce(0 if self._budget.keeps_faces else faces, reporter.span(0, 0.25), refine)
        return Trial(self._stages, self._budget, mesh, self._allowed_side(side), self._room, reporter.span(0.25, 1))

    def _allowed_side(self, side: float) -> int:
        return self._budget.allowed_side(min(side, self._max_side))

    def _rank(self, trial: Trial) -> tuple[float, float]:
        return self._forecast(trial, 1)

    def _forecast(self, trial: Trial, factor: float) -> tuple[float, float]:
        """Estimate the excess of bytes and the error, with so many times the trial's triangles.

        The mesh's error is taken to follow its distance from the scan.
        """
        left = self._room - factor * trial.overhead
        pair = trial.best_pair(left)
        mesh_error = trial.mesh_error * factor**tuning.DISTANCE_EXPONENT
        return max(pair.size - left, 0), mesh_error + trial.expected_error(pair, left)

    def _suggest(self, trial: Trial) -> tuple[int, float]:
        """Return the triangles and the side that promise the least error."""
        factors = [1] if self._budget.keeps_faces else tuning.FACE_FACTORS
        max_factor = len(self._stages.study.scan.faces) / trial.faces
        factor = min(np.minimum(factors, max_factor), key=lambda each: self._forecast(trial, each))
        left = max(self._room - factor * trial.overhead, 1)
        pair = trial.best_pair(left)
        side = (pair.side or trial.side) * np.sqrt(left / max(pair.size, 1))
        return max(round(factor * trial.faces), tuning.MIN_FACES), side

    def _fill_file(self, trial: Trial, reporter: Reporter) -> tuple[list[Level], int]:
        """Return the levels with the best images that fit, or else with the smallest, and the size of their file."""
        budget = self._budget
        first = trial.level(trial.best_pair(self._room - trial.overhead))
        further = self._stages.make_further_levels(first, reporter)
        overhead = trial.overhead
        if further:
            overhead = budget.file_size([trial.level(trial.smallest), *further]) - trial.smallest.size
        while True:
            pair = trial.fill_room(budget.max_bytes - overhead)
            levels = [trial.level(pair), *further]
            size = budget.file_size(levels)
            if size <= budget.max_bytes or pair.size <= trial.smallest.size:
                return levels, size
            overhead = size - pair.size  # a normal map brings its share of the material, and maybe tangents

    def _smaller_trial(self, trial: Trial, size: int, reporter: Reporter) -> Trial | None:
        """Try fewer triangles and a smaller side, after a file of this size. Return None if neither can shrink."""
        budget = self._budget
        is_smallest = trial.side <= texels_tuning.SIDE_RANGE[0] and trial.faces <= tuning.MIN_FACES
        if is_smallest or (budget.keeps_faces and budget.keeps_side):
            return None
        factor = min(budget.max_bytes / size, tuning.MAX_SHRINK_FACTOR)
        smaller = self._try(max(int(factor * trial.faces), tuning.MIN_FACES), factor * trial.side, reporter)
        return None if (smaller.faces, smaller.side) == (trial.faces, trial.side) else smaller

    def _refusal(self, size: int) -> OptionError:
        budget = self._budget
        enough = int(np.ceil(tuning.BUDGET_ADVICE_FACTOR * size / 1000))
        fix = ", or leave the triangles and the size open" if budget.keeps_faces or budget.keeps_side else ""
        return OptionError(f"No asset fits into {budget.max_bytes:,} bytes. Allow {enough} kB{fix}")
