"""Simulates and prices batches of designs at one site."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ljopt.arrays import Floats, Ints
from ljopt.dispatch import connection
from ljopt.dispatch.batch import Batch
from ljopt.dispatch.lanes.blocks import WIDTH
from ljopt.dispatch.neighbours import Neighbours
from ljopt.dispatch.outages.resilience import Resilience
from ljopt.dispatch.totals import Totals
from ljopt.economics.billing import net_bill
from ljopt.economics.terms import Economics, Levelling
from ljopt.errors import InputError, under
from ljopt.simulation.accounts import BaselineCosts
from ljopt.simulation.baseline import Baseline, Baselines
from ljopt.simulation.checks import system as checks
from ljopt.simulation.checks.outages import check_resilience
from ljopt.simulation.checks.tariff import tariff_notes, tariff_warnings
from ljopt.simulation.checks.tax import check_tax
from ljopt.simulation.design import Design
from ljopt.simulation.designs import Designs, Template
from ljopt.simulation.existing import existing_notes, existing_warnings
from ljopt.simulation.given import given_totals
from ljopt.simulation.horizon import GivenDispatch, Horizon
from ljopt.simulation.inputs import checked_site
from ljopt.simulation.measure import Metrics, metrics_of, worst_of_years
from ljopt.simulation.metrics import AGAINST_A_BASELINE, METRICS
from ljopt.simulation.operation import Operation, priced_totals
from ljopt.simulation.years import length_in_years
from ljopt.simulation.yields import Yields
from ljopt.site.settings import SiteSettings
from ljopt.site.typical import TypicalDays

# Outage tests keep each design's stored energy in every step of a year. Designs are run in chunks
# that hold about this many such values.
_MAX_STORED_VALUES = 2_000_000


class Simulator:
    """Simulates and prices designs at one site. Building one reads and checks every input.

    A design's results depend on that design alone: never on the rest of its batch, nor on the other
    designs that the simulator was built for.
    """

    def __init__(
        self,
        settings: SiteSettings,
        extremes: Sequence[Designs],
        economics: Economics | None = None,
        baseline: Baseline | None = None,
        *,
        resilience: Resilience | None = None,
        typical: TypicalDays | None = None,
        totals: Mapping[str, float] | None = None,
        yearly: bool = True,
        needs_a_year: bool = False,
        worst_year: Sequence[tuple[str, str]] = (),
    ) -> None:
        """Read the site's data, and check every input that is needed to simulate the designs.

        The inputs are checked for all designs whose settings lie between the `extremes`. With
        `totals`, those figures are the design's year, and nothing is simulated. If `yearly` is
        False, totals cover the record at its own length, and nothing ages. `worst_year` lists the
        metrics, each with `min` or `max`, whose worst year is wanted too.
        """
        self.economics, self.totals, self._worst_year = economics, totals, worst_year
        self.resilience = resilience
        templates = [designs.template for designs in extremes]
        baseline_templates = [Template(baseline.design)] if baseline and baseline.design else []
        parts = [pair for template in templates for pair in template.components()]
        if economics:
            for key, part in parts:
                with under(*key):
                    part.check_priced(economics.years)
        site, self.notes, self.warnings = checked_site(
            settings, extremes, baseline_templates, totals is None
        )
        self.site, self._yields = site, Yields(site)
        self._has_rules = any(
            template.rule_sized_labels() for template in (*templates, *baseline_templates)
        )
        self._has_max_count = any(part.max_count is not None for _, part in parts)
        self._grid_series = {t: self.grid_series(t.design) for t in templates}
        if economics:
            self.warnings += checks.check_economics(economics, templates, site)
        self.notes += check_tax(economics, templates, baseline_templates)

        years, self._may_age = None, yearly
        if yearly:
            years, warnings = length_in_years(site, needs_a_year or bool(economics))
            self.warnings += warnings
        self.is_yearly = years is not None
        """Whether totals are per year, rather than sums over the record at its own length."""
        self._all_age = bool(settings.load_growth_rate) or any(
            t.design.system.ages for t in baseline_templates
        )
        batches = [self.batch(designs) for designs in extremes]
        lives = {None, self._life() if any(map(self._years_differ, batches)) else None}
        self._records = {bool(life): Horizon(site, years, None, life) for life in lives}
        self._horizons = self._records
        if typical:
            self._horizons = {bool(life): Horizon(site, years, typical, life) for life in lives}

        if resilience:
            self.notes += check_resilience(resilience, batches, bool(typical), totals is None)
        for designs, batch in zip(extremes, batches, strict=True):
            if totals is None:
                checks.check_operation(batch, site, self.horizon(batch), economics, baseline)
                self.warnings += checks.outage_warnings(batch, years)
                self.notes += [*checks.peak_size_notes(batch), *checks.price_notes(batch)]
                self.notes += tariff_notes(batch, site)
                self.warnings += tariff_warnings(batch, site)
            else:
                self.operate(self.batch(designs.take([0])))
        if totals is not None and baseline and not baseline.energy_price_per_kwh:
            problem = "cannot be simulated beside totals. Give energy_price_per_kwh."
            raise InputError(problem, "baseline")
        stated = (
            self._stated_baseline(baseline_templates[0], baseline) if baseline_templates else None
        )
        self.baselines = Baselines(baseline, stated, site, economics, totals is None, batches)
        for batch in batches:
            self.notes += self.baselines.check(batch)
            if economics:
                self.notes += existing_notes(batch.system)
                self.warnings += existing_warnings(batch.system)
                self.warnings += self.baselines.warnings(batch, self.record(batch))
        self.always_serves_load = all(
            checks.serves_all_load(batch, self.record(batch)) for batch in batches
        )
        """Whether a grid meets the whole load, whatever is installed."""
        self.notes, self.warnings = (list(dict.fromkeys(x)) for x in (self.notes, self.warnings))

    def _years_differ(self, batch: Batch) -> bool:
        """Whether load growth or degradation makes the project's years differ from one another.

        Degradation counts in the baseline as well as in the designs.
        """
        return self._may_age and (self._all_age or batch.system.ages)

    def _life(self) -> int:
        """The project's life in years, for studies that must simulate every year separately.

        Those are the studies in which loads grow or equipment degrades. It also adds the notes and
        warnings that go with simulating each year.
        """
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
        if self.site.clock.years > 1 and self.site.clock.years % 1:
            self.warnings.append(
                "With growth or fade, the record's last twelve months count as one of its years, "
                "so its seasons weigh otherwise than without. site.period can cut it to whole "
                "years."
            )
        if self.site.clock.years > self.economics.years:
            self.notes.append(
                "The record is longer than the project, so its years are shared out in order "
                "among the project's, and each counts equally."
            )
        return self.economics.years

    def _stated_baseline(self, template: Template, baseline: Baseline | None) -> Batch:
        """Check the system in the config's `baseline.design`, and return it ready to simulate."""
        with under("baseline", "design"):
            assert self.economics
            with under("system"):
                template.design.system.check_priced(self.economics.years)
            self._grid_series[template] = self.grid_series(template.design)
            batch = self.batch(Designs(template))._replace(resilience=None)
            checks.check_operation(batch, self.site, self.record(batch), self.economics, baseline)
            checks.check_settled(batch)
        self.notes += tariff_notes(batch, self.site)
        self.warnings += tariff_warnings(batch, self.site)
        return batch

    def grid_series(self, design: Design) -> dict[str, Floats]:
        """Time series of a design's grid connection, such as prices and availability, by name.

        The tariff's warnings are also added to `warnings`.
        """
        if not (grid := design.system.grid):
            return {}
        with under("system", "grid"):
            series = connection.grid_series_of(grid, design.dispatch, self.site)
        found = grid.tariff.meter.schedule.warnings
        self.warnings += [warning for warning in found if warning not in self.warnings]
        return series

    def batch(self, designs: Designs) -> Batch:
        """Build a batch to simulate from the designs and the site's time series.

        Sizing rules, such as `autonomy_days`, are applied to the designs.
        """
        design, site, economics = designs.as_arrays(), self.site, self.economics
        if self.totals is None:
            yields, rows = self._yields.of(designs)
        else:
            yields = np.zeros((1, len(site.load_kw)))
            rows = np.zeros((len(design.system.sources()), 1), dtype=int)
        system = design.system
        if self._has_rules:
            loads = (site.total_load_kw, site.other_loads_kw.get("dc_load", 0))
            daily_kwh, dc_daily_kwh = (24 * float(np.mean(kw)) for kw in loads)
            system = system.fitted(daily_kwh, dc_daily_kwh, list(yields.mean(axis=1)[rows]))
        return Batch(
            designs.n_designs, system, design.dispatch, site.step_hours, site.load_kw, yields, rows,
            site.other_loads_kw, self._grid_series[designs.template], site.settings.deferrable_load,
            economics.penalty_per_tonne if economics else None,
            economics.levelling if economics else Levelling(), resilience=self.resilience,
        )  # fmt: skip

    def horizon(self, batch: Batch) -> Horizon:
        """The horizon that a batch is simulated over: typical days if set, or else the record."""
        return self._horizons[self._years_differ(batch)]

    def record(self, batch: Batch) -> Horizon:
        """The horizon that covers the whole record for a batch, even if typical days are set."""
        return self._records[self._years_differ(batch)]

    def operate(
        self, batch: Batch, schedule: GivenDispatch | None = None, *, each_year: bool = True
    ) -> Operation:
        """Simulate a batch of designs, or use the config's yearly `totals` if it gives them."""
        if self.totals is None:
            return self.horizon(batch).operate(batch, schedule, each_year=each_year)
        if sized := batch.system.peak_sized():
            problem = "cannot be used with totals. Give size_kw."
            raise InputError(problem, "system", next(iter(sized)), "size_to_peak")
        with under("totals"):
            given = given_totals(self.totals, batch.system)
        return Operation(batch.system, Totals(batch.energies() | given))

    def baseline_costs(self, batch: Batch, horizon: Horizon | None = None) -> BaselineCosts | None:
        """The baseline (the site without the project) for measuring savings; None if there is none.

        It is simulated over `horizon`, which defaults to the horizon of the batch.
        """
        horizon = horizon or self.horizon(batch)
        if horizon.folding and self.baselines.needs_the_record(horizon):
            horizon = self.record(batch)
        return self.baselines.costs(batch, horizon)

    def measure(
        self,
        batch: Batch,
        operation: Operation,
        wanted: Collection[str] = METRICS,
        horizon: Horizon | None = None,
    ) -> Metrics:
        """Metrics of a batch from its `operation`, including all `wanted` that the config allows.

        The baseline meets the same load as the `operation`: that of `horizon`, or else of the
        batch's own horizon.
        """
        rate = self.economics.exchange_rate if self.economics else 1
        baseline, bill_before = self.baselines.by_price, {}
        if any(name.startswith(AGAINST_A_BASELINE) for name in wanted):
            horizon = horizon or self.horizon(batch)
            baseline = self.baseline_costs(batch, horizon)
            if batch.system.grid and (before := self.baselines.before(batch, horizon)):
                bill_before = {"bill_before": net_bill(before.mean) * rate}
        metrics = metrics_of(operation, self.economics, baseline, wanted) | bill_before
        if self._has_max_count:
            metrics.setdefault("excess_units", 0.0)
        if self._worst_year:
            metrics |= worst_of_years(operation, rate, self._worst_year, metrics)
        return metrics

    def measured(
        self, batch: Batch, operation: Operation, horizon: Horizon | None = None
    ) -> dict[str, float]:
        """Every metric of a single design, as plain floats, from its simulated `operation`.

        Give `horizon` if the design was simulated over one other than its own.
        """
        metrics = self.measure(batch, operation, METRICS, horizon)
        names = [name for name in (*METRICS, *metrics) if name in metrics]
        return {name: float(np.ravel(metrics[name])[0]) for name in names}

    def metrics(
        self,
        designs: Designs,
        wanted: Collection[str] = METRICS,
        neighbours: Neighbours | None = None,
    ) -> Metrics:
        """Simulate designs and return their metrics, including at least those `wanted`.

        Each metric has a value per design, or one value for all of them. One that is not `wanted`
        may be NaN.
        """
        tests_outages = bool(self.resilience) and any(x.startswith("survival") for x in wanted)
        if cohorts := designs.cohorts() or (
            tests_outages and self._memory_chunks(designs.n_designs)
        ):
            table: Metrics = {}
            for rows in cohorts:
                for name, values in self.metrics(designs.take(rows), wanted, neighbours).items():
                    table.setdefault(name, np.full(designs.n_designs, np.nan))[rows] = values
            return table
        batch = self.batch(designs)._replace(neighbours=neighbours)
        if not tests_outages:
            batch = batch._replace(resilience=None)
        needed = {*wanted, *(name for name, _ in self._worst_year), *priced_totals(batch.system)}
        operation = self.operate(batch.needing(needed), each_year=bool(self._worst_year))
        return self.measure(batch, operation, wanted)

    def _memory_chunks(self, count: int) -> list[Ints]:
        """Split `count` designs into chunks small enough to test outage survival within memory.

        Returns the row indices of each chunk, or an empty list if all designs fit at once.
        """
        chunk_size = WIDTH * max(int(_MAX_STORED_VALUES * self.site.step_hours / 8760 / WIDTH), 1)
        return (
            np.split(np.arange(count), range(chunk_size, count, chunk_size))
            if count > chunk_size
            else []
        )
