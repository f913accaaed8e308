"""A unit of work: all that a worker needs for it, and the fingerprint that it is stored under."""

import json
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from hashlib import sha256
from importlib.metadata import version
from itertools import pairwise
from typing import Any

from pymoo_lineplan.assignment.assigner import load_kernel
from pymoo_lineplan.benchmark.config import Study
from pymoo_lineplan.benchmark.own_code import OwnCode
from pymoo_lineplan.benchmark.store import Outcome, encode, encode_result
from pymoo_lineplan.benchmark.study_cases import StudyCase
from pymoo_lineplan.benchmark.variants import Variant
from pymoo_lineplan.errors import NoFeasiblePlan
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES
from pymoo_lineplan.model.parameters import Parameters
from pymoo_lineplan.model.plain_data import NEWER_THAN_FORMAT_2, data_in_use
from pymoo_lineplan.search.exact import solve_exact
from pymoo_lineplan.search.run import Search
from pymoo_lineplan.search.settings import Settings

RUNS_FOLDER = "runs"
# Every release files its runs as the first did, so that an upgrade loses none.
_IN_ALL_FINGERPRINTS = {"pymoo-lineplan": "0.1.0"}

# Any other counts in a fingerprint only off its default, so that a new one loses no stored run.
_PARAMETERS_OF_FORMAT_1 = {
    *("seats", "max_occupancy", "speed_kmh", "dwell_min", "acceleration_min", "deceleration_min"),
    *("period_hours", "critical_frequency", "low_frequency_wait_min"),
    *("in_vehicle_weight", "waiting_weight"),
    *("min_frequency", "max_frequency", "min_trains", "max_trains", "max_lines"),
}


@dataclass(frozen=True)
class Task:
    """A search, or with no `code` an exact solve for the bound."""

    label: str
    fingerprint: str
    case: Case
    settings: Mapping[str, Any]
    code: OwnCode | None
    versions: Mapping[str, str]

    @property
    def file(self) -> str:
        """Where the outcome is stored, within the output folder."""
        return f"{RUNS_FOLDER if self.code else 'bounds'}/{self.fingerprint}.npz"

    @property
    def needs_kernel(self) -> bool:
        return self.settings.get("engine") == "fast"


class CaseTasks:
    """The tasks of one case. Those that must give the same outcome have the same fingerprint."""

    def __init__(self, entry: StudyCase) -> None:
        self._entry = entry
        self._versions = _decisive_versions()
        self._case_digest = _digest(_content(entry.case))

    def search(self, variant: Variant, seed: int) -> Task:
        variant = variant.on(self._entry.objectives)
        if self._entry.skips_annealing and variant.anneals:
            variant = variant.without_local_search()
        label = f"{self._entry.name}, {variant.name}, seed {seed}"
        decisive = [
            _as_in_format_1(variant.decisive_settings, self._entry.case),
            seed,
            variant.code.digest,
        ]
        return self._task(label, decisive, {**variant.settings, "seed": seed}, variant.code)

    def bound(self, study: Study) -> Task:
        goal = (
            {"objective": self._entry.objectives[0]}
            if study.alpha is None
            else {"alpha": study.alpha}
        )
        settings = {**goal, "seconds": study.bound_seconds}
        return self._task(f"{self._entry.name}, the bound", settings, settings, None)

    def _task(
        self, label: str, decisive: Any, settings: Mapping[str, Any], code: OwnCode | None
    ) -> Task:
        fingerprint = _digest([self._case_digest, self._versions | _IN_ALL_FINGERPRINTS, decisive])
        return Task(label, fingerprint, self._entry.case, settings, code, self._versions)


def perform(task: Task) -> bytes:
    """The file to store. A fault in the run is an outcome too. A process makes one at a time."""
    if (versions := _decisive_versions()) != task.versions:
        message = f"The worker has {versions}. Install {task.versions} there."
        return encode(Outcome("failed", message))
    try:
        if task.code is None:
            return encode_result(solve_exact(task.case, **task.settings))
        with task.code.importable():
            return _search(task)
    except NoFeasiblePlan as error:
        return encode(Outcome("infeasible", str(error)))
    except (Exception, SystemExit) as error:
        message = f"{type(error).__name__}: {error}\n\n{traceback.format_exc()}"
        return encode(Outcome("failed", message))


def load_kernel_for(*tasks: Task) -> None:
    periods = (period for task in tasks if task.needs_kernel for period in task.case.periods)
    for period in {period.parameters.waiting: period for period in periods}.values():
        load_kernel(period)
    if searches := [task for task in tasks if task.code is not None]:
        from pymoo_lineplan.annealing.editor import load_mutation
        from pymoo_lineplan.annealing.effort import estimate_for
        from pymoo_lineplan.annealing.schedule import EPISODES

        if any(_name_of(task.settings, "mutation") == "moves" for task in searches):
            load_mutation()
        annealed = (k for k in searches if _name_of(k.settings, "local_search") != "none")
        for name in {estimate_for(k.case.day, k.settings.get("objectives", ())) for k in annealed}:
            EPISODES[name].load()


def _search(task: Task) -> bytes:
    # Loaded first, so that a worker's first run is not the slower for it.
    load_kernel_for(task)
    search = Search(task.case, Settings.of(task.settings))
    try:
        return encode_result(search.finish(), search.recorder.arrivals)
    except NoFeasiblePlan as error:
        spent = search.recorder.n_eval, search.recorder.clock.elapsed
        return encode(Outcome("infeasible", str(error), *spent, operators=search.operator_counts()))


def _decisive_versions() -> dict[str, str]:
    return {package: version(package) for package in ("pymoo-lineplan", "pymoo")}


def _content(case: Case) -> list[Any]:
    """All of a case but its names for itself and its lines, and its notes.

    What format 1 did not know counts only where it is used, so that its stored runs are found.
    """
    data, network = data_in_use(case), case.network
    parameters = {
        key: value
        for key, value in case.parameters.model_dump().items()
        if key in _PARAMETERS_OF_FORMAT_1 or value != Parameters.model_fields[key].default
    }
    newer = {key: data[key] for key in ("trains", "both_directions", "no_interchange") if data[key]}
    newer |= {key: bounds for key, bounds in data["local_limits"].items() if bounds}
    newer |= {f"own_{key}": data[key] for key in NEWER_THAN_FORMAT_2 if key in data}
    rules = {k: v for k, v in data["rules"].items() if k != "max_detour" or network.has_loops}
    if network.sections != tuple(pairwise(range(len(network)))):
        newer["sections"] = network.sections
    return [
        {key: data[key] for key in ("stations", "run_min", "dwell_min", "terminals")},
        data["demand"],
        parameters | newer,
        data["pool"],
        rules,
        list(data["plans"].values()),
    ]


def _as_in_format_1(settings: dict[str, Any], case: Case) -> dict[str, Any]:
    """Without the newer settings that change nothing here, for the same reason."""
    if tuple(settings["objectives"]) == DEFAULT_OBJECTIVES:
        del settings["objectives"]
    if _name_of(settings, "local_search") == "none":
        del settings["local_search"]
    for kind in "mutation", "local_search":
        if _name_of(settings, kind) in ("moves", "annealing") and not settings[kind].get("weights"):
            settings[kind] = {
                key: value for key, value in settings[kind].items() if key != "weights"
            }
    if (mutation := settings["mutation"]) and mutation["name"] == "moves":
        idle = ["retype"] * (len(case.trains) < 2)
        idle += ["cut", "join"] * (case.network.is_corridor and not case.parameters.max_changes)
        idle += ["part_day", "all_day"] * (len(case.periods) < 2)
        settings["mutation"] = {key: value for key, value in mutation.items() if key not in idle}
    return settings


def _name_of(settings: Mapping[str, Any], kind: str) -> str:
    return (settings.get(kind) or {}).get("name", "none")


def _digest(data: Any) -> str:
    return sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()[:20]
