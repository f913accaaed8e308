"""`lineplan cases`."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from pymoo_lineplan.cli.terminal import print_table
from pymoo_lineplan.suite.index import VERSIONS, load_suite, suffix


def cases(
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
) -> None:
    """List the built-in cases, which make up the benchmark suite."""
    instances = load_suite().instances.values()
    since = {name: k for k in reversed(VERSIONS) for name in load_suite(k).instances}
    if as_json:
        print(json.dumps([asdict(k) | {"version": since[k.name]} for k in instances], indent=2))
        return
    print_table(
        ["Name", "Version", "Half", "Stations", "Has", "Synthetic"],
        (
            [i.name, str(since[i.name]), i.half, str(i.stations), i.features, i.synthetic]
            for i in instances
        ),
        text=[0, 2, 4, 5],
    )
    print("\nEach version of the suite also has the cases of those before it.")
    for version in VERSIONS:
        name = f"suite{suffix(version)}"
        print(f'A study takes version {version} as "{name}", "{name}:train" or "{name}:test".')
