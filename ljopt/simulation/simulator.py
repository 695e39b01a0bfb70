"""From a batch of designs to their operation and their metrics, at one site."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.dispatch import connection
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.settings import Dispatch
from ljopt.dispatch.totals import Totals
from ljopt.economics.billing import net_bill
from ljopt.economics.terms import Economics
from ljopt.equipment.system import System
from ljopt.errors import InputError, under
from ljopt.simulation import checks
from ljopt.simulation.accounts import Rival
from ljopt.simulation.baseline import Baseline
from ljopt.simulation.design import Design
from ljopt.simulation.designs import Designs
from ljopt.simulation.given import given_totals
from ljopt.simulation.horizon import Horizon, Schedule
from ljopt.simulation.inputs import equipped_site
from ljopt.simulation.measure import Metrics, metrics_of, yearly_metrics
from ljopt.simulation.metrics import METRICS, worst_year_name
from ljopt.simulation.operation import Operation
from ljopt.simulation.yields import Yields
from ljopt.site.settings import SiteSettings
from ljopt.site.typical import TypicalDays


class Simulator:
    def __init__(
        self,
        settings: SiteSettings,
        extremes: Sequence[Designs],
        economics: Economics | None = None,
        baseline: Baseline | None = None,
        *,
        typical: TypicalDays | None = None,
        totals: Mapping[str, float] | None = None,
        yearly: bool = True,
        needs_a_year: bool = False,
        worst_year: Sequence[tuple[str, str]] = (),
    ) -> None:
        self.economics, self.baseline, self.totals = economics, baseline, totals
        self._worst_year, self._first = worst_year, extremes[0].take([0])
        templates = [designs.template for designs in extremes]
        parts = [pair for template in templates for pair in template.components()]
        for key, part in parts if economics else ():
            with under(*key):
                part.check_priced()
        rival = baseline.design if baseline else None
        site, self.notes, self.warnings = equipped_site(settings, templates, rival, totals is None)
        self.site, self._yields = site, Yields(site)
        if economics:
            labels = {label for t in templates for label in t.design.system.components()}
            self.warnings += checks.check_economics(economics, labels, site)
        years = self._years(needs_a_year) if yearly else 1
        life = self._life(extremes) if yearly else None
        self.record = Horizon(site, years, life=life)
        self.horizon = Horizon(site, years, typical, life) if typical else self.record
        self._is_fitted = any(part.size is None for _, part in parts)
        self._grid_series = {t: self.grid_series(t.design) for t in templates}
        for designs in extremes:
            batch = self.batch(designs.take([0]))
            if totals is None:
                checks.check_operation(batch, site, self.horizon, economics, baseline)
            else:
                self.operate(batch)
        self._rival_batch = self._baseline(templates[0].design)

    def _life(self, extremes: Sequence[Designs]) -> int | None:
        """The years to simulate one by one, if the system or its load changes with them."""
        ages = any(designs.as_arrays().system.ages for designs in extremes)
        if not (self.site.settings.load_growth_rate or ages):
            return None
        if self.totals is not None:
            raise InputError(
                "cannot follow growth or fade, as they are one year's. Remove those.", "totals"
            )
        if not self.economics:
            problem = "is missing. It is needed to say how many years growth and fade go on for."
            raise InputError(problem, "economics")
        self.notes.append(
            "Each year of the project is simulated, and yearly figures are their means."
        )
        return self.economics.years

    def _years(self, needs_a_year: bool) -> float:
        """What totals are divided by: the record's length, or 1 if they stay as they are."""
        site, years = self.site, self.site.clock.years
        length = f"{len(site.load_kw) * site.step_hours / 24:,.4g} days"
        if years >= 1:
            if years % 1:
                self.warnings.append(
                    f"The record covers {length}, so some seasons count more than others; "
                    "site.period can cut it to whole years."
                )
            return years
        if site.settings.allow_partial_year:
            self.warnings.append(
                f"Yearly figures are scaled up from only {length}, and miss the other seasons."
            )
            return years
        if self.economics or needs_a_year:
            raise InputError(
                f"has only {length} of data, which cannot stand for a year. Use a full year, or "
                "set allow_partial_year: true to scale it up.",
                "site",
            )
        self.warnings.append(f"The record is not a year: totals are for its {length} alone.")
        return 1

    def grid_series(self, design: Design) -> dict[str, Floats]:
        if not (grid := design.system.grid):
            return {}
        with under("system", "grid"):
            series = connection.series_of(grid, design.dispatch, self.site.clock)
        found = grid.tariff.meter.schedule.warnings
        self.warnings += [warning for warning in found if warning not in self.warnings]
        note = "The record has no dates, so the tariff meets a year that begins on a Monday."
        if (
            grid.tariff.meter.has_weekdays
            and not self.site.clock.has_dates
            and note not in self.notes
        ):
            self.notes.append(note)
        return series

    def _baseline(self, first: Design) -> Batch | None:
        baseline = self.baseline
        if baseline is None or baseline.energy_price_per_kwh:
            return None
        if self.totals is not None:
            raise InputError(
                "cannot be simulated beside totals. Give energy_price_per_kwh.", "baseline"
            )
        design = baseline.design
        if design is None:
            if not first.system.generator:
                raise InputError("needs a generator in the system to copy. Add one.", "baseline")
            last = self.record.years[-1].age or 0
            growth = max((1 + self.site.settings.load_growth_rate) ** last, 1)
            generator = first.system.generator[0].sized(self.site.total_load_kw.max() * growth)
            design = Design(system=System.model_construct(generator=(generator,)))
        with under("baseline", "design"):
            with under("system"):
                design.system.check_priced()
            yields = [source.per_kw(self.site) for source in design.system.sources().values()]
            rows = np.reshape(yields, (-1, len(self.site.load_kw))), np.arange(len(yields))[:, None]
            batch = self._batch(1, design, *rows, self.grid_series(design), fit=True)
            checks.check_operation(batch, self.site, self.record, self.economics, baseline)
        return batch

    @cached_property
    def grid_alone(self) -> Batch | None:
        """The site with nothing but the grid of its first design."""
        batch = self.batch(self._first)
        if not batch.system.grid or self.totals is not None:
            return None
        is_balance = batch.dispatch.strategy == "annual_balance"
        return batch._replace(
            system=System.model_construct(grid=batch.system.grid),
            dispatch=Dispatch(strategy="annual_balance") if is_balance else Dispatch(),
            yields=batch.yields[:0],
            yield_rows=np.zeros((0, 1), dtype=int),
        )

    @cached_property
    def _before(self) -> Operation | None:
        return self.grid_alone and self.record.operate(self.grid_alone)

    @cached_property
    def rival(self) -> Rival | None:
        if self._rival_batch:
            return Rival(self.record.operate(self._rival_batch))
        if self.baseline:
            return Rival(price_per_kwh=self.baseline.energy_price_per_kwh)
        return self._before and Rival(self._before)

    def batch(self, designs: Designs) -> Batch:
        design = designs.as_arrays()
        if self.totals is None:
            yields = self._yields.of(designs)
        else:
            rows = np.zeros((len(design.system.sources()), 1), dtype=int)
            yields = np.zeros((1, len(self.site.load_kw))), rows
        series = self._grid_series[designs.template]
        return self._batch(designs.n_designs, design, *yields, series, fit=self._is_fitted)

    def _batch(
        self,
        count: int,
        design: Design,
        yields: Floats,
        rows: Ints,
        series: dict[str, Floats],
        fit: bool,
    ) -> Batch:
        site, system, economics = self.site, design.system, self.economics
        if fit:
            loads = (site.total_load_kw, site.other_loads_kw.get("dc_load", 0))
            daily_kwh, dc_daily_kwh = (24 * float(np.mean(kw)) for kw in loads)
            system = system.fitted(daily_kwh, dc_daily_kwh, list(yields.mean(axis=1)[rows]))
        return Batch(
            count, system, design.dispatch, site.step_hours, site.load_kw, yields, rows,
            site.other_loads_kw, series, site.settings.deferrable_load,
            economics.penalty_per_tonne if economics else None,
        )  # fmt: skip

    def operate(self, batch: Batch, schedule: Schedule | None = None) -> Operation:
        if self.totals is None:
            return self.horizon.operate(batch, schedule)
        for label in batch.system.peak_sized():
            raise InputError(
                "cannot be used with totals. Give size_kw.", "system", label, "size_to_peak"
            )
        with under("totals"):
            return Operation(
                batch.system, Totals(batch.energies() | given_totals(self.totals, batch.system))
            )

    def measure(self, operation: Operation, wanted: Collection[str] = METRICS) -> Metrics:
        """At least the metrics `wanted`, of those that the config provides for."""
        economics, system = self.economics, operation.system
        rate = economics.exchange_rate if economics else 1
        metrics = metrics_of(operation, economics, self.rival, wanted)
        if before := self._before:
            metrics["bill_before"] = net_bill(before.mean) * rate
        if self._worst_year:
            each = metrics | (
                yearly_metrics(system, operation.years, rate) if operation.years else {}
            )
            for name, side in self._worst_year:
                values = np.atleast_2d(each.get(name, np.nan))
                metrics[worst_year_name(name, side)] = getattr(values, side)(axis=0)
        return metrics

    def measured(self, operation: Operation) -> dict[str, float]:
        """The metrics of a single design."""
        metrics = self.measure(operation)
        names = [name for name in (*METRICS, *metrics) if name in metrics]
        return {name: float(np.ravel(metrics[name])[0]) for name in names}
