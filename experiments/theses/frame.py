"""What the reproductions share."""

import csv
from collections import defaultdict
from typing import NamedTuple

import common

from ljopt.experiment.config import Config
from ljopt.experiment.methods.method import Effort
from ljopt.experiment.plan import task_of

CONFIGS = common.ROOT / "configs" / "studies"
TABLES = common.ROOT.parent / "shared" / "studies"
FIRST_INPUTS, FITTED_INPUTS, PUBLISHED_TOTALS = "first inputs", "fitted inputs", "published totals"


class Found(NamedTuple):
    value: float
    basis: str


class LeftOut(NamedTuple):
    reason: str


class Compared(NamedTuple):
    row: dict
    outcome: Found | LeftOut

    @property
    def error(self):
        published = float(self.row["value"])
        return abs(self.outcome.value - published) / (abs(published) or 1)

    @property
    def agrees(self):
        return self.error <= float(self.row["tolerance_rel"]) + 1e-12


def rows(study, name):
    with (TABLES / study / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def published(study):
    """Every published value, by its case and quantity."""
    return {
        (r["case"], r["quantity"]): float(r["value"])
        for r in rows(study, "published")
        if r["value"]
    }


def compared(study, compute, name="published"):
    return [
        Compared(row, compute(row)) for row in rows(study, name) if row["status"] == "reproducible"
    ]


def changed(config, changes):
    """A config, or a mapping, with changes by dotted key."""
    config = config if isinstance(config, Config) else Config.load(config)
    for key, value in changes.items():
        config = config.with_value(key, value, "")
    return config


def load(study, name, *without):
    return Config.load(CONFIGS / study / f"{name}.yaml").without(*without)


class Ran:
    """A config's first run."""

    def __init__(self, config, changes=None):
        self._task = task_of(changed(config, changes or {}))
        self.record = self._task.run(self._task.methods[0], Effort(1))
        self.metrics, self.design = self.record["metrics"], self.record.get("design")

    def table(self, name):
        return self._task.tables([self.record])[name]

    def checks(self):
        return self._task.evidence(self.record)["checks"]


def assessed(site, system=None):
    return Ran({"task": "assess", "site": site} | ({"system": system} if system else {})).metrics


def summary(results, family):
    """A table with a line for each family of quantities, and another of the rows left out."""
    groups, reasons = defaultdict(list), defaultdict(list)
    for result in results:
        if isinstance(result.outcome, LeftOut):
            reasons[result.outcome.reason].append(family(result.row))
        else:
            groups[family(result.row), result.outcome.basis].append(result)
    lines = []
    for (name, basis), own in groups.items():
        first = [f"{float(own[0].row['value']):,.7g}", f"{own[0].outcome.value:,.7g}"]
        agreeing = f"{sum(x.agrees for x in own)} of {len(own)}"
        lines.append([name, basis, *first, agreeing, f"{max(x.error for x in own):.3%}"])
    header = [
        "Quantity",
        "From",
        "First row, published",
        "Computed",
        "Within tolerance",
        "Largest difference",
    ]
    left = [
        [", ".join(dict.fromkeys(names)), len(names), reason] for reason, names in reasons.items()
    ]
    return [
        common.table(header, lines),
        *[common.table(["Left out", "Rows", "Why"], left)] * bool(left),
    ]
