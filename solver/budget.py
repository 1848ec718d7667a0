"""The asset that looks most like its scan within a number of bytes.

A trial makes an asset, and encodes its colour and its normal map at several sizes and qualities. That measures what
the images' bytes buy. The first trial tells how to share the bytes between mesh and images, and a second tries that.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from .asset import FEWEST_FACES, USUAL_COVERAGE, UV, Asset, AssetMaker, Recipe
from .core.errors import OptionError
from .core.progress import Reporter
from .lowpoly.likeness import Comparison, Textured
from .lowpoly.reduction import POWER, LightMesh
from .texels.resample import shrunk
from .texels.resolution import AUTOMATIC_SIDES, SIDES, Sizing, total_texels

MESH_SHARE = 0.5  # of the bytes, in the first trial
FACE_FACTORS = np.geomspace(0.6, 1.7, 12)  # on the first trial's triangles: as far as its measurements carry
SIDE_FACTORS = (0.25, 0.35, 0.5, 0.71, 1)  # on the side that a trial bakes
ALIKE = 1.12  # a second trial has to differ from the first by this factor
FINEST = 2  # times the side that holds the scan's texels; resampling them loses some sharpness up to there
UNNOTICED = 50.0  # dB; crumbs stay unless they can hardly be seen, since they cost few bytes
BEST_QUALITY = 98
IMAGE_POWER = -0.7  # of its bytes, with which an image's error falls as its quality rises,
MOST_GROWTH = 1.7  # up to about the next quality that is measured
SPARE = 1.25  # on the smallest file, for the budget that a refusal names; another budget gives another mesh


@dataclass(frozen=True)
class Budget:
    """The bytes, and the format that they are spent in."""

    most: int
    bytes_per_face: float  # guesses, for the first trial
    bytes_per_pixel: float
    qualities: tuple[int, ...]  # to try. With only one, no other is used
    encode: Callable[[np.ndarray, int], tuple[bytes, np.ndarray]]  # pixels and a quality -> a file, and its pixels
    size_of: Callable[[list[Asset]], int]  # the file of these levels
    is_power_of_two: bool  # whether the images' sides have to be; otherwise they are multiples of 4
    keeps_faces: bool  # whether the recipe's triangles are fixed,
    keeps_side: bool  # and its size

    def first_recipe(self, recipe: Recipe) -> Recipe:
        """For the `AssetMaker`."""
        faces = max(int(MESH_SHARE * self.for_first_level(recipe.lods) / self.bytes_per_face), FEWEST_FACES)
        return replace(recipe, faces=recipe.faces if self.keeps_faces else faces, unnoticed=UNNOTICED)

    def for_first_level(self, lods: int) -> float:
        return self.most / (2 - 0.5**lods)

    def rounded(self, side: float) -> int:
        """The nearest side that is allowed."""
        side = max(side, SIDES[0])
        return int(2 ** round(np.log2(side)) if self.is_power_of_two else 4 * round(side / 4))


@dataclass(frozen=True)
class Version:
    """One image, encoded."""

    files: dict[int, bytes]  # by UDIM tile; none if the image is left out
    side: int
    quality: int
    error: float  # what it adds to the mean squared error

    @property
    def size(self) -> int:
        return sum(map(len, self.files.values()))


Choice = tuple[Version, Version]  # of the colour and the normal map


def _size(choice: Choice) -> int:
    return choice[0].size + choice[1].size


def _error(choice: Choice) -> float:
    return choice[0].error + choice[1].error


class Trial:
    """One mesh, with the versions of its images that fit into `room` bytes, and the smallest."""

    def __init__(
        self, maker: AssetMaker, budget: Budget, mesh: LightMesh, side: int, room: float, reporter: Reporter
    ) -> None:
        scan = maker.study.scan
        sizing = maker.recipe.sizing if budget.keeps_side else Sizing(side, may_lose=True)
        layout = maker.laid_out(mesh, sizing, reporter.part(0, 0.4))
        asset = maker.baked(layout, sizing, reporter.part(0.4, 0.75), kept=maker.channels)
        self._budget = budget
        self._names = scan.color, scan.normal
        self._baked = asset.textures.baked
        self._textured = Textured.of(scan, (mesh.points, mesh.faces), layout.surface, UV, maker.channels, self._baked)
        self._comparisons = [Comparison.of(portrait, self._textured) for portrait in maker.study.portraits]
        self.faces = len(mesh.faces)
        self.side = self._baked.shape[0]
        self.mesh_error = sum(each.mean_error for each in self._comparisons)
        self._asset = asset
        self._others = {name: self._lesser_map(name) for name in self._baked.pixels if name not in self._names}

        reporter.part(0.75, 1, "Compressing")
        colors, normals = (list(self._versions(name, room)) for name in self._names)
        if scan.normal in self._baked.pixels:
            normals.append(Version({}, 0, 0, self._added_error(replace(self._textured, normal=None))))
        self._choices = list(product(colors, normals))
        self.smallest = min(self._choices, key=_size)
        self.overhead = budget.size_of([self.asset(self.smallest)]) - _size(self.smallest)  # all but the two images

    def best(self, room: float) -> Choice:
        """For so many bytes of images; the smallest if none fits."""
        fitting = (choice for choice in self._choices if _size(choice) <= room)
        return min(fitting, key=lambda choice: self.expected_error(choice, room), default=self.smallest)

    def expected_error(self, choice: Choice, room: float) -> float:
        """What the images add once they are `filled`."""
        worse = max(choice, key=lambda version: version.error * bool(version.files))
        if len(self._budget.qualities) == 1 or not worse.files:
            return _error(choice)
        growth = np.clip(1 + (room - _size(choice)) / worse.size, 1, MOST_GROWTH)
        return _error(choice) - max(worse.error, 0) * (1 - growth**IMAGE_POWER)

    def filled(self, room: float) -> Choice:
        """`best`, with the quality of its worse image raised as far as the room goes."""
        choice = self.best(room)
        index = int(np.argmax([version.error * bool(version.files) for version in choice]))
        worse = choice[index]
        other = choice[1 - index]
        too_high = BEST_QUALITY + 1
        while worse.files and len(self._budget.qualities) > 1 and too_high - worse.quality > 1:
            better = self._version(self._names[index], worse.side, (worse.quality + too_high) // 2)
            if better.size + other.size <= room:
                worse = better
            else:
                too_high = better.quality
        return (other, worse) if index else (worse, other)

    def asset(self, choice: Choice) -> Asset:
        files = self._others | {name: version.files for name, version in zip(self._names, choice, strict=True)}
        channels = {name: replace(each, pngs=files.get(name, {})) for name, each in self._baked.channels.items()}
        side = max(version.side for version in choice) or self.side
        baked = replace(self._baked, channels=channels, shape=(side, side), psnr=None, pixels={})
        return replace(self._asset, textures=replace(self._asset.textures, baked=baked))

    def _versions(self, name: str, room: float) -> Iterator[Version]:
        if name not in self._baked.pixels:
            yield Version({}, 0, 0, 0)
            return
        sides = {SIDES[0], *(self._budget.rounded(factor * self.side) for factor in SIDE_FACTORS)}
        for quality in self._budget.qualities:
            for side in [self.side] if self._budget.keeps_side else sorted(sides):
                version = self._version(name, side, quality)
                yield version
                if version.size > room:
                    break

    def _version(self, name: str, side: int, quality: int) -> Version:
        files, pixels = self._encoded(name, side, quality)
        is_color = name == self._names[0]
        textured = replace(self._textured, color=pixels) if is_color else replace(self._textured, normal=pixels)
        return Version(files, side, quality, self._added_error(textured))

    def _lesser_map(self, name: str) -> dict[int, bytes]:
        """The likeness does not see it. It gets a third of the side; but the height is not in the file, and stays."""
        if self._baked.pixels[name].dtype != np.uint8:
            return self._baked.channels[name].pngs
        side = self.side if self._budget.keeps_side else self._budget.rounded(self.side / 3)
        return self._encoded(name, side, self._budget.qualities[-1])[0]

    def _encoded(self, name: str, side: int, quality: int) -> tuple[dict[int, bytes], np.ndarray]:
        numbers = self._baked.channels[name].pngs
        tiles = np.split(self._baked.pixels[name], len(numbers))
        files, pixels = zip(*(self._budget.encode(shrunk(tile, side), quality) for tile in tiles), strict=True)
        return dict(zip(numbers, files, strict=True)), np.vstack(pixels)

    def _added_error(self, textured: Textured) -> float:
        return sum(each.relit(textured.look).mean_error for each in self._comparisons) - self.mesh_error


def best_within(maker: AssetMaker, budget: Budget, reporter: Reporter) -> list[Asset]:
    """The levels, whose file was found to fit. Raises `OptionError` if none does."""
    room = budget.for_first_level(maker.recipe.lods)
    finest = FINEST * np.sqrt(total_texels(maker.study.scan.surface) / USUAL_COVERAGE / maker.recipe.tiles)
    finest = min(max(finest, AUTOMATIC_SIDES[0]), AUTOMATIC_SIDES[1])

    def trial(faces: int, side: float, part: Reporter) -> Trial:
        reducing = part.part(0, 0.25)
        mesh = maker.reduced(reducing) if budget.keeps_faces else maker.reducer.with_faces(faces, reducing)
        return Trial(maker, budget, mesh, budget.rounded(min(side, finest)), room, part.part(0.25, 1))

    side = np.sqrt((1 - MESH_SHARE) * room / budget.bytes_per_pixel / maker.recipe.tiles)
    trials = [trial(maker.recipe.faces, side, reporter.part(0, 0.45))]
    most_faces = len(maker.study.scan.faces)
    faces, side = _next_try(trials[0], room, [1] if budget.keeps_faces else FACE_FACTORS, most_faces)
    changes = [faces / trials[0].faces, 1 if budget.keeps_side else budget.rounded(min(side, finest)) / trials[0].side]
    if np.abs(np.log(changes)).max() > np.log(ALIKE):
        trials.append(trial(faces, side, reporter.part(0.45, 0.9)))
    while True:
        best = min(trials, key=lambda each: _rank(each, room))
        levels, size = _fitted(best, maker, budget, reporter.part(0.9, 1))
        if size <= budget.most:
            return levels
        if (best.side <= SIDES[0] and best.faces <= FEWEST_FACES) or (budget.keeps_faces and budget.keeps_side):
            break
        cut = min(budget.most / size, 0.7)
        trials = [trial(max(int(cut * best.faces), FEWEST_FACES), cut * best.side, reporter.part(0.9, 1))]
        if (trials[0].faces, trials[0].side) == (best.faces, best.side):
            break
    enough = int(np.ceil(SPARE * size / 1000))
    fix = ", or leave the triangles and the size open" if budget.keeps_faces or budget.keeps_side else ""
    raise OptionError(f"No asset fits into {budget.most:,} bytes. Allow {enough} kB{fix}")


def _rank(trial: Trial, room: float) -> tuple[float, float]:
    """Its excess of bytes, and then its error."""
    choice = trial.best(room - trial.overhead)
    return max(trial.overhead + _size(choice) - room, 0), trial.mesh_error + trial.expected_error(
        choice, room - trial.overhead
    )


def _next_try(trial: Trial, room: float, factors: list[int] | np.ndarray, most_faces: int) -> tuple[int, float]:
    """The triangles and the side with the least error, if the mesh's error follows its distance from the scan."""

    def expected(factor: float) -> tuple[float, float]:
        left = room - factor * trial.overhead
        choice = trial.best(left)
        return max(_size(choice) - left, 0), trial.mesh_error * factor**POWER + trial.expected_error(choice, left)

    factor = min(np.minimum(factors, most_faces / trial.faces), key=expected)
    left = max(room - factor * trial.overhead, 1)
    choice = trial.best(left)
    side = (max(version.side for version in choice) or trial.side) * np.sqrt(left / max(_size(choice), 1))
    return max(round(factor * trial.faces), FEWEST_FACES), side


def _fitted(trial: Trial, maker: AssetMaker, budget: Budget, reporter: Reporter) -> tuple[list[Asset], int]:
    """The levels with the best images that fit, or else with the smallest, and the size of their file."""
    room = budget.for_first_level(maker.recipe.lods) - trial.overhead
    further = maker.further_levels(trial.asset(trial.best(room)), reporter)
    overhead = (
        budget.size_of([trial.asset(trial.smallest), *further]) - _size(trial.smallest) if further else trial.overhead
    )
    while True:
        choice = trial.filled(budget.most - overhead)
        levels = [trial.asset(choice), *further]
        size = budget.size_of(levels)
        if size <= budget.most or _size(choice) <= _size(trial.smallest):
            return levels, size
        overhead = size - _size(choice)  # a normal map brings its part of the material, and maybe tangents
