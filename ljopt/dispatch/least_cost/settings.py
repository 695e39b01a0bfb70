"""The `dispatch.least_cost` section of a config."""

from typing import Annotated

from pydantic import Field

from ljopt.schema import Amount, Fraction, Monthly, Number, Section

Weight = Annotated[Amount, Field(le=1000)]


class LeastCost(Section):
    """Settings of the `least_cost` controller. Any that is left out is tuned automatically."""

    start_hours: Weight | None = None
    """Hours of battery charge below which a generator starts, before the battery is empty.

    At 0, a generator waits until it is needed. The hours are the usable charge divided by the net
    load above `start_load_fraction` of the generators' rating.
    """
    start_load_fraction: Weight | None = None
    """Net load above which a generator may start early, as a fraction of all generators' rating.

    The net load is a blend of the present one and the forecast; see `forecast_weight`.
    """
    forecast_weight: Fraction | None = None
    """Weight of the forecast in the net load that decides whether a generator starts early.

    At 0, only the present net load counts. At 1, only the mean forecast for the next 8 hours does.
    """
    charge_to_soc: Fraction | None = None
    """State of charge towards which a running generator charges the battery.

    Above it, the battery discharges.
    """
    forecast_margin: Weight | None = None
    """Safety margin on the net load forecast, in multiples of the forecast's mean error.

    A larger margin holds more charge in the battery for the expensive hours ahead.
    """
    wear_weight: Weight | None = None
    """Multiplier on the battery's wear cost per kWh, when deciding whether cycling it pays.

    A difference in grid prices must cover this weighted cost. At 0, wear is ignored.
    """
    top_tier_fraction: Fraction | None = None
    """Sets the import price that the controller assumes under a tiered tariff, from 0 to 1.

    0 is the first tier's price, and 1 is the tier price that is farthest from it.
    """
    hurdle_fraction: Fraction | None = None
    """Extra price difference that the controller requires between charging and discharging.

    It is a fraction of the highest import price, and is added to the cost of wear. It applies under
    net metering, where banked credit may leave a kWh worth less than its price.
    """
    export_worth_fraction: Fraction | None = None
    """Sets the value that the controller gives an exported kWh under net metering, from 0 to 1.

    0 is the true-up price, and 1 is the import price at the time.
    """
    start_price_weight: Weight | None = None
    """Weight on the saving in grid imports when the controller decides to start a generator.

    A stopped generator starts if the weighted saving is above its own cost. The weight allows
    for the later hours of a run. At 0, prices alone never start it.
    """
    import_limits_kw: tuple[Monthly[Amount | None], ...] | None = None
    """Grid import in kW to stay under, for each demand charge and each month from January.

    Null means no limit. A limit that is exceeded rises to that peak for the rest of the month.
    """
    peak_margin_kw: Monthly[Number] | None = None
    """Safety margin in kW on each month's forecast peak load, when saving charge to shave it."""
