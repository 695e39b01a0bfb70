"""What the reproductions share."""

import csv
import tempfile
import warnings
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import common

import configs
import ljopt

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


def load(study, name, *without):
    return configs.without(configs.load(CONFIGS / study / f"{name}.yaml"), *without)


def model_of(config, changes=None):
    """The model of a config, with changes by dotted key."""
    with warnings.catch_warnings():
        # Some of Rios' power curves are impossible, but his results rest on them as printed.
        warnings.filterwarnings("ignore", ".*above the Betz limit")
        return ljopt.Model(configs.changed(config, changes or {}))


def run(config, changes=None):
    """The outcome of a config's one design or, if it has variables, of its first method."""
    model = model_of(config, changes)
    return model.optimize(seed=1) if model.variables else model.simulate()


def assessed(site, system=None):
    """The metrics of a site's assessment, which only an experiment can make."""
    config = {"task": "assess", "site": site} | ({"system": system} if system else {})
    with tempfile.TemporaryDirectory() as folder:
        return ljopt.run_experiment(config, Path(folder, "out")).best["metrics"]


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
