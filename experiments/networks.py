"""Networks: what the local search gains, and its share against time.

python experiments/networks.py gain [NAME ...]   # 30 s with the local search, and 30 s without
python experiments/networks.py long [NAME ...]   # 20 minutes each; stores the front
python experiments/networks.py on [NAME ...]     # 3 seeds of 120 s, against that front

A name may also be a built-in case, or the path of a case.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from commands import NO_LOCAL_SEARCH, measured_run
from corridors import compare, store_long_run
from fronts import check_on_another_engine, write_case

from pymoo_lineplan import generate_case
from pymoo_lineplan.search.quality import hypervolume_share

GAIN_SECONDS = 30
# The stations, the loops, and the seats of a train. No constant of the search was chosen on these.
NETWORKS = {
    "tree-40-tight": (40, 0, 620),
    "mesh-50-loose": (50, 25, 6200),
    "ring-90-tight": (90, 2, 620),
    "tree-120-loose": (120, 0, 6200),
    "mesh-140-tight": (140, 40, 620),
    "ring-200-loose": (200, 4, 6200),
}


def write_network(name: str, folder: Path) -> None:
    stations, loops, seats = NETWORKS[name]
    case = generate_case(stations, seed=21, loops=loops)
    write_case(
        replace(case, parameters=case.parameters.model_copy(update={"seats": seats})), folder
    )


def gain(name: str, source: Path) -> None:
    on, seconds, megabytes = measured_run(source, "--seconds", GAIN_SECONDS)
    off = measured_run(source, "--seconds", GAIN_SECONDS, *NO_LOCAL_SEARCH).result
    check_on_another_engine(on, "highs")
    print(
        f"{name}: {on.estimates / on.seconds:,.0f} moves a second, {seconds:.1f} s, "
        f"{megabytes:.0f} MB; without, {off.evaluations / off.seconds:,.0f} evaluations a second "
        f"and {hypervolume_share(off.objectives, on.objectives):.1%} of its front",
        flush=True,
    )


if __name__ == "__main__":
    jobs = {"gain": gain, "long": store_long_run, "on": lambda *case: compare(*case, "on")}
    job, *names = sys.argv[1:] or [""]
    if job not in jobs:
        sys.exit(f"{__doc__}\nThe names are {', '.join(NETWORKS)}.")
    for name in names or NETWORKS:
        with tempfile.TemporaryDirectory() as folder:
            if name in NETWORKS:
                write_network(name, Path(folder))
            label = "-".join(Path(name).with_suffix("").parts[-2:])
            jobs[job](label, Path(folder if name in NETWORKS else name))
