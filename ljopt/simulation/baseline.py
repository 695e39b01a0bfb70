"""The baseline: how the load would be met without the project."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from ljopt.dispatch.batch import Batch
from ljopt.economics.terms import Economics
from ljopt.equipment.component import SIZE_KEYS, Component
from ljopt.equipment.system import System
from ljopt.errors import InputError, Key
from ljopt.schema import Flag, Positive, Section
from ljopt.simulation.accounts import BaselineCosts
from ljopt.simulation.design import Design
from ljopt.simulation.existing import (
    followed_settings,
    has_existing_dispatchable,
    has_supply_without_project,
    run_alone,
    tuned_alone,
)
from ljopt.simulation.horizon import Horizon
from ljopt.simulation.operation import Operation
from ljopt.site.site import Site

UNMET_WARNING_FRACTION = 0.01
"""Fraction of the load that may go unmet before a warning that savings may be misleading.

It applies only if unmet load has no price.
"""


class Baseline(Section):
    """How the load would be met without the project. Savings, NPV, IRR and payback are measured
    against it. The default is the grid together with any existing equipment."""

    generator_only: Flag | None = None
    """Whether savings are measured against supplying the load from a generator, with no grid.

    This baseline uses the system's first generator, sized to the peak load unless it is marked
    `existing`. Any other existing equipment is kept. `baseline: generator_only` is short for
    setting this key to true.
    """
    energy_price_per_kwh: Positive | None = None
    """Value of each kWh served: its cost without the project, or the price it will be sold at."""
    design: Design | None = None
    """A fixed system to use as the baseline, with its own `system` and `dispatch` keys."""

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, given: Any) -> Any:
        return {given: True} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.require_one("generator_only", "energy_price_per_kwh", "design")
        if self.generator_only is False:
            raise InputError("is false, which leaves no baseline. Remove it.", "generator_only")
        return self


class Baselines:
    """Builds and simulates each design's baseline, and caches those that designs share.

    Unless `baseline.design` states it, a baseline keeps all existing equipment. If it copies a
    design's grid, generator or existing equipment, it changes with that design's settings.
    """

    def __init__(
        self,
        settings: Baseline | None,
        stated: Batch | None,
        site: Site,
        economics: Economics | None,
        is_simulated: bool,
        batches: Sequence[Batch],
    ) -> None:
        """Prepare the baselines for `batches`, one batch for each system layout in the study.

        `stated` is the config's `baseline.design`, as a batch that is ready to run.
        """
        self._settings, self._stated, self._is_simulated = settings, stated, is_simulated
        self._peak_load_kw = site.total_load_kw.max()
        self._economics = economics
        self._prices_unmet = bool(economics and economics.unmet_price_per_kwh)
        self._has_resilience = any(batch.resilience for batch in batches)
        self._operations: dict[Any, Operation] = {}
        self._existing = {key[:2] for batch in batches for key in _existing_paths(batch.system)}
        """Kind and list position of each component that is marked existing in some design."""
        self._followed = set().union(*map(self._followed_settings, batches))
        price = settings.energy_price_per_kwh if settings else None
        self.by_price = BaselineCosts(price_per_kwh=price) if price else None
        """The baseline if the config gives it as a price per kWh, and otherwise None."""

    def _followed_settings(self, batch: Batch) -> set[str]:
        return followed_settings(batch, self._has_resilience)

    def check(self, batch: Batch) -> list[str]:
        """Raise an error if the designs can have no baseline, or else return notes about it."""
        if self._settings and self._settings.generator_only and not batch.system.generator:
            raise InputError("needs a generator in the system to copy. Add one.", "baseline")
        if self._settings and self._existing and not self._is_simulated:
            raise InputError(
                "needs what is existing to be simulated alone, which totals rule out. Remove one "
                "of them.",
                "baseline",
            )
        grid, notes = batch.system.grid, []
        if not self._is_simulated:
            return []
        if grid and grid.max_import_kw is not None and not self._prices_unmet:
            notes.append(
                "With the grid alone, all load is taken as served, whatever max_import_kw is; "
                "with an economics.unmet_price_per_kwh, the limit would hold and its shortfall be "
                "priced."
            )
        if has_existing_dispatchable(batch.system) and not self._stated:
            notes.append(
                "In the baseline, what is existing runs under the same strategy, with any open "
                "settings tuned for it; baseline.design can state how it really runs."
            )
        return notes

    def warnings(self, batch: Batch, record: Horizon) -> Iterator[str]:
        """Warnings that the baseline would overstate or understate the designs' savings."""
        existing = batch.system.existing()
        if not (existing and self._is_simulated):
            return
        if self._stated:
            for label in sorted(existing.keys() - self._stated.system.components().keys()):
                yield (
                    f"baseline.design has no {label}, so the project is credited with what the "
                    "existing one saves. Add it there too."
                )
        elif self._settings and batch.system.grid:
            yield (
                "This baseline has no grid, so what the existing equipment earns or saves on the "
                "grid is credited to the project. Remove baseline, to compare with the site as it "
                "is."
            )
        elif not (self.by_price or batch.system.grid or self._prices_unmet):
            costs = self.costs(batch.take(np.arange(1)), record)
            before = costs and costs.operation
            share = np.max(before.mean["unmet_kwh"] / before.mean["load_kwh"]) if before else 0
            if share > UNMET_WARNING_FRACTION:
                yield (
                    f"What is existing leaves {share:.1%} of the load unmet by itself, and the "
                    "baseline pays nothing for that. Give economics.unmet_price_per_kwh, or "
                    "another baseline."
                )

    def needs_the_record(self, horizon: Horizon) -> bool:
        """Whether the baseline must be simulated over the whole record instead of on typical days.

        That is so if the baseline has a trajectory solver, together with a grid or with years that
        differ.
        """
        stated = self._stated
        return bool(stated and stated.dispatch.solver and (stated.system.grid or horizon.life))

    def follows(self, key: Key) -> bool:
        """Whether changing the config setting at `key` can change a design's baseline."""
        kind, last = key[1] if len(key) > 1 else None, key[-1]
        if self._stated:
            return False
        if key[0] == "dispatch":
            return kind in self._followed or bool(self._followed and kind is None)
        position = key[2] if len(key) > 2 and isinstance(key[2], int) else 0
        if (kind, position) in self._existing:
            return True
        if self._settings:
            is_copied = self._settings.generator_only and kind == "generator"
            return bool(is_copied) and last not in SIZE_KEYS
        return kind == "grid" and last not in self._lifted_limits()

    def _lifted_limits(self) -> list[str]:
        """Keys of the grid's import and export limits that the default baseline ignores."""
        lifted = [] if self._existing else ["max_export_kw"]
        # Load that the limit cut off would otherwise cost the baseline nothing.
        return lifted if self._prices_unmet else [*lifted, "max_import_kw"]

    def _existing_with(self, batch: Batch, **others: Any) -> Batch:
        """A copy of the batch with only the equipment already owned and any extra equipment given.

        The keyword arguments give the extra equipment, by its field name in `System`.
        """
        system = batch.system.only(batch.system.existing()).model_copy(update=others)
        return run_alone(batch, system, self._followed_settings(batch))

    def _without_project(self, batch: Batch) -> Batch | None:
        """A copy of the batch with only its grid and existing equipment.

        Returns None if the site has no supply without the project, or if nothing is simulated.
        """
        if not (self._is_simulated and has_supply_without_project(batch.system)):
            return None
        grid, lifted = batch.system.grid, dict.fromkeys(self._lifted_limits())
        return self._existing_with(batch, grid=grid and grid.model_copy(update=lifted))

    def before(self, batch: Batch, record: Horizon) -> Operation | None:
        """Operation of the site before the project, with only its grid and existing equipment."""
        alone = self._without_project(batch)
        return alone and self._operated(alone, record)

    def before_batch(self, batch: Batch, record: Horizon) -> Batch | None:
        """The site as it was before the project, with only its grid and existing equipment.

        The result is a batch of one design, with its controller settings tuned.
        """
        if not (alone := self._without_project(batch)):
            return None
        return alone._replace(dispatch=self._operated(alone, record).dispatch or alone.dispatch)

    def costs(self, batch: Batch, record: Horizon) -> BaselineCosts | None:
        """The designs' baseline, simulated over `record`; None if they have no baseline."""
        if self.by_price:
            if not batch.system.existing():
                return self.by_price
            alone = self._existing_with(batch, grid=None)
            return self.by_price._replace(operation=self._operated(alone, record))
        if self._stated:
            if record not in self._operations:
                self._operations[record] = record.operate(self._stated, each_year=False)
            return BaselineCosts(self._operations[record])
        if self._settings:
            assert batch.system.generator
            first, *others = batch.system.generator
            if not first.existing:
                first = first.sized(self._peak_load_kw * record.peak_growth)
            generators = (first, *(other for other in others if other.existing))
            alone = self._existing_with(batch, grid=None, generator=generators)
            return BaselineCosts(self._operated(alone, record))
        before = self.before(batch, record)
        return before and BaselineCosts(before)

    def _operated(self, batch: Batch, record: Horizon) -> Operation:
        """Simulated operation of a baseline, cached if it is the same for every design."""
        key = (batch.system, batch.dispatch, record)
        try:
            hash(key)
        except TypeError:  # It holds an array, with a value for each design.
            return self._run(batch, record)
        if key not in self._operations:
            self._operations[key] = self._run(batch._replace(n_designs=1), record)
        return self._operations[key]

    def _run(self, batch: Batch, record: Horizon) -> Operation:
        return record.operate(tuned_alone(batch, record, self._economics), each_year=False)


def _existing_paths(system: System) -> Iterator[Key]:
    """Yield the config key path of each component that is marked as already owned.

    A 0 is appended to every path, to serve as the position of a component that is not in a list.
    """
    for key, section in system.sections():
        if isinstance(section, Component) and section.existing:
            yield (*key, 0)
