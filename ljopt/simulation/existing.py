"""Running a site's existing equipment alone for the baseline, with notes and warnings on it."""

from collections.abc import Collection, Iterator
from functools import partial

import numpy as np

from ljopt.arrays import PerDesign
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.least_cost.ranges import settings_to_tune
from ljopt.dispatch.settings import Dispatch
from ljopt.economics.terms import Economics
from ljopt.equipment.system import System, kind_of
from ljopt.simulation.accounts import net_present_cost, outlays
from ljopt.simulation.horizon import Horizon
from ljopt.simulation.tuning import (
    best_settings,
    running_cost,
    unmet_by_load_following,
    with_settings,
)

_DEFAULT_DISPATCH, _ANNUAL_BALANCE = Dispatch(), Dispatch(strategy="annual_balance")


def has_supply_without_project(system: System) -> bool:
    """Whether a site has a supply without the project: a grid, or an existing generator."""
    return bool(system.grid) or any(generator.existing for generator in system.generator or ())


def has_existing_dispatchable(system: System) -> bool:
    """Whether the existing equipment includes a battery or a generator, which need a controller."""
    return any(kind_of(label) in ("battery", "generator") for label in system.existing())


def followed_settings(batch: Batch, has_resilience: bool) -> set[str]:
    """Names of the dispatch settings that the no-project baseline copies from a design.

    The baseline uses these settings to run the site's existing battery or generator.

    Keys that can be tuned are left out, or a search could gain by making the baseline worse.
    """
    if not has_existing_dispatchable(batch.system):
        return set()
    bare = Dispatch(strategy=batch.dispatch.strategy)
    tunable = {str(key[0]) for key in settings_to_tune(batch.system, bare, has_resilience)}
    return set(Dispatch.model_fields) - tunable - {"least_cost"}


def run_alone(batch: Batch, system: System, followed: Collection[str]) -> Batch:
    """A copy of a batch with the same loads, but with `system` in place of its equipment.

    The `system` has some of the batch's sources, or none. Its controller copies the batch's
    `followed` settings, and the others are left for `tuned_alone`.
    """
    labels = list(batch.system.sources())
    rows = batch.yield_rows[[labels.index(label) for label in system.sources()]]
    if (rows == rows[:, :1]).all():
        rows = rows[:, :1]
    if batch.dispatch.strategy == "annual_balance" and not system.generator:
        dispatch = _ANNUAL_BALANCE.model_copy(
            update={"annual_balance": batch.dispatch.annual_balance}
        )
    else:
        kept = batch.dispatch.given(*followed)
        dispatch = _DEFAULT_DISPATCH.model_copy(
            update={key: getattr(batch.dispatch, key) for key in kept}
        )
    return batch._replace(
        system=system,
        dispatch=dispatch,
        yields=batch.yields if len(rows) else batch.yields[:0],
        yield_rows=rows,
        grid_series=batch.grid_series if system.grid else {},
        neighbours=None,
        resilience=None,
    )


def tuned_alone(batch: Batch, horizon: Horizon, economics: Economics | None) -> Batch:
    """A baseline's batch, with controller settings that the config omits tuned for lowest cost.

    The designs are tuned too, so an untuned baseline would credit them with the tuning.
    """
    if not (ranges := settings_to_tune(batch.system, batch.dispatch)):
        return batch
    prices_unmet = bool(economics and economics.unmet_price_per_kwh)
    each = []
    for row in range(batch.n_designs):
        design = batch.take(np.array([row]))
        max_unmet_kwh = None if prices_unmet else unmet_by_load_following(design, horizon)
        score = partial(_score, horizon, economics, max_unmet_kwh)
        each.append(best_settings(design, horizon, ranges, score))
    return with_settings(batch, {key: np.array([own[key] for own in each]) for key in each[0]})


def _score(
    horizon: Horizon, economics: Economics | None, max_unmet_kwh: float | None, trials: Batch
) -> tuple[PerDesign, list[PerDesign]]:
    """Score trial controller settings for a baseline, by cost and by excess unmet load.

    Returns each trial's cost, and a list that holds its violation of `max_unmet_kwh` if that limit
    is given.
    """
    operation = horizon.operate(trials, each_year=False)
    cost = running_cost(trials, operation)
    if economics:
        cost = net_present_cost(outlays(operation, economics, is_project=False), economics)
    if max_unmet_kwh is None:
        return cost, []
    return cost, [(operation.mean["unmet_kwh"] - max_unmet_kwh) / (max_unmet_kwh or 1)]


def existing_notes(system: System) -> Iterator[str]:
    """Notes on what is assumed about each existing component's life and replacement price."""
    for label, part in system.existing().items():
        extras = part.given("items", "sales_tax_fraction")
        has_replacement = part.sized(1.0).price("replacement") is not None
        if extras and has_replacement and not part.om_capital_fraction:
            yield (
                f"The existing {label} is replaced at its replacement price, so {extras[0]} adds "
                "nothing to that."
            )
        if part.remaining_life_years is not None:
            continue
        life = "has a whole life left"
        if not part.given("life_years", *part.wear_keys):
            life = "outlasts the project"
        yield f"The existing {label} {life}; remaining_life_years changes that."


def existing_warnings(system: System) -> Iterator[str]:
    """A warning for each existing DC component that reaches the AC bus through a new converter."""
    if not system.converter or system.converter.existing:
        return
    for label, part in system.existing().items():
        if label == "battery":
            remedy = "If that converter is its own, mark it as existing too."
        elif getattr(part, "bus", None) == "dc":
            remedy = "If it has its own inverter, give it bus: ac."
        else:
            continue
        yield (
            f"The existing {label} is behind a converter that is new, so the baseline takes its "
            f"power with no converter and no loss. {remedy}"
        )
