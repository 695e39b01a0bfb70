"""The keys of `evidence.proof`."""

from ljopt.schema import Fraction, PositiveCount, Section


class Proof(Section):
    """How far branch and bound goes in proving how near the best the answer is."""

    gap_fraction: Fraction | None = None
    """Stop once the answer is proven to be within this share of the best. Defaults to 0.001, or
    to 0 where every variable is discrete."""
    max_evaluations: PositiveCount | None = None
    """The most work to do, counted in simulations of one design under a controller. Defaults to
    120,000 for one hourly year, and to fewer for more steps."""
