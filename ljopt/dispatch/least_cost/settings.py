"""The `dispatch.least_cost` section of a config."""

from typing import Annotated

from pydantic import Field

from ljopt.schema import Amount, Fraction, Monthly, Number, Section

Weight = Annotated[Amount, Field(le=1000)]


class LeastCost(Section):
    """Settings of the `least_cost` controller. Any that is left out is tuned automatically."""

    start_hours: Weight | None = None
    """A generator starts early when the battery has fewer than this many hours of charge left.

    The hours left are the battery's usable charge divided by the excess net load. Net load is load
    minus PV and wind output, and its excess is the part above the threshold that
    `start_load_fraction` sets. At 0, a generator starts only when it is needed.
    """
    start_load_fraction: Weight | None = None
    """Net load above which a generator may start before the battery is empty.

    The value is a fraction of the generators' total rating. Net load is load minus PV and wind
    output. Its present and forecast values are blended, as set by `forecast_weight`.
    """
    forecast_weight: Fraction | None = None
    """Weight of the forecast in deciding whether a generator starts before the battery is empty.

    At 0, only the present net load (load minus PV and wind output) counts. At 1, only the mean net
    load forecast for the next 8 hours counts.
    """
    charge_to_soc: Fraction | None = None
    """State of charge towards which a running generator charges the battery.

    Above this level, the battery discharges to share the load with the generator.
    """
    forecast_margin: Weight | None = None
    """Safety margin on the net load forecast, in multiples of the forecast's mean error.

    A larger margin holds more charge in the battery for the expensive hours ahead.
    """
    wear_weight: Weight | None = None
    """Multiplier on the battery's wear cost per kWh, as the controller counts that cost.

    The controller cycles the battery only if the spread in grid prices covers the multiplied cost.
    At 0, wear is ignored.
    """
    top_tier_fraction: Fraction | None = None
    """Import price that the controller assumes under a tiered tariff, on a scale from 0 to 1.

    0 means the first tier's price. 1 means the price of the tier that differs most from the first.
    """
    hurdle_fraction: Fraction | None = None
    """Extra price spread that the controller requires before it cycles the battery.

    The spread is a fraction of the highest import price, and is added to the battery's wear cost.
    It applies only under net metering, where credits carried forward can make a saved kWh worth
    less than its import price.
    """
    export_worth_fraction: Fraction | None = None
    """Value that the controller gives an exported kWh under net metering, on a scale from 0 to 1.

    0 means the price paid for credits left at the yearly settlement. 1 means the import price at
    the time of export.
    """
    start_price_weight: Weight | None = None
    """Multiplier on the import cost that a generator would avoid, in deciding whether to start it.

    A stopped generator starts if the multiplied saving exceeds the cost of starting and running it.
    The multiplier allows for further savings in the later hours of the run. At 0, grid prices alone
    never start a generator.
    """
    import_limits_kw: tuple[Monthly[Amount | None], ...] | None = None
    """Peak-shaving targets: the grid import in kW that the controller tries to stay under.

    Give one entry for each demand charge: one value, or twelve from January. `null` means no
    target. If imports exceed a target, the new peak becomes the target for the rest of the month.
    """
    peak_margin_kw: Monthly[Number] | None = None
    """Safety margin in kW added to the forecast peak load: one value, or twelve from January.

    A larger margin keeps more charge in the battery for peak shaving.
    """
