"""The shape and orientation of the search region, learnt from the best samples as in CMA-ES.

The weights and rates are those of Hansen, "The CMA Evolution Strategy: A Tutorial" (2016),
table 1, times the two factors below.
"""

from math import sqrt

import numpy as np

from ljopt.arrays import Bools, Floats

_RANK_MU_FACTOR = 1.5
_RANK_ONE_FACTOR = 0.75
_MAX_ELONGATION = 1e15


class Shape:
    """The shape of the search region, as a covariance matrix learnt from the best sampled points.

    The region's axes are the matrix's eigenvectors. Without `rotate`, only the diagonal is kept.
    """

    def __init__(self, widths: Floats, points: int, rotate: bool) -> None:
        n = len(widths)
        self.rotate = rotate and n > 1
        self._path = np.zeros(n)
        self._covariance = np.diag(widths**2) if self.rotate else widths**2
        self._axes = np.diag(widths) if self.rotate else widths
        self._to_box = np.diag(1 / widths) if self.rotate else 1 / widths
        self.widths = widths
        """The region's relative extent along each variable."""
        self.longest = float(widths.max())
        """The region's relative extent along its longest axis."""
        self._updates = 0
        self.set_points(points)

    def set_points(self, points: int) -> None:
        """Set the covariance update's weights and learning rates for a batch size of `points`."""
        n = len(self.widths)
        raw = np.log((points + 1) / 2) - np.log(np.arange(1, points + 1))
        self.n_selected = points // 2
        good, bad = raw[: self.n_selected], raw[self.n_selected :]
        self.mean_weights = good / good.sum()
        mu_eff = 1 / float(self.mean_weights @ self.mean_weights)
        diagonal_speedup = 1 if self.rotate else (n + 2) / 3
        self._path_decay = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)
        self._path_rate = min(
            _RANK_ONE_FACTOR * diagonal_speedup * 2 / ((n + 1.3) ** 2 + mu_eff), 0.3
        )
        rate = (
            _RANK_MU_FACTOR
            * diagonal_speedup
            * 2
            * (mu_eff - 1.75 + 1 / mu_eff)
            / ((n + 2) ** 2 + mu_eff)
        )
        rate = min(rate, 0.8 - self._path_rate)
        total_rate = rate + self._path_rate
        negative_rate = min(total_rate, (1 - total_rate) / n)
        self._weights = np.concatenate([rate * self.mean_weights, negative_rate * bad / -bad.sum()])
        # A better step counts for no more than a typical one; a worse is scaled up to one.
        self._min_squared_length = np.where(np.arange(points) < self.n_selected, n, 0.3 * n)
        self._retention = 1 - total_rate + negative_rate
        # Finding the axes costs n^3, and in many variables one iteration changes them little.
        self._refresh_every = max(1, round(0.15 / total_rate / sqrt(n)))

    def steps(self, box: Floats) -> Floats:
        """Stretch and rotate samples from a cube so that they fill the search region.

        The results are offsets from the region's centre.
        """
        return box @ self._axes if self.rotate else box * self._axes

    def in_box(self, steps: Floats) -> Floats:
        """Convert offsets `steps` to coordinates in which the search region is a cube.

        This undoes the region's stretch and rotation.
        """
        return steps @ self._to_box if self.rotate else steps * self._to_box

    def flatten(self, curvatures: Floats, axes: Floats, rate: float) -> None:
        """Narrow the search region along the axes where the objective curves most.

        The region widens along the other `axes`.
        """
        sizes = np.abs(curvatures)
        if self.rotate and 0 < sizes.max() < np.inf:
            logs = np.log(np.maximum(sizes / sizes.max(), 1e-3))
            turned = axes.T @ self._axes
            self._covariance = (turned.T * np.exp(rate * (logs.mean() - logs))) @ turned

    def regression_slopes(self, given: Bools, noise: Floats) -> Floats:
        """Linear regression coefficients that predict the other variables from the `given` ones.

        They come from the search region's covariance. `noise` is the standard deviation of the
        error in each given variable.
        """
        if not self.rotate:
            return np.zeros((len(noise), len(given) - len(noise)))
        rows = self._covariance[given]
        among_given = rows[:, given] + np.diag(noise**2 + 1e-13)
        return np.asarray(np.linalg.solve(among_given, rows[:, ~given]), dtype=float)

    def learn(self, ranked: Floats, moved: bool) -> float:
        """Update the search region's covariance from sampled offsets, which are sorted best first.

        Returns a factor by which to multiply the region's size. The shape stretches along the
        better offsets and the centre's path, and shrinks along the worse offsets. `moved` says
        whether the centre moved by the first offset. Overall growth is taken out of the covariance,
        so that it cannot overflow, and is the factor returned.
        """
        n = ranked.shape[1]
        in_box = self.in_box(ranked)
        lengths = np.vecdot(in_box, in_box)
        weights = self._weights * n / np.maximum(lengths, self._min_squared_length)
        self._path *= 1 - self._path_decay
        if moved:
            fresh = self._path_decay * (2 - self._path_decay)
            self._path += sqrt(fresh / max(lengths[0] / (4 * n), 1)) * ranked[0]
        self._covariance *= self._retention
        if self.rotate:
            self._covariance += (ranked.T * weights) @ ranked
            self._covariance += (self._path_rate * self._path)[:, None] * self._path
        else:
            self._covariance += weights @ ranked**2 + self._path_rate * self._path**2
        self._updates += 1
        return 1.0 if self._updates % self._refresh_every else self._refresh()

    def _refresh(self) -> float:
        """Recompute the search region's principal axes from its covariance matrix.

        The longest axis is rescaled to 1, and its length before rescaling is returned.
        """
        variances, vectors = self._covariance, None
        if self.rotate:
            variances, vectors = np.linalg.eigh(self._covariance)
        largest = float(variances.max())
        lengths = np.sqrt(np.maximum(np.abs(variances) / largest, 1 / _MAX_ELONGATION))
        if vectors is None:
            self._covariance, self._axes, self._to_box = lengths**2, lengths, 1 / lengths
            self.widths = lengths
        else:
            self._axes, self._to_box = (vectors * lengths).T, vectors / lengths
            self._covariance = self._axes.T @ self._axes
            self.widths = np.sqrt(self._covariance.diagonal())
        self._path /= sqrt(largest)
        self.longest = 1.0
        return sqrt(largest)
