"""The verdict on a sizing study: whether to build, in a headline and a few sentences."""

from typing import Literal, NamedTuple

from ljopt.errors import counted
from ljopt.report.facts import study
from ljopt.report.prose.requirements import requirements
from ljopt.report.wording.words import (
    in_a_sentence,
    listed,
    money,
    percent_rounded_down,
    quantity,
    title_of,
)
from ljopt.store.results import Results

# A design that serves less of the load than this is not described by its cost alone.
_NEARLY_ALL = 0.9


class Recommendation(NamedTuple):
    """The opening of a sizing report: a headline, its reasons, and a tone that sets its colour."""

    headline: str
    reasons: list[str]
    tone: Literal["good", "bad", "neutral"]


def is_searched(results: Results) -> bool:
    """Whether the reported design was chosen by a search, and not given in the config."""
    return bool(results.best and results.best["method"] != "simulation")


def project_life(results: Results) -> str:
    """A phrase for the project's life, such as "25 years", or "its life" if there are no costs."""
    if "cash_flow" not in results.tables:
        return "its life"
    return counted(len(results.table("cash_flow")) - 1, "year")


def verdict(results: Results) -> Recommendation | None:
    """The report's recommendation on whether to build the design; None if not a sizing study."""
    best = results.best
    if not best or results.summary["task"] != "size":
        return None
    if not best["feasible"]:
        return _infeasible(results)
    if not study.equipment(results, existing=False):
        found = _nothing_bought(results)
    elif best["metrics"].get("npv") is None:
        found = _without_baseline(results)
    else:
        found = _against_baseline(results)
    found = _with_replay(found, results)
    if (unmet := best.get("replay", best)["metrics"].get("unmet_fraction") or 0) > 1 - _NEARLY_ALL:
        reasons = [*found.reasons, f"It serves only {percent_rounded_down(1 - unmet)} of the load."]
        return Recommendation(found.headline, reasons, "bad")
    return found


def _with_replay(found: Recommendation, results: Results) -> Recommendation:
    """Extend a recommendation with the design's cost when re-simulated on the full time series.

    That cost comes from the replay, which runs a design from typical days or perfect foresight on
    the whole record, without foresight. With no priced replay, `found` is returned unchanged.
    """
    best = results.best or {}
    replayed = best.get("replay", {}).get("metrics", {})
    if replayed.get("npc") is None or not study.equipment(results, existing=False):
        return found
    outcome, tone = f"costs {money(replayed['npc'], results)}", found.tone
    if (npv := replayed.get("npv")) is not None:
        outcome = f"{'saves' if npv >= 0 else 'loses'} {money(abs(npv), results)}"
        tone = tone if npv >= 0 else "bad"
    aid = "typical days" if study.setting(results, "typical_days") else "perfect foresight"
    sentence = (
        f"These figures rest on {aid}. Run on the whole record with no foresight, it {outcome}."
    )
    return Recommendation(found.headline, [*found.reasons, sentence], tone)


def _infeasible(results: Results) -> Recommendation:
    """The verdict on a design that breaks a constraint, with each constraint that it breaks."""
    broken = [str(x) for x in requirements(results) if not x.is_met]
    if not is_searched(results):
        return Recommendation("This design does not meet the requirements.", broken, "bad")
    is_proven = (results.best or {}).get("proof", {}).get("stop") == "infeasible"
    headline = (
        "No design within the ranges can meet the requirements."
        if is_proven
        else "No design was found that meets the requirements."
    )
    closest = "What follows is the closest design found, and is not a recommendation."
    return Recommendation(headline, [closest, *broken], "bad")


def _nothing_bought(results: Results) -> Recommendation:
    """The report's recommendation when the design includes no new equipment."""
    if not is_searched(results):
        return Recommendation("Nothing is bought: this is the site as it stands.", [], "neutral")
    objective = in_a_sentence(title_of(results.summary["objective"]))
    reason = f"No purchase that was tried gives a better {objective}."
    return Recommendation("Buy nothing.", [reason], "neutral")


def _purchase(results: Results) -> str:
    """A phrase for all the new equipment, such as "5 kW of PV and 8 kWh of battery"."""
    return listed([study.size_phrase(part) for part in study.equipment(results, existing=False)])


def _without_baseline(results: Results) -> Recommendation:
    """The report's recommendation when there is no baseline to measure savings against.

    It gives the design's cost, if the design is priced.
    """
    best, objective = results.best or {}, results.summary["objective"]
    reasons = []
    if is_searched(results):
        direction = "highest" if results.summary["maximised"] else "lowest"
        reasons.append(
            f"It has the {direction} {in_a_sentence(title_of(objective))} found"
            f"{_within_limits(results)}: {quantity(objective, best['objective'], results)}."
        )
    if (npc := best["metrics"].get("npc")) is None:
        return Recommendation(f"The design has {_purchase(results)}.", reasons, "neutral")
    headline = f"This design costs {money(npc, results)} over {project_life(results)}."
    if is_searched(results) and objective == "npc":
        reasons = [f"That is the lowest net present cost found{_within_limits(results)}."]
    else:
        reasons.insert(0, "That is its net present cost.")
    return Recommendation(headline, reasons, "neutral")


def _within_limits(results: Results) -> str:
    """The phrase " that meets the requirements" if the study has constraints, or else ""."""
    return " that meets the requirements" if any(requirements(results)) else ""


def _against_baseline(results: Results) -> Recommendation:
    """The report's recommendation: how much money a design saves or loses against the baseline."""
    metrics = (results.best or {})["metrics"]
    npv, life = metrics["npv"], project_life(results)
    reasons = [f"That is in present value, against {study.baseline(results)}."]
    if npv < 0:
        if is_searched(results):
            reasons.append(f"It is the best design found{_within_limits(results)}.")
        if metrics.get("survival_fraction"):
            reasons.append("That puts no value on the outages that it survives.")
        headline = f"This design loses money: {money(-npv, results)} over {life}."
        return Recommendation(headline, reasons, "bad")
    if (unfinanced := metrics.get("project_npv") or 0) < 0:
        loss = money(-unfinanced, results)
        reasons.append(f"The gain comes from the loan: without it, the project loses {loss}.")
    headline = f"This design saves {money(npv, results)} over {life}."
    return Recommendation(headline, reasons, "neutral" if unfinanced < 0 else "good")
