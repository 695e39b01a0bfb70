"""The local model of sequential quadratic programming: gradients and the Lagrangian's Hessian.

It follows Nocedal and Wright, "Numerical Optimization" (2006), chapter 18. Steps are in shares of
each variable's range. An outcome is a row of the objective and then each violation.
"""

from typing import NamedTuple

import numpy as np
import scipy

from ljopt.arrays import Floats
from ljopt.search.stages.local.quadratic_program import solve_quadratic_program

# Steps aim this far inside each constraint, so that rounding does not leave them outside.
_MARGIN = 1e-13
_MAX_ELONGATION = 1e14
_DAMPING, _MIN_SCALING = 0.2, 0.3
_RELAXATION_WEIGHT = 1e3


class SearchDirection(NamedTuple):
    """The solution of one quadratic subproblem: a step and its Lagrange multipliers."""

    step: Floats
    multipliers: Floats
    repaired_share: float
    """Share of the constraint violations that the linearised model expects the step to remove."""


class Lagrangian:
    """The Jacobian of objective and violations, and a BFGS estimate of the Lagrangian's Hessian."""

    def __init__(self, jacobian: Floats, first_step: float) -> None:
        """Start with a Hessian that gives an unconstrained step of length `first_step`."""
        self.jacobian = jacobian
        self._first_curvature = (float(np.linalg.norm(jacobian[0])) or 1) / first_step
        self.forget_curvature()

    def forget_curvature(self) -> None:
        """Reset the BFGS estimate of the Lagrangian's Hessian to a multiple of the identity.

        That is its initial estimate.
        """
        self._set_hessian(self._first_curvature * np.eye(self.jacobian.shape[1]))

    def _set_hessian(self, hessian: Floats) -> None:
        if np.isfinite(hessian).all():
            curvatures, self.axes, _ = scipy.linalg.lapack.dsyevd(hessian)
            self.curvatures = np.maximum(curvatures, curvatures[-1] / _MAX_ELONGATION)
            self.hessian, self._inverse_sqrt = hessian, self.axes / np.sqrt(self.curvatures)

    def update(self, step: Floats, jacobian: Floats, multipliers: Floats) -> None:
        """Update the Hessian by Powell's damped BFGS rule, given the Jacobian after `step`."""
        change = np.append(1, multipliers) @ (jacobian - self.jacobian)
        self.jacobian, hessian = jacobian, self.hessian
        expected = hessian @ step
        model_curvature, observed = step @ expected, step @ change
        if multipliers.any() and 0 < observed < model_curvature:
            shrink = max(observed / model_curvature, _MIN_SCALING)
            hessian, expected, model_curvature = (
                shrink * hessian,
                shrink * expected,
                shrink * model_curvature,
            )
        if observed < _DAMPING * model_curvature and (multipliers.any() or observed <= 0):
            share = (1 - _DAMPING) * model_curvature / (model_curvature - observed)
            change = share * change + (1 - share) * expected
        self._set_hessian(
            hessian
            + np.outer(change, change / (step @ change))
            - np.outer(expected, expected / model_curvature)
        )

    def direction(self, violations: Floats, low: Floats, high: Floats) -> SearchDirection | None:
        """Solve the quadratic subproblem for a step between `low` and `high`; None on failure.

        If no step removes all of the linearised `violations`, the step removes most of them. None
        means that this relaxed problem could not be solved either.
        """
        gradient, norms = self.jacobian[0], np.linalg.norm(self.jacobian[1:], axis=1)
        has_gradient = norms > 0
        norms = norms[has_gradient]
        rows, limits = _with_margins(
            self.jacobian[1:][has_gradient] / norms[:, None], -violations[has_gradient] / norms
        )
        identity = np.eye(len(gradient))
        rows, limits = np.vstack([rows, identity, -identity]), np.concatenate([limits, high, -low])
        found = solve_quadratic_program(self._inverse_sqrt, gradient, rows, limits)
        if found is None:
            # A further variable, which is costly to use, is the share of the violations to leave.
            inverse_sqrt = np.pad(self._inverse_sqrt, (0, 1))
            scale = np.linalg.norm(gradient) + self.curvatures.mean()
            inverse_sqrt[-1, -1] = (_RELAXATION_WEIGHT * scale) ** -0.5
            rows = np.column_stack([rows, np.minimum(limits, 0)])
            found = solve_quadratic_program(inverse_sqrt, np.append(gradient, 0), rows, limits)
        if found is None or not np.isfinite(found[0]).all():
            return None
        step, unrepaired_share = np.split(found[0], [len(gradient)])
        multipliers = np.zeros(len(violations))
        multipliers[has_gradient] = found[1][: len(norms)] / norms
        return SearchDirection(
            np.minimum(np.maximum(step, low), high), multipliers, 1 - unrepaired_share.sum()
        )


def _with_margins(rows: Floats, limits: Floats) -> tuple[Floats, Floats]:
    """Tighten the linear constraints `rows @ x <= limits` by a small safety margin.

    No constraint is tightened past an opposing one. An equality is two rows that face each other.
    They are made exactly opposite, since the errors of finite differences would otherwise close the
    gap between them.
    """
    if len(rows) < 2:
        return rows, limits - _MARGIN
    facing = rows @ rows.T < -1 + 1e-9
    for first, second in np.argwhere(np.triu(facing)):
        rows[second] = -rows[first]
    gaps = np.where(facing, np.add.outer(limits, limits), np.inf).min(axis=1)
    return rows, limits - np.clip(gaps / 3, 0, _MARGIN)
