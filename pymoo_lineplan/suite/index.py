"""The instances of the suite, as `index.json` lists them. Their data is in `cases/`."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

FOLDER = Path(__file__).parent
INDEX_FILE = FOLDER / "index.json"

Half = Literal["train", "test"]

# The built-in cases that are not part of the suite, each with what it has.
EXAMPLES = {"commuter-day": "Four periods, two types of train and operating rules"}

# What stands for several instances in a config.
GROUPS: dict[str, tuple[Half, ...]] = {
    "suite": ("train", "test"),
    "suite:train": ("train",),
    "suite:test": ("test",),
}


@dataclass(frozen=True)
class Instance:
    """A built-in case with its objectives. Nothing here changes from one version to the next.

    Attributes:
        synthetic: What of it was made up, in words.
        checksum: Of all in the case that decides a plan's scores and whether it is feasible.
        ideal, nadir: What each objective's 0 and 1 stand for. A better front may pass them.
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

    @property
    def front_file(self) -> Path:
        return FOLDER / "fronts" / f"{self.name}.csv"


@dataclass(frozen=True)
class Suite:
    """`version` rises whenever a front is replaced by a better one."""

    version: int
    instances: dict[str, Instance]

    def group(self, name: str) -> list[str]:
        """The instances that one of `GROUPS` stands for."""
        return [each.name for each in self.instances.values() if each.half in GROUPS[name]]


@cache
def load_suite() -> Suite:
    index = json.loads(INDEX_FILE.read_text(encoding="utf-8"))
    return Suite(index["version"], {row["name"]: Instance(**row) for row in index["instances"]})
