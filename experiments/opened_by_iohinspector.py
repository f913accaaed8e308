"""Compare the hypervolumes of a study of fronts with those that IOHinspector takes from its ioh/.

pip install iohinspector
python experiments/opened_by_iohinspector.py results/NAME
"""

import csv
import sys
from collections import defaultdict
from pathlib import Path

from iohinspector import DataManager, add_indicator
from iohinspector.indicators.anytime import HyperVolume


def differences(folder: Path) -> list[float]:
    ours = defaultdict(list)
    with (folder / "runs.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row["status"] != "failed":
                ours[row["case"], row["variant"]].append(float(row["hypervolume"]))
    manager, found = DataManager(), []
    manager.add_folder(str(folder / "ioh"))
    for case in manager.overview["function_id"].unique():
        runs = manager.select(function_ids=[case]).load(monotonic=False, include_meta_data=True)
        columns = ["raw_y", *(name for name in runs.columns if name[0] == "F")]
        volume, end = HyperVolume([1.1] * len(columns)), runs["evaluations"].max()
        for run in add_indicator(runs, volume, columns, evals=[end]).iter_rows(named=True):
            own = ours[run["function_name"], run["algorithm_name"]][int(run["run_id"]) - 1]
            found.append(abs(run["HyperVolume"] - own))
    assert len(found) == sum(map(len, ours.values())), "IOHinspector does not see every run."
    return found


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    found = differences(Path(sys.argv[1]))
    print(f"{len(found)} runs; the hypervolumes differ by at most {max(found):.0e}.")
