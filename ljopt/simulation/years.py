"""How a record of any length is turned into a mean year and into the years of a project.

- A record of several years is run from end to end, and its totals are divided by its length.
- A part of a year is repeated until it fills one, so that the battery's first charge is spent
  once, and monthly charges are prorated.
- A part left over after whole years counts in the mean. As a year of its own, it is the record's
  last twelve months.
- With growth or fade, each year of the project is run on a year of the record.
"""

from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd

from ljopt.arrays import Ints
from ljopt.errors import InputError
from ljopt.site.clock import Clock
from ljopt.site.site import Site


class Span(NamedTuple):
    """A period that is simulated in one run: a part of the site's time series, or a typical day."""

    name: str
    steps: slice
    weight: float
    """Weight of this period's totals in the sum that gives a mean year."""
    to_year: float | None = 1.0
    """Factor that scales this period's totals up or down to one year.

    It is None if the period is not reported as a year.
    """
    is_part: bool = False
    """Whether this period is shorter than a year, in a study that reports yearly figures."""
    age: int | None = None
    """Project years that have passed before this period, or None if nothing grows or degrades."""
    repeats: int = 1
    """Number of times that this period's time steps are simulated, end to end."""

    @property
    def rows(self) -> slice | Ints:
        """Indices of the time steps that are simulated, including repeats."""
        if self.repeats == 1:
            return self.steps
        return np.tile(np.arange(self.steps.start, self.steps.stop), self.repeats)

    def filling_a_year(self) -> "Span":
        """A copy of this period, repeated end to end until it lasts at least a year.

        Only a part-year whose totals are scaled up to a year is repeated. Any other period is
        returned unchanged.
        """
        if not (self.is_part and self.to_year):
            return self
        repeats = ceil(self.to_year - 1e-9)
        return self._replace(
            weight=self.weight / repeats, to_year=self.to_year / repeats, repeats=repeats
        )


def length_in_years(site: Site, needs_a_year: bool) -> tuple[float | None, list[str]]:
    """The record's length in years, by which totals are divided, and warnings about it.

    The length is None for a record under a year that is not to be scaled up.
    """
    years, length = site.clock.years, f"{len(site.load_kw) * site.step_hours / 24:,.4g} days"
    if years >= 1:
        if years % 1 == 0:
            return years, []
        return years, [
            f"The record covers {length}, so some seasons count more than others; "
            "site.period can cut it to whole years."
        ]
    if site.settings.allow_partial_year:
        return years, [
            f"Yearly figures are scaled up from only {length}, and miss the other seasons."
        ]
    if needs_a_year:
        raise InputError(
            f"has only {length} of data, in {site.clock.limited_by}, which cannot stand for a "
            "year. Use a full year, or set allow_partial_year: true to scale it up.",
            "site",
        )
    return None, [f"The record is not a year: totals are for its {length} alone."]


def record_spans(clock: Clock, years: float | None) -> list[Span]:
    """Split the record into spans: its whole years, and then any part-year that is left."""
    whole = slice(0, len(clock.minutes))
    if years is None or years == 1:
        return [Span("year 1", whole, 1.0)]
    if years < 1:
        return [Span("year 1", whole, 1 / years, 1 / years, is_part=True)]
    spans = [Span(f"year {n}", steps, 1 / years) for n, steps in enumerate(clock.year_slices(), 1)]
    if len(spans) > int(years):
        spans[-1] = spans[-1]._replace(to_year=None, is_part=True)
    return spans


def last_twelve_months(clock: Clock, record: list[Span]) -> Span | None:
    """The last twelve months of the record as a period, if the record ends partway through a year.

    Otherwise the result is None.
    """
    if record[-1].to_year:
        return None
    end = clock.index[-1] + pd.Timedelta(minutes=clock.step)
    first = int(clock.index.searchsorted(end - pd.DateOffset(years=1)))
    return Span(record[-1].name, slice(first, len(clock.minutes)), 0.0)


def project_spans(record_years: list[Span], life: int) -> list[Span]:
    """Spans for each year of a project's `life`, taken from the record's years in turn.

    A short record repeats. A record longer than the life is shared out in order, so that each of
    its years counts equally and none is left out: a year of the project is then a weighted mean of
    several.
    """
    count = len(record_years)
    if count <= life:
        shares = [(age, age % count, 1.0) for age in range(life)]
    else:
        shares = [
            (age, n, overlap / count)
            for age in range(life)
            for n in range(count)
            if (overlap := min((age + 1) * count, (n + 1) * life) - max(age * count, n * life)) > 0
        ]
    return [
        record_years[n]._replace(weight=share * (record_years[n].to_year or 1) / life, age=age)
        for age, n, share in shares
    ]
