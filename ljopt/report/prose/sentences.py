"""Sentences on an experiment's result, evidence and warnings, for the terminal and the report."""

from math import inf
from typing import Any

from ljopt.errors import counted
from ljopt.report.prose import proof
from ljopt.report.wording.words import case_name, key_label, money, number, quantity, title_of
from ljopt.simulation.metrics import METRICS
from ljopt.sizing.findings.bounds import false_bound_reason
from ljopt.store.results import IMPROVES_ON, Results, sign_of

_MAX_FAILURES = 5
_NOTABLE_SAVING = 0.01


def headline(results: Results) -> str:
    """A one-line summary of an experiment of any task, such as the lowest cost that it found."""
    best, objective = results.best, results.summary["objective"]
    if best is None:
        return "Every run failed."
    if results.summary["task"] == "assess":
        return "The site, as its files were read."
    case = f" ({case_name(best['case'])})" if len(results.cases) > 1 else ""
    if best["method"] == "simulation":
        return f"The design as given{case}" + ("." if best["feasible"] else " breaks a limit.")
    if not best["feasible"]:
        is_proven = best.get("proof", {}).get("stop") == "infeasible"
        none = (
            "No design within the ranges is feasible"
            if is_proven
            else "No feasible design was found"
        )
        closest = f"{none}{case}. This is the closest{' found' if is_proven else ''}."
        return closest if best["design"] else "The load cannot be served."
    value = (
        quantity(objective, best["objective"], results)
        if objective in METRICS
        else number(best["objective"], 8)
    )
    direction = "highest" if results.summary["maximised"] else "lowest"
    return f"The {direction} {title_of(objective).lower()} found{case} is {value}."


def evidence_lines(results: Results) -> list[str]:
    """A flat list of sentences on how reliable the best run's result is.

    They cover the search, the optimality proof and the checks.
    """
    return [line for paragraph in evidence(results) for line in paragraph]


def evidence(results: Results) -> list[list[str]]:
    """Paragraphs on how sure the best run's result is: its search, optimality proof and checks."""
    best = results.best
    if best is None:
        return []
    proven = [*proof.sentences(results), *_proofs(results)]
    checked = [*_trials(results), *_control(results), *_break_even(best)]
    return [lines for lines in (_effort(best), proven, checked) if lines]


def _effort(best: dict[str, Any]) -> list[str]:
    """Sentences on the computing effort of the best run, and on how closely its restarts agree."""
    lines = []
    if best["method"] != "simulation" and best["evaluations"] != 0 and IMPROVES_ON not in best:
        effort = f"tried {best['evaluations']:,} points in" if best["evaluations"] else "took"
        lines.append(f"{best['method']} {effort} {number(best['search_seconds'], 2)} s.")
    if restarts := best.get("restarts"):
        if restarts["spread_fraction"] is not None:
            ended = sum(value is not None for value in restarts["objectives"])
            spread = number(max(100 * restarts["spread_fraction"], 0.0001), 2)
            lines.append(f"{ended} independent restarts ended within {spread}% of each other.")
        elif restarts["count"] == 1:
            lines.append(
                "There was one restart, so nothing confirms it; give more evaluations or restarts."
            )
    return lines


def rule(results: Results) -> list[str]:
    """The rules that the `least_cost` controller follows in the best design, as sentences.

    They are listed in order.
    """
    return list((results.best or {}).get("control", {}).get("rule", ()))


def _control(results: Results) -> list[str]:
    """Sentences on how well the best design's dispatch controller performs.

    They compare its cost with that of perfect foresight, note that it was tuned on the data that it
    is scored on, and say what a switch to the `least_cost` controller would save.
    """
    best, name, lines = results.best or {}, results.summary["objective"], []
    replay = best.get("replay", {})
    own, replayed = (run.get("metrics", {}).get("npc") for run in (best, replay))
    if replay.get("strategy") == "least_cost" and "paths" in results.tables and own and replayed:
        lines.append(
            "Without foresight, its net present cost is "
            f"{quantity('npc', abs(replayed - own), results)} "
            f"{'more' if replayed >= own else 'less'} ({_percent(abs(replayed / own - 1))})."
        )
    if hindsight := best.get("control", {}).get("hindsight"):
        lines.append(
            "The controller sees no later step, but its settings were tuned on the record that "
            "they are scored on."
        )
        if "cost_fraction" in hindsight:
            lines.append(_without_hindsight(hindsight))
    if (trial := best.get("least_cost")) and trial["saving_fraction"] > _NOTABLE_SAVING:
        lines.append(
            f"With dispatch.strategy: least_cost, a short search found a design that costs "
            f"{_percent(trial['saving_fraction'])} less; its {title_of(name).lower()} is "
            f"{quantity(name, trial['objective'], results)}."
        )
    return lines


def _without_hindsight(hindsight: dict[str, Any]) -> str:
    """A sentence on how cost changes if the controller is tuned and tested on different data."""
    share = hindsight["cost_fraction"]
    change = f"{_percent(abs(share))} {'more' if share >= 0 else 'less'}"
    broken = "" if hindsight["keeps_limits"] else ", and not keep the constraints"
    if "tuned_years" in hindsight:
        years = hindsight["tuned_years"] + hindsight["scored_years"]
        return (
            f"Tuned on only the first {hindsight['tuned_years']} of the {years} years, they would "
            f"cost {change} over the rest{broken}."
        )
    return (
        "Tuned on a stand-in year, with the load a week later and the weather a week earlier, they "
        f"would cost {change}{broken}."
    )


def _break_even(run: dict[str, Any]) -> list[str]:
    """A sentence that gives a run's break-even value, or the reason that there is none.

    It is returned as a list, which is empty if the config asks for no break-even analysis.
    """
    if not (even := run.get("break_even")):
        return []
    if even["value"] is None:
        return [f"There is no break-even {key_label(even['key'])} in its range: {even['reason']}."]
    return [f"The break-even {key_label(even['key'])} is {number(even['value'], 5)}."]


def _percent(fraction: float) -> str:
    """A fraction as text in per cent. A negative fraction is written as 0%."""
    return f"{number(round(100 * max(fraction, 0), 4), 3)}%"


def _proofs(results: Results) -> list[str]:
    """Sentences on the bound on the objective that a linear relaxation or exact solver proved.

    Such bounds come from `evidence.lower_bound` and from methods such as `milp`.
    """
    best, name = results.best or {}, results.summary["objective"]
    asked = best.get("lower_bound", {})
    bounds = [
        asked.get("value"),
        *(
            run.get("proven_bound")
            for run in results.cases[best["case_number"]]
            if results.summary["task"] == "dispatch" or (run == best and "proof" not in run)
        ),
    ]
    lines = []
    if "reason" in asked:
        whose = "bound from a linear program" if "proof" in best else "proven bound"
        lines.append(f"There is no {whose}, as {asked['reason']}.")
    if (
        best["feasible"]
        and (bound := max((b for b in bounds if b is not None), default=None)) is not None
    ):
        if reason := false_bound_reason(
            bound, best["objective"]
        ):  # A stored folder may hold such a bound.
            return [*lines, f"There is no proven bound, as {reason}."]
        gap = _percent((best["objective"] - bound) / (abs(best["objective"]) or 1))
        bounded = (
            f"Nothing can do better than {quantity(name, bound, results)}, which is {gap} less."
        )
        if "proof" in best and bound <= (best["proven_bound"] or -inf):
            return lines
        if "proof" in best:
            claim = f"nothing can do better than {quantity(name, bound, results)}"
            return [*lines, f"By a linear program for any dispatch, {claim}, which is {gap} less."]
        lines.append(
            "It is proven to be the optimum." if gap == "0%" else f"{bounded} That is proven."
        )
    return lines


def _trials(results: Results) -> list[str]:
    """Sentences that report how the best design performs when re-simulated in other ways.

    These simulations use perfect foresight, the whole record, or a fresh start on each day.
    """
    run, lines = results.best or {}, []
    if (saved := run.get("foresight")) and saved["saving_fraction"] < 1e-6:
        lines.append("Dispatch with perfect foresight would save nothing over the controller.")
    elif saved:
        lines.append(
            f"Dispatched with perfect foresight, the same design would cost "
            f"{money(saved['npc_saving'], results)} less over its life "
            f"({_percent(saved['saving_fraction'])})."
        )
    if replay := run.get("replay"):
        lines.append(f"The replay is of the whole record, under {replay['strategy']}.")
    if days := run.get("day_by_day"):
        lines.append(
            f"Begun afresh each day, it gets through {days['days_served']:,} of {days['days']:,} "
            f"days, and lasts {number(days['mean_hours_served'], 3)} h on average; on "
            f"{days['days_possible_with_recharge']:,} days some dispatch could serve all load and "
            f"restore the charge."
        )
    return lines


def warnings(results: Results) -> list[str]:
    """All the warnings to show the user for an experiment's results.

    They concern the best run, the study, failed runs and the other cases.
    """
    best, failed = results.best or {}, [run for run in results.runs if "error" in run]
    lines = [*best.get("warnings", ()), *results.summary["warnings"]]
    for run in failed[:_MAX_FAILURES]:
        lines.append(
            f"{run['method']} failed on seed {run['seed']} ({case_name(run['case'])}): "
            f"{run['error']}"
        )
    if len(failed) > _MAX_FAILURES:
        lines.append(f"{len(failed):,} runs failed in all; runs.csv has each cause.")
    others = [run for run in results.best_of_cases if {*run.get("warnings", ())} - {*lines}]
    if others and len(results.cases) > 1:
        lines.append(
            f"There are warnings for {counted(len(others), 'other case')} in summary.json. For "
            f"{case_name(others[0]['case'])}: "
            f"{next(x for x in others[0]['warnings'] if x not in lines)}"
        )
    if "architectures" in results.tables and best.get("objective"):
        name, sign = results.summary["objective"], sign_of(results)
        leader = results.table("architectures").iloc[0]
        if (gain := sign * (best["objective"] - leader[name]) / abs(best["objective"])) > 1e-3:
            lines.append(
                f"A side search found a design {_percent(gain)} better, with "
                f"{leader['architecture']}. "
                "Search for longer."
            )
    return lines
