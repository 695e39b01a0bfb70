"""The config section `evidence.proof`, which says when the proof of optimality stops."""

from ljopt.schema import Fraction, PositiveCount, Section


class Proof(Section):
    """When to stop the branch-and-bound proof of how near the best design is to the optimum."""

    gap_fraction: Fraction | None = None
    """The proof stops once no design can beat the answer by more than this share of its objective.
    Defaults to 0.001, or to 0 where every variable is discrete."""
    max_evaluations: PositiveCount | None = None
    """Maximum work for the proof, counted in simulations of one design under a controller. More can
    give a tighter bound. Defaults to 120,000 for one hourly year, and to fewer for a record with
    more steps."""
