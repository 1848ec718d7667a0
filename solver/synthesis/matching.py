"""Find for each patch in a hole a like one outside it, on one level, by PatchMatch (Barnes et al., 2009)."""

import numpy as np
import scipy

from ..core.arrays import Bools, Floats, Ints
from . import tuning

SIDE = 2 * tuning.PATCH_RADIUS + 1


def source_centres(is_known: Bools) -> Bools:
    """Mark the pixels whose whole patch is known."""
    return scipy.ndimage.minimum_filter(is_known, SIDE, mode="constant")


class Matcher:
    """One level of the search. Pixels are numbered row by row, and the hole keeps two patches from the image's edge."""

    def __init__(self, image: Floats, is_known: Bools, is_hole: Bools, rng: np.random.Generator) -> None:
        """Index the patches of an (h, w, c) image that are wholly known."""
        self.width = width = image.shape[1]
        self._pixels = image.reshape(-1, image.shape[2]).copy()
        self._rng = rng
        steps = np.arange(SIDE) - tuning.PATCH_RADIUS
        self._taps = (width * steps[:, None] + steps).ravel()
        self._is_source = source_centres(is_known).ravel()
        self._sources = np.flatnonzero(self._is_source)
        self._hole = np.flatnonzero(is_hole)
        self.targets = np.flatnonzero(scipy.ndimage.maximum_filter(is_hole, SIDE))
        self._row = np.full(is_known.size, -1)
        self._row[self.targets] = np.arange(len(self.targets))
        # Patches near the rim know most, and so vote most.
        depth = scipy.ndimage.distance_transform_edt(is_hole).ravel()[self.targets]
        self._trust = 1.3 ** -np.minimum(depth, 40)

        some = self._patches(self._sources[:: len(self._sources) // 2000 + 1])
        axes = np.linalg.eigh(np.cov(some.T))[1]
        self._axes = np.ascontiguousarray(axes[:, -tuning.DESCRIPTOR_LENGTH :], np.float32)
        self._descriptors = np.zeros((is_known.size, self._axes.shape[1]), np.float32)
        for batch in np.array_split(self._sources, len(self._sources) // 10_000 + 1):
            self._descriptors[batch] = self._patches(batch) @ self._axes
        self.matches = rng.choice(self._sources, len(self.targets))

    def start_from(self, matches: Ints) -> None:
        """Take over those of these matches that are sources, and fill the hole by them."""
        matches = matches.clip(0, len(self._is_source) - 1)
        is_valid = self._is_source[matches]
        self.matches = np.where(is_valid, matches, self.matches)
        self._vote(self._trust * np.where(is_valid, 1, 1e-6))

    def improve(self) -> None:
        """Search better matches for the hole as it is filled now, and fill it again by them (Wexler et al., 2007)."""
        wanted = self._patches(self.targets) @ self._axes
        cost = self._cost(wanted, self.matches)

        def try_out(candidates: Ints) -> None:
            candidates = candidates.clip(0, len(self._is_source) - 1)
            new = self._cost(wanted, candidates)
            is_better = self._is_source[candidates] & (new < cost)
            self.matches[is_better] = candidates[is_better]
            cost[is_better] = new[is_better]

        count = len(self.targets)
        for jump in tuning.JUMPS:
            try_out(self._rng.choice(self._sources, count))
            for reach in (jump**2, jump):
                row, column = self._rng.integers(-reach, reach + 1, (2, count))
                try_out(self.matches + row * self.width + column)
            for step in (jump, -jump, jump * self.width, -jump * self.width):
                try_out(self.matches[self._row.take(self.targets + step, mode="clip")] - step)
        self._vote(self._trust * (np.exp(-cost / (2 * np.quantile(cost, 0.75) + 1e-12)) + 1e-6))

    def _patches(self, centres: Ints) -> Floats:
        return self._pixels.take(centres[:, None] + self._taps, 0).reshape(len(centres), -1)

    def _cost(self, wanted: Floats, centres: Ints) -> Floats:
        difference = self._descriptors.take(centres, 0) - wanted
        return np.einsum("ij,ij->i", difference, difference)

    def _vote(self, weight: Floats) -> None:
        voters = self._row[self._hole[:, None] - self._taps]
        shares = weight[voters].astype(np.float32)
        votes = self._pixels.take(self.matches[voters] + self._taps, 0)
        self._pixels[self._hole] = np.einsum("ij,ijk->ik", shares, votes) / shares.sum(1, keepdims=True)
