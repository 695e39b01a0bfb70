"""Diagnosis of a sizing result: variables at bounds, broken limits and restarts that disagree."""

from typing import Any, NamedTuple

import numpy as np

from ljopt.arrays import Floats
from ljopt.errors import significant
from ljopt.search.space import Log, Step
from ljopt.simulation.metrics import METRICS, RELIABILITY
from ljopt.sizing.goal import Limit
from ljopt.sizing.study import Study

_AT_BOUND = 1e-3
_DISAGREEMENT = 0.01
_NEGLIGIBLE_SERVED_FRACTION = 0.01


class AtBound(NamedTuple):
    """A variable whose value in the best design lies at the minimum or maximum of its range."""

    index_: int
    """Position of the variable in a search point."""
    label: str
    side: str
    bound: float
    beyond: float
    """A valid value for the variable that lies just outside its search range."""

    def __str__(self) -> str:
        return f"{self.label} at its {self.side} ({self.bound:,.10g})"


def widenable_bounds(study: Study, point: Floats) -> list[AtBound]:
    """Find the variables that lie at an end of their search range, where the range could be wider.

    A variable counts only if a value beyond that end is valid and has an effect on the design.
    """
    found = []
    for index, variable in enumerate(study.space.variables[: study.space.n_stated]):
        if variable.kind is object or variable.samples[0] == variable.samples[-1]:
            continue
        low, high = float(variable.samples[0]), float(variable.samples[-1])
        step, near = (high - low) / 20, _AT_BOUND * (high - low)
        if isinstance(variable.bound, Step):
            step, near = variable.bound.step, 0.999 * variable.bound.step
        step = max(step, 1) if variable.kind is int else step
        for side, bound, sign in (("minimum", low, -1), ("maximum", high, 1)):
            if isinstance(variable.bound, Log):
                factor = high / low
                step, near = bound * abs(factor ** (sign / 20) - 1), bound * (factor**_AT_BOUND - 1)
            tries = (bound + sign * step, bound + sign * step / 100)
            beyond = [
                x
                for x in tries
                if variable.kind(x) != bound and study.space.allows(point, index, x)
            ]
            if (
                abs(point[index] - bound) <= near
                and beyond
                and _matters(study, point, index, beyond[0])
            ):
                found.append(AtBound(index, variable.label, side, bound, beyond[0]))
    return found


def _matters(study: Study, point: Floats, index: int, value: float) -> bool:
    """Whether setting variable `index` to `value` changes a point's objective or violations.

    For example, a tilt has no effect on an array of size zero.
    """
    points = np.array([point, point])
    points[1, index] = value
    values, violations = study(points.T)
    return bool(values[0] != values[1] or (violations[:, 0] != violations[:, 1]).any())


def bound_warnings(study: Study, point: Floats) -> list[str]:
    """A warning for each variable at an end of its range, where a wider range might do better."""
    return [
        f"The answer has {at_bound}. A wider range may hold a better design."
        for at_bound in widenable_bounds(study, point)
    ]


def _value_text(limit: Limit, metrics: dict[str, Any]) -> str:
    """The value of a limited metric as text, with enough digits to tell it from the limit."""
    value = metrics[limit.figure]
    texts = (f"{value:,.{digits}g}" for digits in range(4, 18))
    is_clear = (x for x in texts if "e+" not in x and float(x.replace(",", "")) != limit.value)
    return next(is_clear, f"{value:.4g}")


def broken_limits(study: Study, metrics: dict[str, Any]) -> list[str]:
    """A sentence for each limit that one design breaks."""
    return [
        f"The design does not keep {limit}: it gives {_value_text(limit, metrics)}."
        for limit in study.limits
        if not limit.violation(metrics) <= 0
    ]


def why_infeasible(study: Study, point: Floats, metrics: dict[str, Any]) -> list[str]:
    """Sentences on which constraints the closest design breaks, by how much, and what to change."""
    broken = [limit for limit in study.limits if not limit.violation(metrics) <= 0]
    if not broken:
        return [
            f"{study.goal.objective} is undefined for every design tried: no load is served, or "
            "nothing pays back. Add a source, or choose another objective."
        ]
    helpful = [b for b in widenable_bounds(study, point) if _helps(study, point, b)]
    others = " while meeting the other limits" if len(study.limits) > 1 else ""
    lines = [
        f"No design found keeps {limit}{others}. The closest gives {_value_text(limit, metrics)}."
        for limit in broken
    ]
    if not study.space.n_stated:
        lines = broken_limits(study, metrics)
    if helpful:
        lines.append(f"It has {' and '.join(map(str, helpful))}.")
        remedy = (
            f"Widen {'that range' if len(helpful) == 1 else 'those ranges'} or relax the limit."
        )
    elif all(METRICS[limit.metric].is_money and limit.side == "max" for limit in broken):
        remedy = "Relax that limit, or the others."
    else:
        remedy = "Enlarge or add a component, or relax the limit."
    if any(limit.metric in RELIABILITY for limit in broken):
        load = study.site.total_load_kw
        peak, mean = significant(load.max()), significant(load.mean())
        remedy = f"The load peaks at {peak} kW and averages {mean} kW. {remedy}"
    return [*lines, remedy]


def _helps(study: Study, point: Floats, at_bound: AtBound) -> bool:
    """Whether moving a variable just past its range reduces any of a design's violations."""
    points = np.array([point, point])
    points[1, at_bound.index_] = at_bound.beyond
    violations = study(points.T)[1]
    return bool((violations[:, 1] < violations[:, 0])[violations[:, 0] > 0].any())


def restart_agreement(study: Study, restarts: list[Any]) -> dict[str, Any]:
    """Measure how much the results of a search's independent restarts differ from one another.

    The spread is given for the objective and for each numeric variable.
    """
    ended = [restart for restart in restarts if restart.success]
    values = np.array([restart.fun for restart in ended])
    points = np.array([restart.x for restart in ended], dtype=float)
    spread = float(np.ptp(values) / (abs(values.min()) or 1)) if len(ended) > 1 else None
    return {
        "count": len(restarts),
        "objectives": [study.goal.sign * r.fun if r.success else None for r in restarts],
        "spread_fraction": spread,
        "ranges": {
            variable.label: [variable.value(points[:, i].min()), variable.value(points[:, i].max())]
            for i, variable in enumerate(study.space.variables[: study.space.n_stated])
            if ended and variable.kind is not object
        },
    }


def agreement_warnings(agreement: dict[str, Any]) -> list[str]:
    """A warning if some restarts found no feasible design, or their objectives differ too much."""
    failed, count = agreement["objectives"].count(None), agreement["count"]
    if failed:
        return [f"{failed} of {count} restarts found no feasible design. Raise max_evaluations."]
    if (agreement["spread_fraction"] or 0) > _DISAGREEMENT:
        return [
            f"The restarts disagree by {agreement['spread_fraction']:.1%}, so a better design may "
            "exist. Raise max_evaluations."
        ]
    return []


def unserved_load_warnings(metrics: dict[str, Any]) -> list[str]:
    """A warning if a search's best design serves almost none of the load."""
    if metrics["served_kwh"] >= _NEGLIGIBLE_SERVED_FRACTION * metrics["load_kwh"]:
        return []
    return [
        "The best design serves next to none of the load, as on these terms that is cheapest. "
        "Tighten the limit on unmet or shed load, or raise its price."
    ]
