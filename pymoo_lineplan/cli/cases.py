"""`lineplan cases`."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from pymoo_lineplan.cli.terminal import print_table
from pymoo_lineplan.suite.index import load_suite


def cases(
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
) -> None:
    """List the built-in cases, which make up the benchmark suite."""
    suite = load_suite()
    instances = suite.instances.values()
    if as_json:
        print(
            json.dumps([asdict(each) | {"version": suite.version} for each in instances], indent=2)
        )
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
