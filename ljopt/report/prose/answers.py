"""Short answers to a client's six questions about a design, for the report's first screen."""

import re
from typing import Any, NamedTuple

from ljopt.report.facts import study
from ljopt.report.prose import outages, proof
from ljopt.report.prose.verdict import is_searched, project_life
from ljopt.report.wording.words import (
    cell,
    in_a_sentence,
    key_label,
    listed,
    money,
    name_of,
    number,
    percent_rounded_down,
    quantity,
    title_of,
)
from ljopt.sizing.findings.bounds import false_bound_reason
from ljopt.store.results import Results, sign_of

# A results folder keeps the variables that ended on a bound only in this warning.
_AT_BOUND = re.compile(r"The answer has (.+) at its (minimum|maximum) \((.+)\)\. ")
_NOTABLE_HINDSIGHT = 0.01


class Answer(NamedTuple):
    """One of a client's questions about a design, with its short answer and the details."""

    question: str
    figures: list[str]
    """The short answer to the question, as one or more lines in large type."""
    details: list[str]
    whose: str = ""
    """Label of the cash flow behind the money figures, such as "Project's cash flow, before tax".

    It is empty if the answer has no such figures.
    """


def answers(results: Results) -> list[Answer]:
    """The six answers on a design: what to buy, cost, saving, payback, survival and certainty."""
    return [ask(results) for ask in (_buy, _cost, _saving, _payback, _survival, _certainty)]


def _metrics(results: Results) -> dict[str, Any]:
    """The metrics of the reported design, by name."""
    return dict((results.best or {})["metrics"])


def _whose(results: Results) -> str:
    """A label that says which cash flow the report uses, as "Project's cash flow, before tax"."""
    return str(study.viewpoint(results)).replace(",", " cash flow,").capitalize()


def _buy(results: Results) -> Answer:
    """The answer to "What to buy": the new equipment, and what is already there."""
    bought, best = study.equipment(results, existing=False), results.best or {}
    lines = [f"{name_of(x['component'])}: {number(x['size'])} {x['unit']}" for x in bought]
    details = [
        f"{name_of(part['component'])}: {remarks}."
        for part in bought
        if (remarks := study.details_phrase(part))
    ]
    if owned := study.equipment(results, existing=True):
        details.append(f"Already there: {listed([study.size_phrase(part) for part in owned])}.")
    question = "What to buy" if best["feasible"] else "What this design has"
    return Answer(question, lines or ["Nothing"], details)


def _cost(results: Results) -> Answer:
    """The report's summary card "What it costs", with the capital and net present costs."""
    metrics, question = _metrics(results), "What it costs"
    if metrics.get("npc") is None:
        return Answer(question, ["Not priced"], ["The study has no financial terms."])
    capital, details = metrics["capital_cost"], []
    if (net := metrics.get("net_capital_cost", capital)) != capital:
        details.append(f"After incentives, {money(net, results)}.")
    if borrowed := -results.table("cash_flow")["financing"].iloc[0]:
        details.append(f"A loan covers {money(borrowed, results)}.")
    life = f"Net present cost over {project_life(results)}: {money(metrics['npc'], results)}"
    if metrics.get("lcoe") is not None:
        life += f", or {quantity('lcoe', metrics['lcoe'], results)}"
    details.append(f"{life} ({study.viewpoint(results)}).")
    return Answer(question, [f"{money(capital, results)} to build"], details)


def _saving(results: Results) -> Answer:
    """The answer to "What it saves": the net present value, and bills before and after."""
    metrics, question = _metrics(results), "What it saves"
    details = []
    if "bill" in metrics and "bill_before" in metrics:
        before, after = (money(metrics[name], results) for name in ("bill_before", "bill"))
        change = f"stay at {before}" if before == after else f"go from {before} to {after}"
        year = "in a mean year" if "years" in results.tables else "a year"
        details.append(f"Bills {change} {year}, before tax.")
    if (npv := metrics.get("npv")) is None:
        why = "The study has no baseline to compare it with."
        return Answer(question, ["Not worked out"], details or [why])
    figure = money(npv, results) if npv > 0 else f"Loses {money(-npv, results)}"
    details.insert(0, f"Net present value, against {study.baseline(results)}.")
    if (unfinanced := metrics.get("project_npv")) is not None:
        details.append(f"Without the loan, the project's is {money(unfinanced, results)}.")
    return Answer(question, [figure if round(npv, 2) else "Nothing"], details, _whose(results))


def _years(value: float) -> str:
    """A number of years as text, such as "2.3 years"."""
    return f"{value:,.1f} years"


def _payback(results: Results) -> Answer:
    """The answer to "When it pays back": the payback times and the internal rate of return."""
    metrics, question = _metrics(results), "When it pays back"
    if metrics.get("npv") is None:
        return Answer(question, ["Not worked out"], ["Payback needs a baseline and prices."])
    if not (metrics["capital_cost"] or study.equipment(results, existing=False)):
        return Answer(question, ["Nothing to pay back"], [])
    never, details = f"not within {project_life(results)}", []
    years, discounted = metrics["payback_years"], metrics["discounted_payback_years"]
    if years is None:
        figure = never.capitalize()
    elif years:
        figure = _years(years)
        details.append(f"With discounting, {never if discounted is None else _years(discounted)}.")
        details += _setback(results)
    else:
        figure = "At once"
        details.append("The running total of savings is never below zero.")
    if metrics["irr"] is not None:
        details.append(f"Internal rate of return: {metrics['irr']:.1%}.")
    if "project_payback_years" in metrics:
        years, rate = metrics["project_payback_years"], metrics.get("project_irr")
        when = never if years is None else _years(years)
        returned = "" if rate is None else f" and its return {rate:.1%}"
        details.append(f"Without the loan, the project's payback is {when}{returned}.")
    return Answer(question, [figure], details, _whose(results))


def _setback(results: Results) -> list[str]:
    """A sentence that warns if cumulative savings turn negative again after the payback.

    It is returned as a list, which is otherwise empty.
    """
    total = results.table("cash_flow").set_index("year")["cumulative_saving"]
    again = total.index[(total < 0) & (total.shift() > 0)]
    return [f"The running total falls below zero again in year {again[-1]}."] if len(again) else []


def _survival(results: Results) -> Answer:
    """The report's summary card on reliability: the share of outages survived, or of load served.

    Its heading is "What it survives".
    """
    best, question = results.best or {}, "What it survives"
    metrics = best.get("replay", best)["metrics"]
    shortfalls = _shortfalls(results, metrics)
    if (survived := _metrics(results).get("survival_fraction")) is not None:
        figure = f"{percent_rounded_down(survived)} of {outages.studied_outages(results)}"
        return Answer(question, [figure], [outages.conditions(results), *shortfalls])
    if "operation" not in results.tables:
        return Answer(question, ["Not studied"], ["The study has yearly totals, and no hours."])
    if outages.are_left_out(results):
        return Answer(question, ["Outages not studied"], [outages.LEFT_OUT])
    figure = f"{percent_rounded_down(1 - (metrics['unmet_fraction'] or 0))} of the load is served"
    details = shortfalls or ["No load goes unmet in the simulated record."]
    if study.setting(results, "system", "grid", "outages"):
        details.append("That is with the outages simulated. Others may fall at worse times.")
    return Answer(question, [figure], details)


def _shortfalls(results: Results, metrics: dict[str, Any]) -> list[str]:
    """Sentences on the hours of unmet load and the share of load shed, if there are any."""
    lines = []
    if metrics.get("unmet_hours"):
        hours = quantity("unmet_hours", metrics["unmet_hours"], results)
        longest = quantity("longest_outage_hours", metrics["longest_outage_hours"], results)
        lines.append(f"Supply falls short for {hours}, and never for over {longest} at a time.")
    if metrics.get("shed_fraction"):
        lines.append(
            f"{cell('shed_fraction', metrics['shed_fraction'], 2)}% of the sheddable load is shed."
        )
    return lines


def _certainty(results: Results) -> Answer:
    """The report's short answer on "How sure this is", which rests on the optimality gap.

    It also covers the search's restarts, the controller's tuning, and sizes at their bounds.
    """
    figure, details = _proven(results)
    best = results.best or {}
    details += [*_restarts(best), *_hindsight(best), *_limits(results)]
    return Answer("How sure this is", [figure], details)


def _hindsight(best: dict[str, Any]) -> list[str]:
    """A sentence that warns if the dispatch controller is overfitted to the simulated data.

    That is so if the design would do notably worse with the controller tuned on other data. The
    sentence is returned as a list, which is otherwise empty.
    """
    hindsight = best.get("control", {}).get("hindsight") or {}
    effects = []
    if hindsight.get("cost_fraction", 0) > _NOTABLE_HINDSIGHT:
        effects.append(f"cost {hindsight['cost_fraction']:.1%} more")
    if not hindsight.get("keeps_limits", True):
        effects.append("miss a requirement")
    if not effects:
        return []
    return [f"With its controller tuned on other data, it would {listed(effects)}."]


def _proven(results: Results) -> tuple[str, list[str]]:
    """Text on the design's proven optimality gap: a short headline, and a list of sentences."""
    best = results.best or {}
    if not is_searched(results):
        return "One design, as given", ["No other was tried, so a better one may exist."]
    if best.get("proof", {}).get("stop") == "infeasible":
        return "Proven infeasible", ["That holds within the ranges, on this record and model."]
    gap = proof.gap_of(best)
    if not gap or false_bound_reason(best["proven_bound"], best["objective"], sign_of(results)):
        return "Not proven", ["A better design may exist."]
    objective = in_a_sentence(title_of(results.summary["objective"]))
    figure = "Proven best" if gap == "0" else f"Within {proof.gap_in_words(results)} of the best"
    claim = proof.in_brief(results) or "That holds on this record and this model."
    return figure, [f"That is proven of its {objective}.", claim]


def _restarts(best: dict[str, Any]) -> list[str]:
    """A sentence on how closely the search's restarts agree, or saying that there were none.

    It is returned as a list, which is empty if there is nothing to say.
    """
    restarts = best.get("restarts") or {}
    if (spread := restarts.get("spread_fraction")) is not None:
        ended = sum(value is not None for value in restarts["objectives"])
        apart = number(max(100 * spread, 0.01), 2)
        return [f"{ended} restarts of the search agree within {apart}%."]
    if restarts.get("count") == 1 and proof.gap_of(best) != "0":
        return ["The search was not restarted to confirm it."]
    return []


def _limits(results: Results) -> list[str]:
    """A sentence for each variable that ended at the minimum or maximum of its searched range."""
    matches = map(_AT_BOUND.match, (results.best or {}).get("warnings", ()))
    return [f"At the {x[2]} searched: {key_label(x[1])} ({x[3]})." for x in matches if x]
