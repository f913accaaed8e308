"""`lineplan cases` and `lineplan list`: what is built in."""

import inspect
import json
import textwrap
from collections.abc import Mapping
from dataclasses import asdict
from typing import Annotated, Any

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


def list_names() -> None:
    """Show every algorithm, operator, objective, engine and built-in case, with its defaults."""
    from pymoo_lineplan.algorithms.components import parameters_of
    from pymoo_lineplan.algorithms.registry import ALGORITHMS, OPERATORS
    from pymoo_lineplan.assignment.assigner import ENGINES
    from pymoo_lineplan.io.cases import BUILT_IN_CASES
    from pymoo_lineplan.model.measures import MEASURES
    from pymoo_lineplan.search.settings import Sweep

    def defaults(factory: Any) -> dict[str, Any]:
        return {name: argument.default for name, argument in parameters_of(factory).items()}

    print("algorithm")
    for name, entry in ALGORITHMS.items():
        _print_entry(name, entry.factory, defaults(entry.factory))
        counts = " or ".join("2 or more" if count > 1 else "1" for count in entry.objectives)
        print(f"{'':14}objectives: {counts}; ", end="")
        print(f"takes {', '.join(entry.operators)}")
    sweep = Sweep.parse({}, "sweep")
    _print_entry("sweep", Sweep, dict(sweep) | {"inner": sweep.inner.name})
    for kind, factories in OPERATORS.items():
        print(f"\n{kind}")
        for name, factory in factories.items():
            _print_entry(name, factory, defaults(factory))
    print(f"\nobjectives\n  {', '.join(MEASURES)}")
    print(f"\nengine\n  {', '.join(ENGINES)}, pulp:SOLVER")
    cases = textwrap.fill(", ".join(BUILT_IN_CASES), 96, break_on_hyphens=False)
    print(f"\ncase\n{textwrap.indent(cases, '  ')}")
    print("\nName an algorithm or an operator of your own as module:Class.")


def _print_entry(name: str, factory: Any, defaults: Mapping[str, Any]) -> None:
    print(f"  {name:12}{(inspect.getdoc(factory) or '').splitlines()[0]}")
    if defaults:
        shown = {key: "unset" if v is None else json.dumps(v) for key, v in defaults.items()}
        print(f"{'':14}{', '.join(f'{key} = {value}' for key, value in shown.items())}")
