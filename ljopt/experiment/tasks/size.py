"""`task: size`: searching a system's variables for the best design, or simulating a fixed one."""

import time
from typing import Any

import numpy as np
import pandas as pd

from ljopt.arrays import Floats
from ljopt.dispatch import abilities
from ljopt.dispatch.batch import Batch
from ljopt.equipment.system import kind_of
from ljopt.errors import InputError, under
from ljopt.experiment.methods.method import BlackBox, Method, RunContext, parse_methods
from ljopt.experiment.methods.registry import BLACK_BOX
from ljopt.experiment.tasks import size_controller_savings, size_proof, size_search
from ljopt.experiment.tasks.size_settings import BranchAndBoundMethod, SizeExperiment, SizingMILP
from ljopt.experiment.tasks.task import ObjectiveLabel, Task
from ljopt.schema import Section
from ljopt.simulation.horizon import GivenDispatch
from ljopt.simulation.metrics import METRICS
from ljopt.simulation.tuning import Settings, with_settings
from ljopt.sizing import tuning
from ljopt.sizing.findings import control, diagnosis, tables
from ljopt.sizing.findings.alternatives import Archive, explore
from ljopt.sizing.findings.bounds import withhold_false_bounds
from ljopt.sizing.findings.electrical import DesignFigures
from ljopt.sizing.findings.evaluation import evaluate_design
from ljopt.sizing.findings.foresight import foresight
from ljopt.sizing.findings.money_tables import money_tables, one
from ljopt.sizing.findings.replay import day_by_day, replayed
from ljopt.sizing.linear import solve
from ljopt.sizing.proof import programs
from ljopt.sizing.study import Study

# Over more simulated years than this, the slow comparisons of dispatch are not made by default.
_MAX_PLANNED_YEARS = 5


class Size(Task):
    """The `size` task, which searches for the best design, or simulates a fixed one."""

    experiment: SizeExperiment

    def __init__(self, content: dict[str, Any], study: Study | None = None) -> None:
        """Check a sizing config and read its inputs, unless its `study` is given ready built."""
        experiment = self.experiment = SizeExperiment.parse(content)
        experiment.refuse_idle_keys()
        known: dict[str, type[Method]] = {**BLACK_BOX, "milp": SizingMILP}
        known["branch_and_bound"] = BranchAndBoundMethod
        self.methods = parse_methods(experiment.methods, known, experiment.budget)
        study = self.study = study or experiment.study()
        space = study.space
        self.notes = list(study.notes)
        self.warnings = [*study.warnings, *(study.check_searchable() if space.n_stated else ())]
        self.yearly = study.simulator.is_yearly
        self.objective = ObjectiveLabel(experiment.objective, experiment.sign)
        self.currency = experiment.economics.currency if experiment.economics else None
        for index, method in enumerate(self.methods if space.n_stated else ()):
            with under("methods", index):
                if isinstance(method, BlackBox):
                    method.check(size_search.problem_for(study, method))
                elif isinstance(method, SizingMILP):
                    solve.check_linear(study, method.on_off)
                elif isinstance(method, BranchAndBoundMethod):
                    size_proof.check_method(study, method)
            if size_search.pins_settings(study, method):
                self.notes.append(
                    f"{method.title} runs every design with one set of the controller's settings, "
                    "which a short search of the sizes and settings finds first."
                )
        self.has_proof = bool(space.n_stated and experiment.evidence.proof)
        if not space.n_stated:
            self.methods, self.repeats = [Method(name="simulation")], False
            if experiment.given("methods", "repeats", "budget"):
                self.notes.append("Nothing is a variable, so there is one run, with no search.")
            if experiment.evidence.given("proof") and experiment.evidence.proof:
                self.notes.append("Nothing is a variable, so there is nothing to prove.")
        self._replays = bool(experiment.typical_days or study.has_foresight)
        self._has_milp = any(isinstance(method, SizingMILP) for method in self.methods)
        self._check_evidence()
        if self._plans_typical_days_from_full():
            self.warnings.append(
                "The dispatch of each typical day is planned to begin and end with a full battery, "
                "at midnight. That leaves little use for stored solar energy, and favours a small "
                "battery. State system.battery.initial_soc, such as 0.5, or search it."
            )

    def _check_evidence(self) -> None:
        """Refuse extra analyses (`evidence`, `replay`) that the config's designs cannot support."""
        experiment, study = self.experiment, self.study
        for key in experiment.evidence.given("foresight", "lower_bound"):
            if getattr(experiment.evidence, key):
                experiment.require("economics", because=f"for evidence.{key}")
        for designs in study.space.extremes():
            self._check_replay(study.simulator.batch(designs))

    def _plans_typical_days_from_full(self) -> bool:
        """Whether optimised dispatch must end each typical day with a full battery, by default.

        This is so if a solver plans the dispatch of typical days, and the config gives the battery
        no `initial_soc`.
        """
        study = self.study
        batches = map(study.simulator.batch, study.space.extremes())
        return self.experiment.typical_days is not None and any(
            (self._has_milp or batch.dispatch.solver) and battery.initial_soc is None
            for batch in batches
            if (battery := batch.system.battery)
        )

    def _check_replay(self, batch: Batch) -> None:
        """Raise `InputError` if the config asks for a re-simulation that cannot be done.

        This checks the `replay` section and `evidence.foresight` against the designs in `batch`.
        """
        experiment = self.experiment
        if experiment.replay.given("strategy"):
            if batch.dispatch.strategy == "annual_balance" or not (self._replays or self._has_milp):
                problem = "has no effect, as this design is not replayed. Remove it."
                raise InputError(problem, "replay", "strategy")
            with under("replay"):
                abilities.check(experiment.replay.batch(self.study, batch, batch.system))
        for path, is_asked in (
            (("evidence", "foresight"), experiment.evidence.foresight),
            (("replay", "day_by_day"), experiment.replay.day_by_day),
        ):
            if is_asked and (option := _option_without_trajectory(batch)):
                problem = f"needs a trajectory, which cannot honour {option}. Remove it."
                raise InputError(problem, *path)

    def run(self, method: Method, context: RunContext) -> dict[str, Any]:
        if isinstance(method, BlackBox):
            return self._run_record(*size_search.search(self.study, method, context))
        if isinstance(method, BranchAndBoundMethod):
            record = self._run_record(*size_proof.search(self.study, method, context))
            withhold_false_bounds([record], sign=self.objective.sign)
            return record
        if not isinstance(method, SizingMILP):
            point = tuning.tuned_point(self.study, self.study.space.left_open(np.zeros(0)))
            return self._design_record(point) | {"evaluations": 1, "search_seconds": 0.0}
        started = time.perf_counter()
        found = solve.size_by_milp(
            self.study,
            method.on_off,
            method.max_seconds,
            method.gap_fraction,
            method.round_up or (),
        )
        seconds = time.perf_counter() - started
        point = self.study.space.left_open(found.point)
        if not found.schedule:
            point = tuning.tuned_point(self.study, point)
        record = self._design_record(point, found.schedule)
        record |= {"evaluations": None, "search_seconds": seconds}
        record["warnings"] = [*found.warnings, *record["warnings"]]
        if record["feasible"] and found.is_solved:
            record["warnings"] += diagnosis.bound_warnings(self.study, found.point)
        if found.schedule:
            record["schedule"] = found.schedule
        record["proven_bound"] = found.lower_bound
        withhold_false_bounds([record])
        return record

    def prove(self, best: dict[str, Any], context: RunContext) -> dict[str, Any]:
        evidence = self.experiment.evidence
        proof, point = size_proof.prove(self.study, evidence, best, context.progress)
        if point is None:
            return {"proof": proof}
        effort_spent = {"evaluations": proof["evaluations"], "search_seconds": proof["seconds"]}
        return {"proof": proof, "better": self._run_record(point, effort_spent)}

    def _run_record(self, point: Floats | None, searched: dict[str, Any]) -> dict[str, Any]:
        """Build a run's result: the search statistics, plus the design's metrics and warnings.

        `searched` holds the statistics. `point` is the design, or None if the search tried none.
        """
        if point is None:
            return searched
        record = searched | self._design_record(point)
        if record["feasible"]:
            record["warnings"] += diagnosis.bound_warnings(self.study, point)
            if "restarts" in record:
                record["warnings"] += diagnosis.agreement_warnings(record["restarts"])
        return record

    def _design_record(
        self, point: Floats, schedule: GivenDispatch | None = None
    ) -> dict[str, Any]:
        """The metrics, feasibility and warnings of the design at `point`, as a dict.

        A design sized on typical days or with foresight is also re-simulated on the whole time
        series, under "replay". `schedule` is a dispatch from `milp` to follow in place of the
        config's strategy.
        """
        study = self.study
        record, batch = evaluate_design(study, point, schedule, searched=bool(study.space.n_stated))
        if self._replays or schedule:
            record["replay"], warnings = replayed(
                study, self.experiment.replay.batch(study, batch, batch.system)
            )
            record["warnings"] += warnings
        return record

    def _tuned_batch(self, run: dict[str, Any]) -> Batch:
        """Prepare a run's design to be simulated on all the data, with its controller tuned."""
        return with_settings(self._untuned_batch(run), self._tuned_settings(run))

    def _tuned_settings(self, run: dict[str, Any]) -> Settings:
        """The controller settings that were tuned for a run's design, by dotted key."""
        own = tuning.settings_in(run)
        if self.experiment.replay.strategy not in (None, "least_cost"):
            own = {key: value for key, value in own.items() if key == "dispatch.backup_soc"}
        return own | tuning.settings_in(run.get("replay", {}))

    def _untuned_batch(self, run: dict[str, Any]) -> Batch:
        """Prepare a run's design to be simulated on all the data, with no controller tuning."""
        batch = self.study.one(self.study.space.left_open(np.array(run["point"], dtype=float)))
        parts = batch.system.components()
        sized = {
            k: parts[k].sized(run["design"][f"system.{k}.size_kw"])
            for k in batch.system.peak_sized()
        }
        return self.experiment.replay.batch(self.study, batch, batch.system.with_parts(sized))

    def _as_designed(self, run: dict[str, Any]) -> tuple[Batch, GivenDispatch | None]:
        """Return a run's design exactly as the optimiser evaluated it, and any dispatch schedule.

        The schedule is None unless the method found one together with the design.
        """
        batch = self.study.one(np.array(run["point"], dtype=float))
        schedule = (
            GivenDispatch(*np.array(run["schedule"], dtype=float)) if "schedule" in run else None
        )
        return with_settings(batch, tuning.settings_in(run)), schedule

    def answer_tables(self, run: dict[str, Any]) -> dict[str, pd.DataFrame]:
        found = {"components": tables.components(self._untuned_batch(run).system)}
        simulator = self.study.simulator
        if (economics := simulator.economics) and (economics.loan or economics.has_tax):
            # The figures are labelled with whose cash flow they are, which the costs tell.
            designed, schedule = self._as_designed(run)
            ran = simulator.operate(designed, schedule)
            found |= money_tables(ran, economics, simulator.baseline_costs(designed))
        return found

    def tables(self, runs: list[dict[str, Any]]) -> dict[str, pd.DataFrame]:
        study, run, wanted = self.study, runs[0], self.experiment.evidence
        point = np.array(run["point"], dtype=float)
        designed, schedule = self._as_designed(run)
        found, batch = tables.design_tables(study, designed, schedule), self._tuned_batch(run)
        if (
            batch.dispatch.strategy == "least_cost"
            and (limits := control.import_limits(batch)) is not None
        ):
            found["import_limits"] = limits
        if "replay" in run:
            record = study.simulator.record(batch)
            found["replay"] = tables.controlled(record, batch, study.site.clock.index)
        if "time" in (steps := found.get("replay", found.get("operation", pd.DataFrame()))):
            found["months"] = tables.months(steps.reset_index(drop=True), study.site.step_hours)
        ranked = next(
            (np.array(own["ranking"]) for own in runs if len(own.get("ranking", ()))), None
        )
        by_default = not (study.has_foresight or study.is_nested or schedule)
        if (
            run["feasible"]
            and study.space.n_stated
            and (by_default if wanted.alternatives is None else wanted.alternatives)
        ):
            point = np.where(np.isnan(point), study.space.template_points()[0], point)
            architectures, near = explore(study, point, wanted.near_fraction, self.experiment.seed)
            found["architectures"] = tables.designs(study, architectures)
            if near:
                found["alternatives"] = tables.designs(study, np.array(list(near.values())))
                found["alternatives"].insert(0, "alternative", list(near))
        if ranked is not None:
            found["ranking"] = tables.designs(study, ranked)
            found["architectures"] = tables.designs(study, Archive(study).best_of_each(ranked))
        return found

    def evidence(self, run: dict[str, Any]) -> dict[str, Any]:
        study, wanted, batch = self.study, self.experiment.evidence, self._tuned_batch(run)
        found: dict[str, Any] = {}
        system = batch.system
        is_short = len(study.simulator.record(batch).years) <= _MAX_PLANNED_YEARS
        is_sized = run["feasible"] and study.space.n_stated and "replay" not in run and is_short
        if batch.dispatch.strategy == "least_cost":
            found["control"] = {"rule": control.rule_in_words(batch)}
            if settings := self._tuned_settings(run):
                found["control"]["hindsight"] = control.hindsight(
                    study, self._untuned_batch(run), settings
                )
        elif (
            is_sized
            and wanted.alternatives is not False
            and size_controller_savings.may_save(study, batch)
        ):
            found["least_cost"] = size_controller_savings.least_cost_saving(
                self.experiment, study, run
            )
        by_default = (
            is_sized
            and study.goal.economics
            and not _option_without_trajectory(batch)
            and system.battery
            and (system.generator or system.grid)
        )
        if by_default if wanted.foresight is None else wanted.foresight:
            found["foresight"] = foresight(study, batch)
        if self.experiment.replay.day_by_day:
            found["day_by_day"] = day_by_day(study, batch)
        if checks := self.experiment.checks:
            sizes = [
                (kind_of(label), one(part.size)) for label, part in system.components().items()
            ]
            battery_kwh, pv_kw = (
                sum(x for k, x in sizes if k == kind) for kind in ("battery", "pv")
            )
            pv_kwh, peak_kw = run["metrics"]["pv_kwh"] or 0, study.site.peak_load_kw or 0
            found |= checks.of(DesignFigures(battery_kwh, pv_kw, pv_kwh, peak_kw))
            found["warnings"] = [*run["warnings"], *found["warnings"]]
        return found

    def lower_bound(self, run: dict[str, Any], proof: dict[str, Any]) -> dict[str, Any]:
        wanted = self.experiment.evidence
        if not wanted.lower_bound:
            return {}
        if proof.get("by") == programs.LINEAR and self.objective.sign > 0:
            bound = solve.with_gap(proof["value"], run["objective"])
        elif run["feasible"]:
            bound = solve.lower_bound(self.study, run["objective"], wanted.max_seconds)
        else:
            bound = {"value": None, "reason": "no feasible design was found to compare it with"}
        return {"lower_bound": bound}

    def figure_names(self) -> list[str]:
        return [*METRICS, *(variable.label for variable in self.study.space.variables)]

    def sections(self) -> list[Section]:
        return [self.experiment, *self.study.space.designs]


def _option_without_trajectory(batch: Batch) -> str | None:
    """Name of a feature of the design that perfect-foresight dispatch cannot model, or None."""
    if batch.dispatch.strategy == "annual_balance":
        return "an annual_balance"
    return next((what for _, what in abilities.unsupported_by_solver(batch, "lj")), None)
