"""The files of a tuning.

They go to `--out`, by default `results/` and the config's name.

- `best.toml`: The best settings so far, without the budget, for `lineplan run --config`.
- `trials.csv`: A row per trial: its `score`, its settings, its score on each case, and any `fault`.
- `test/`: The outputs of the final comparison, whose variants are `default` and `tuned`.
- `train/`, `tuning.json`: The stored runs and proposals.
"""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from pymoo_lineplan.benchmark.variants import BUDGETS, as_text
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.writing import csv_text, write_atomically
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES
from pymoo_lineplan.tuning.config import Tuning
from pymoo_lineplan.tuning.trial import Trial, best_of

FORMAT_VERSION = 1


class TuningFolder:
    """A proposal is stored before its runs begin, and each run as it ends, so a kill loses none."""

    def __init__(self, tuning: Tuning, path: Path, overwrite: bool) -> None:
        self._tuning, self.train, self.test = tuning, path / "train", path / "test"
        self.best_file, self._trials_file = path / "best.toml", path / "trials.csv"
        self._record_file = path / "tuning.json"
        record = self._stored_record()
        ours = self._record_file, self.best_file, self._trials_file
        if record is None and not overwrite and (taken := [at for at in ours if at.exists()]):
            raise InputError(
                f"{taken[0]} exists, and is not from a tuning, or {self._record_file.name} is "
                "damaged. Choose another --out, or pass --overwrite, which keeps the stored runs."
            )
        axes = {axis.key: axis.in_words for axis in tuning.space.axes}
        self._record = {"format_version": FORMAT_VERSION, "seed": tuning.seed, "space": axes}
        # Proposals that were drawn from another space would not fit this one.
        goes_on = record and record.items() >= self._record.items()
        self._proposals: dict[str, Any] = record["proposals"] if record and goes_on else {}
        self._write_record()

    def proposal(self, number: int) -> dict[str, Any] | None:
        """In Optuna's terms, if an earlier start has made it."""
        return self._proposals.get(str(number))

    def keep_proposal(self, number: int, parameters: Mapping[str, Any]) -> None:
        self._proposals[str(number)] = dict(parameters)
        self._write_record()

    def write_trials(self, trials: Sequence[Trial]) -> None:
        """Their table, and the best settings so far."""
        keys, cases = [axis.key for axis in self._tuning.space.axes], list(trials[0].qualities)
        rows = (
            [
                trial.number,
                trial.score,
                *(_cell(trial.point.get(key)) for key in keys),
                *trial.qualities.values(),
                trial.fault,
            ]
            for trial in trials
        )
        write_atomically(
            self._trials_file, csv_text(["trial", "score", *keys, *cases, "fault"], rows)
        )
        write_atomically(self.best_file, self._settings_file(best_of(trials)))

    def _settings_file(self, best: Trial) -> str:
        """What the config sets or tunes. The budget is left to the run."""
        tuning, variant = self._tuning, self._tuning.variant_at(best.point)
        keys = {*tuning.defaults, *(key.partition(".")[0] for key in best.point)}
        keys -= set(BUDGETS)
        if tuning.train.objectives == DEFAULT_OBJECTIVES:
            keys.remove("objectives")
        settings = {key: value for key, value in variant.settings.items() if key in keys}
        if homes := variant.code.homes:
            settings["import_from"] = [_seen_from(self.best_file.parent, home) for home in homes]
        heading = (
            f"# Trial {best.number} of lineplan tune. Give this file to lineplan run --config.\n"
        )
        return heading + tomli_w.dumps(_without_nulls(settings))

    def _stored_record(self) -> dict[str, Any] | None:
        try:
            record = json.loads(self._record_file.read_bytes())
            is_whole = all(isinstance(each, dict) for each in record["proposals"].values())
            is_newer = record["format_version"] > FORMAT_VERSION
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            return None
        if is_newer:
            raise InputError(
                f"{self._record_file} is from a later release. Upgrade pymoo-lineplan, or choose "
                "another --out."
            )
        return record if is_whole else None

    def _write_record(self) -> None:
        record = self._record | {"proposals": self._proposals}
        write_atomically(self._record_file, json.dumps(record, indent=2) + "\n")


def _cell(value: Any) -> Any:
    return as_text(value) if isinstance(value, dict | list | bool) else value


def _without_nulls(table: Mapping[str, Any]) -> dict[str, Any]:
    """TOML has none, and a setting that is left out is unset."""
    return {
        key: _without_nulls(value) if isinstance(value, dict) else value
        for key, value in table.items()
        if value is not None
    }


def _seen_from(start: Path, folder: Path) -> str:
    with suppress(ValueError):  # On Windows, there is no way from one drive to another.
        return Path(os.path.relpath(folder, start.resolve())).as_posix()
    return folder.as_posix()
