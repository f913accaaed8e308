"""The best-known front of a case that is an instance of the suite, whatever it is called."""

import csv
import json
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

import numpy as np

from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Plan, during, period_of, run_by, train_of
from pymoo_lineplan.model.plain_data import data_in_use
from pymoo_lineplan.suite.index import NEWEST, Instance, load_suite

# These change neither a plan's scores nor whether it is feasible.
_NOT_IN_CHECKSUM = {
    *("name", "notes", "given", "objectives", "plans", "baseline"),
    *("line_names", "written_backwards", "coordinates", "section_ids", "lintim_pool_costs"),
}


@dataclass(frozen=True)
class BestKnown:
    """`front` is sorted, and has a row for each of `plans`."""

    instance: Instance
    front: Floats
    plans: list[Plan]
    ideal: Floats
    nadir: Floats


def best_known(case: Case, objectives: Sequence[str], version: int = NEWEST) -> BestKnown | None:
    """`None` unless an instance has the same data and, in any order, the same objectives."""
    alike = [
        instance
        for instance in load_suite(version).instances.values()
        if instance.stations == len(case.network) and set(instance.objectives) == set(objectives)
    ]
    checksum = checksum_of(case) if alike else None
    return next((_read(each, objectives) for each in alike if each.checksum == checksum), None)


def checksum_of(case: Case) -> str:
    data = {key: value for key, value in data_in_use(case).items() if key not in _NOT_IN_CHECKSUM}
    return sha256(json.dumps(_in_use(data), sort_keys=True).encode()).hexdigest()


def _in_use(table: dict[str, Any]) -> dict[str, Any]:
    """Without what is unset, empty or false, so that a new limit changes no checksum."""
    return {
        key: _in_use(value) if isinstance(value, dict) else value
        for key, value in table.items()
        if not any(value is unset for unset in (None, False)) and value not in ([], (), {})
    }


def plan_as_text(plan: Plan) -> str:
    """Such as `12x1-3-8 4x1-2-3:long`: the frequency, the stops counted from 1, and any type.

    A line's period follows an `@`.
    """
    return " ".join(
        f"{trains}x{'-'.join(str(stop + 1) for stop in line)}:{train_of(line)}".removesuffix(":")
        + f"@{period_of(line)}".removesuffix("@")
        for line, trains in sorted(plan.items())
    )


def _plan_from_text(text: str) -> Plan:
    plan = {}
    for word in text.split():
        trains, _, line = word.partition("x")
        line, _, period = line.partition("@")
        stops, _, train = line.partition(":")
        positions = (int(stop) - 1 for stop in stops.split("-"))
        plan[during(run_by(positions, train), period)] = int(trains)
    return plan


def _read(instance: Instance, objectives: Sequence[str]) -> BestKnown:
    with instance.front_file.open(encoding="utf-8", newline="") as file:
        rows = sorted(
            ([float(row[name]) for name in objectives], row["plan"]) for row in csv.DictReader(file)
        )
    columns = [instance.objectives.index(name) for name in objectives]
    return BestKnown(
        instance,
        np.array([point for point, _ in rows]),
        [_plan_from_text(plan) for _, plan in rows],
        np.array(instance.ideal)[columns],
        np.array(instance.nadir)[columns],
    )
