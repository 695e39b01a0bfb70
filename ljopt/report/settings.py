"""The `report` section of a config."""

from typing import Literal

from ljopt.schema import Amount, OneOrMore, Section


class ReportSettings(Section):
    """What the report draws, and how it judges runs. Changing these keeps the finished runs."""

    plot_formats: OneOrMore[Literal["png", "svg", "pdf"]] = ("png",)
    """File formats in which each plot is written to the results folder's `plots/`."""
    success_gap_fraction: Amount = 1e-3
    """Largest relative gap to the optimum at which a run counts as a success, in comparing methods.

    If the optimum is not known, the best objective found takes its place. If the optimum is zero,
    the gap is absolute.
    """
    metric: str | None = None
    """Metric or variable that the plots of a sweep or sensitivity study show. Defaults to the
    objective."""
    trade_off: tuple[str, str] | None = None
    """Two metrics to plot against each other, as x and y, with one point for each case.

    By default, x is the first metric whose constraint is varied in `sweep`, and y is the objective.
    """
