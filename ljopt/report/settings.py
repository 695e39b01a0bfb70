"""The `report` section of a config."""

from typing import Literal

from ljopt.schema import Amount, OneOrMore, Section


class ReportSettings(Section):
    """What to draw. Changing it keeps the finished runs."""

    plot_formats: OneOrMore[Literal["png", "svg", "pdf"]] = ("png",)
    """The files to write for each plot."""
    success_gap_fraction: Amount = 1e-3
    """A run succeeds if it ends this near the known optimum, or else the best found. At an optimum
    of zero, this is the gap itself."""
    metric: str | None = None
    """The metric or variable that a sweep's plots show. Defaults to the objective."""
    trade_off: tuple[str, str] | None = None
    """Two metrics to plot against each other. Defaults to the objective and a swept limit."""
