"""The settings of `least_cost`, as a config states them."""

from typing import Annotated

from pydantic import Field

from ljopt.schema import Amount, Fraction, Monthly, Number, Section

Weight = Annotated[Amount, Field(le=1000)]


class LeastCost(Section):
    """`least_cost`: the settings of its rule. Each one that is left out is tuned."""

    start_hours: Weight | None = None
    """A generator starts early if the battery's usable charge would last fewer hours than this, at
    the weighted net load less `start_load_fraction` of the generators' rating. 0 never does."""
    start_load_fraction: Weight | None = None
    """The share of the generators' rating that the weighted net load must pass for an early
    start."""
    forecast_weight: Fraction | None = None
    """The share of the weighted net load that is the mean forecast for the next 8 hours. The rest
    is the present net load."""
    charge_to_soc: Fraction | None = None
    """State of charge that a running generator works towards. Above it, the battery discharges."""
    forecast_margin: Weight | None = None
    """When charge is held for more expensive hours, their forecast is raised by this many times its
    mean error."""
    wear_weight: Weight | None = None
    """The share of the battery's cost of wear, by its cycle life, that a difference in the grid's
    prices must cover."""
    top_tier_fraction: Fraction | None = None
    """Under energy tiers, what an imported kWh is taken to cost: 0 for the first tier's price, and
    1 for the tier's whose price is farthest from that."""
    hurdle_fraction: Fraction | None = None
    """Under net metering, where banked credit may leave a kWh worth less than its price: the share
    of the highest price that a difference in prices must cover, beside the wear."""
    export_worth_fraction: Fraction | None = None
    """Under net metering, what an exported kWh is taken to be worth: 0 for the true-up price, and 1
    for the price of imports at the time."""
    start_price_weight: Weight | None = None
    """On a grid, a stopped generator starts if this times the price of the imports that it would
    replace is above its own cost. It allows for the later hours of a run. 0 never starts it so."""
    import_limits_kw: tuple[Monthly[Amount | None], ...] | None = None
    """The import to stay under, for each demand charge and month from January, or null for no
    limit. A limit that has been passed rises to that peak for the rest of its month."""
    peak_margin_kw: Monthly[Number] | None = None
    """The power added to each month's forecast peaks when keeping charge for them."""
