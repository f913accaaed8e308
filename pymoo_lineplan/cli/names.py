"""`lineplan list`."""

import inspect
import json
import textwrap
from collections.abc import Mapping
from typing import Any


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
