"""The detailed tables and extra analyses that are computed only for an experiment's best run."""

from collections.abc import Mapping
from typing import NamedTuple

from ljopt.experiment.execution.job import Record
from ljopt.experiment.plan import Plan
from ljopt.store.files import table_bytes


class Details(NamedTuple):
    """The detailed tables and extra analyses computed only for an experiment's best run."""

    tables: dict[str, bytes]
    """The content of each table's CSV file, by the table's name."""
    explored: list[float]
    """The best objective value found for each mix of technologies, such as PV with a battery.

    These values are used to check that no design beats a proven bound.
    """
    evidence: Record
    """Results of extra analyses of the best run, such as the saving from perfect foresight."""


def details_of(plan: Plan, best_runs: list[Record], copies: Mapping[str, str]) -> Details:
    """Compute the detailed tables and extra analyses of an experiment's best run.

    `best_runs` holds each method's best run in one case, with the best of all first. `copies` maps
    input files to copies to read in their place.
    """
    task = plan.task_for(best_runs[0]["case_number"], copies)
    evidence, tables = task.evidence(best_runs[0]), task.tables(best_runs)
    explored = list(tables.get("architectures", {}).get(task.objective.name, ()))
    return Details({name: table_bytes(x) for name, x in tables.items()}, explored, evidence)
