"""`lineplan cases`."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from pymoo_lineplan.cli.terminal import print_table
from pymoo_lineplan.suite.index import EXAMPLES, load_suite


def cases(
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
) -> None:
    """List the built-in cases: the benchmark suite, and further examples."""
    suite = load_suite()
    instances = suite.instances.values()
    if as_json:
        rows = [asdict(each) | {"version": suite.version} for each in instances]
        rows += ({"name": name, "features": features} for name, features in EXAMPLES.items())
        print(json.dumps(rows, indent=2))
        return
    print_table(
        ["Name", "Half", "Stations", "Has", "Synthetic"],
        ([i.name, i.half, str(i.stations), i.features, i.synthetic] for i in instances),
        text=[0, 1, 3, 4],
    )
    print(
        f"\nThis is version {suite.version} of the suite. "
        'A study takes it as "suite", "suite:train" or "suite:test".'
    )
    for name, features in EXAMPLES.items():
        print(f"Outside the suite, and synthetic: {name}. {features}.")
