"""What each stage of the adaptive search earns: COCO's targets with one left out at a time."""

from functools import partial
from unittest.mock import patch

import coco
import common
from peers import luus_jaakola

from ljopt.search.stages import adaptive

INSTANCES = range(11, 16)
CASES = [("bbob", 5, 50), ("bbob", 5, 200), ("bbob", 10, 200), ("bbob", 5, 2000)]
CASES += [("bbob", 10, 2000), ("bbob-mixint", 10, 2000)]
STAGES = {
    "local": "Local descents",
    "model": "The quadratic model",
    "scan": "Scans",
    "wide": "Wide descents",
    "narrow": "Narrow descents",
    "population": "The population",
}


def without(stage, judge, seed):
    weights = {kind: x for kind, x in adaptive.WEIGHTS.items() if kind != stage}
    modelled = 0 if stage == "model" else adaptive.MOST_MODELLED
    with patch.multiple(adaptive, WEIGHTS=weights, MOST_MODELLED=modelled):
        luus_jaakola(judge, seed, polish=stage != "local")


def main():
    def shares(stage, suite, dimensions, budget):
        return coco.shares(partial(without, stage), suite, dimensions, [budget], INSTANCES)[0]

    whole = {case: shares(None, *case) for case in CASES}
    rows = [["The whole search", *map(coco.with_error, whole.values())]]
    for stage, name in STAGES.items():
        changes = (
            coco.with_error(shares(stage, *case) - whole[case], "+")
            if stage != "population" or case[0] == "bbob-mixint"
            else ""
            for case in CASES
        )
        rows.append([name, *changes])
    method = (
        "The share of [COCO's](coco.md) targets reached on instances 11 to 15, in so many "
        "evaluations for each variable, and its change when one stage is left out. Each has its "
        "standard error. Trades need constraints, and are measured on [Rios' cases](searches.md)."
    )
    header = ["Left out", *(f"{suite} {d}-D, {budget:,}" for suite, d, budget in CASES)]
    common.publish(__file__, "What each stage earns", [method, common.table(header, rows)])


if __name__ == "__main__":
    main()
