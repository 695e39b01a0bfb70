"""Config keys of `task: size`, including `evidence` and the MILP and branch-and-bound methods."""

from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from ljopt.errors import InputError
from ljopt.experiment.methods.method import Method
from ljopt.experiment.tasks.task import Experiment
from ljopt.schema import Amount, Flag, Fraction, OneOrMore, Positive, PositiveCount, Section
from ljopt.site.annual import Annual
from ljopt.site.settings import SiteSettings
from ljopt.site.typical import TypicalDays
from ljopt.sizing.findings.electrical import Checks
from ljopt.sizing.findings.replay import Replay
from ljopt.sizing.goal import Goal
from ljopt.sizing.proof.settings import Proof
from ljopt.sizing.space import DesignSpace
from ljopt.sizing.study import Study


class SizingMILP(Method):
    """The `milp` sizing method: one mixed-integer linear program for the sizes and the dispatch.

    It plans the dispatch with full foresight, whatever controller the config names.
    """

    on_off: Flag = True
    """Whether the MILP has a binary variable for the generator being on or off in each time step.

    False ignores the generator's minimum load and lets it run for part of a step, which makes a
    quicker linear program.
    """
    max_seconds: Positive = 60
    """Time limit for the solver, in seconds.

    When it is reached, the best design so far is taken, with its proven gap.
    """
    gap_fraction: Fraction = 1e-6
    """The solver stops once the program's cost is proven within this fraction of its optimum."""
    round_up: OneOrMore[Literal["pv", "wind", "battery"]] | None = None
    """Kinds of component whose unit counts are solved for as fractions, and then rounded up."""


class BranchAndBoundMethod(Method):
    """The `branch_and_bound` sizing method, which proves how near the optimum its answer is.

    It splits the variables' ranges, and drops each part that cannot beat the best design so far
    (Land and Doig 1960).
    """

    gap_fraction: Fraction | None = None
    """The search stops once its answer is proven within this fraction of the optimum.

    Defaults to 0.001, or to 0 where every variable is discrete.
    """
    max_evaluations: PositiveCount | None = None
    """Limit on the computing effort of branch and bound, counted in simulations of one design.

    Defaults to 8 times the default of `evidence.proof.max_evaluations`. There is no default limit
    if every variable is discrete, or if `max_seconds` is given.
    """
    max_seconds: Positive | None = None
    """Time limit for each run, in seconds. A run that reaches it cannot be repeated exactly."""


def _parse_proof(given: Any) -> bool | Proof:
    """Parse `evidence.proof`, which is true, false or a mapping of the proof's settings."""
    if not isinstance(given, bool | dict):
        raise InputError(
            f"is {given!r}, but must be true, false, or a mapping with gap_fraction or "
            "max_evaluations."
        )
    return given if isinstance(given, bool) else Proof.parse(given)


class Evidence(Section):
    """Extra analyses after a sizing search, which show how far the best design can be trusted."""

    proof: Annotated[Flag | Proof, PlainValidator(_parse_proof, Flag | Proof)] = True
    """Whether to prove, by branch and bound, how close each case's best design is to the optimum.

    To set when the proof stops, give a mapping with `gap_fraction` or `max_evaluations`.
    """
    foresight: Flag | None = None
    """Whether to work out what dispatch with perfect foresight would save on the best design.

    Defaults to true after a sizing search that used no foresight and no typical days, if four
    conditions hold: (1) the study has `economics`; (2) the design has a battery, and a generator or
    a grid; (3) the `lj` dispatch solver supports all of the design's features; (4) at most five
    years are simulated.
    """
    alternatives: Flag | None = None
    """Whether to list near-best designs, and the best design for each mix of technologies.

    Defaults to true after a sizing search. The default is false if dispatch is planned with
    foresight, or if `least_cost` tunes monthly peak-shaving targets for each design. Setting this
    key to false also skips the estimate of what the `least_cost` controller would save.
    """
    near_fraction: Fraction = 0.02
    """Fraction by which a design may be worse than the best and still count as nearly as good.

    It applies to the alternatives, and to the ranges of sizes that the proof reports.
    """
    lower_bound: Flag = False
    """Whether to also solve a linear relaxation, for a bound that no design's objective can beat.

    A year of data takes tens of seconds.
    """
    max_seconds: Positive = 600
    """Time limit for solving the linear program of `lower_bound`, in seconds."""

    def unused(self) -> dict[str, str]:
        unused = {} if self.lower_bound else {"max_seconds": "without lower_bound"}
        if self.alternatives is False and self.proof is False:
            unused["near_fraction"] = "without alternatives or a proof"
        return unused


class SizeExperiment(Goal, Experiment):
    """The config keys of `task: size`."""

    site: SiteSettings | None = None
    system: Any
    dispatch: Any = None
    typical_days: TypicalDays | None = None
    totals: dict[str, Amount] | None = None
    """Known yearly totals of the system's operation, such as `load_kwh` and `fuel_l`, by metric.

    A fixed design is then priced from these totals, with no simulation.
    """
    replay: Replay = Replay()
    evidence: Evidence = Evidence()
    checks: Checks | None = None

    @model_validator(mode="after")
    def _has_a_site(self) -> Self:
        if self.totals is None:
            self.require("site", because="to say what the load and the weather are")
        elif self.site is None and "load_kwh" not in self.totals:
            raise InputError(
                "is missing. It is needed where there is no site.", "totals", "load_kwh"
            )
        return self

    def unused(self) -> dict[str, str]:
        keys = () if self.totals is None else ("dispatch", "typical_days", "replay", "evidence")
        return dict.fromkeys(keys, "with totals, as nothing is simulated")

    def study(self) -> Study:
        """Build the `Study`: the site and the candidate designs that the config describes.

        This reads and checks the input files.
        """
        given = {key: getattr(self, key) for key in ("system", *self.given("dispatch"))}
        space = DesignSpace(given, self.seeks_survival)
        if self.totals is not None and space.n_stated:
            raise InputError(
                "cannot be searched, as totals are those of one design. Give a value.",
                *space.variables[0].key,
            )
        return Study(self.site_settings(), space, self, self.typical_days, totals=self.totals)

    def site_settings(self) -> SiteSettings:
        """The config's `site`, or else a site with only the yearly load given under `totals`."""
        return self.site or SiteSettings(annual=Annual(load_kwh=(self.totals or {})["load_kwh"]))
