"""The versions of the suite, and their instances. The data of those is in `cases/`.

A version has the instances of the one before, and those of its own index. Its folder of fronts has
the new ones, and those that it has bettered.
"""

import json
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Literal

FOLDER = Path(__file__).parent
VERSIONS = 1, 2
NEWEST = VERSIONS[-1]

Half = Literal["train", "test"]


def suffix(version: int) -> str:
    """Of its files, and of its name in a config."""
    return f"-{version}" * (version > 1)


def index_file(version: int) -> Path:
    return FOLDER / f"index{suffix(version)}.json"


def front_file(name: str, version: int) -> Path:
    return FOLDER / f"fronts{suffix(version)}" / f"{name}.csv"


_HALVES: dict[str, tuple[Half, ...]] = {
    "": ("train", "test"),
    ":train": ("train",),
    ":test": ("test",),
}
# What stands for several instances in a config: their version, and their halves.
GROUPS = {f"suite{suffix(k)}{half}": (k, _HALVES[half]) for k in VERSIONS for half in _HALVES}


@dataclass(frozen=True)
class Instance:
    """A built-in case with its objectives. Only its front may change from one version to the next.

    Attributes:
        synthetic: What of it was made up, in words.
        checksum: Of all in the case that decides a plan's scores and whether it is feasible.
        ideal, nadir: What each objective's 0 and 1 stand for. A better front may pass them.
        front_version: The version that its front is from.
    """

    name: str
    half: Half
    stations: int
    features: str
    synthetic: str
    objectives: list[str]
    checksum: str
    ideal: list[float]
    nadir: list[float]
    front_version: int = 1

    @property
    def front_file(self) -> Path:
        return front_file(self.name, self.front_version)


@dataclass(frozen=True)
class Suite:
    """One version of the suite: its instances, by name."""

    version: int
    instances: dict[str, Instance]


@cache
def load_suite(version: int = NEWEST) -> Suite:
    earlier = load_suite(version - 1).instances if version > 1 else {}
    rows = json.loads(index_file(version).read_text(encoding="utf-8"))["instances"]
    instances = earlier | {row["name"]: Instance(**row) for row in rows}
    bettered = (name for name in instances if front_file(name, version).exists())
    return Suite(
        version, instances | {k: replace(instances[k], front_version=version) for k in bettered}
    )


def group(name: str) -> list[str]:
    """The instances that one of `GROUPS` stands for."""
    version, halves = GROUPS[name]
    return [each.name for each in load_suite(version).instances.values() if each.half in halves]
