"""Write docs/reference.md from the signatures and docstrings: python docs/make_reference.py"""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pymoo_lineplan
from pymoo_lineplan import Case, PaperGA, operators, report
from pymoo_lineplan.algorithms.registry import ALGORITHMS, OPERATORS
from pymoo_lineplan.annealing.kernel.constants import MOVES

PAGE = Path(__file__).with_name("reference.md")
HEAD = """\
# Reference

Every argument of the Python API, and every parameter of a named algorithm or operator. The
[Python API](python-api.md) has examples, and the attributes of cases, plans and results.
The keys of [a case](case-files.md) and of [a run](settings.md#settings-of-a-run) are elsewhere.

`python docs/make_reference.py` makes this page from the code. In the types, a `Plan` maps lines to
trains per period, and `ArrayLike` is a list or a NumPy array.
"""
# Arguments that mean the same wherever they stand.
COMMON = {
    "case": "The railway and its demand.",
    "plan": "From each line's stops to its trains per period.",
    "result": "From `solve`, `solve_exact` or `load_result`.",
    "ax": "The matplotlib axes to draw on. By default, those of a new figure.",
    "pop_size": "The plans in a generation.",
    "prob": "The chance that the operator acts on a plan, or on a pair of parents.",
    "prob_var": "The chance for each gene. By default, about one gene of a plan changes.",
    "eta": "The distribution index: the higher, the nearer a child stays to its parent.",
    "sigma": "The standard deviation, as a share of a gene's range.",
}
PLAIN_TYPES = {
    r"Annotated\[(\w+), .*\]": r"\1",
    r"\b(Probability|Weight|Spread)\b": "float",
    r"\b(Count|PopulationSize|Positive)\b": "int",
    r"\b(Rule|Direction)\b": "str",
}
# The user gets these from the package, and never makes one.
NO_ARGUMENTS = ("Case", "Result", "InputError", "NoFeasiblePlan")


def meanings(thing: Any) -> dict[str, str]:
    block = inspect.getdoc(thing).partition("Args:\n")[2].partition("\n\n")[0]
    entries = (" ".join(each.split()).split(": ", 1) for each in re.split(r"\n(?=    \w)", block))
    return COMMON | {
        name: text[0] for names, *text in entries if text for name in names.split(", ")
    }


def types_as_written(thing: Any) -> dict[str, str]:
    tree = ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]
    makers = (node for node in tree.body if getattr(node, "name", "") in ("__init__", "__new__"))
    found = {}
    for node in ast.walk(next(makers, tree)):
        if isinstance(node, ast.arg | ast.AnnAssign) and node.annotation:
            name = node.arg if isinstance(node, ast.arg) else ast.unparse(node.target)
            found.setdefault(name, ast.unparse(node.annotation))
    for pattern, plain in PLAIN_TYPES.items():
        found = {name: re.sub(pattern, plain, text) for name, text in found.items()}
    return found


def rows(thing: Any, described_by: Any = None) -> Iterator[list[str]]:
    """An argument that no docstring describes is a `KeyError`."""
    types, words = types_as_written(thing), meanings(described_by or thing)
    for name, argument in inspect.signature(thing).parameters.items():
        if name != "operators" and argument.kind != argument.POSITIONAL_ONLY:
            default = getattr(argument.default, "__name__", repr(argument.default))
            yield [
                f"`{'**' * (argument.kind == argument.VAR_KEYWORD)}{name}`",
                f"`{types[name]}`".replace("|", "\\|"),
                "" if argument.default is argument.empty else f"`{default}`".replace("'", '"'),
                words[name].removesuffix("."),
            ]


def table(header: str, cells: list[list[str]]) -> str:
    lines = [header.split(), ["---"] * len(header.split()), *cells]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines) * bool(cells)


def entry(name: str, thing: Any) -> str:
    prose = re.split(r"\n\n(?:Args|Attributes|Raises):", inspect.getdoc(thing))[0]
    named = (
        f'\n\nIn settings, `{kind} = "{key}"`.'
        for kind, known in OPERATORS.items()
        for key in known
        if known[key] is thing
    )
    arguments = [] if name in NO_ARGUMENTS else list(rows(thing))
    return f"### `{name}`\n\n{prose}{''.join(named)}\n\n" + table(
        "Argument Type Default Meaning", arguments
    )


def parameters_by_name() -> str:
    factories = {"algorithm": {name: each.factory for name, each in ALGORITHMS.items()}} | OPERATORS
    cells = [
        [f'`{kind} = "{name}"`', *row]
        for kind, known in factories.items()
        for name, factory in known.items()
        if inspect.isfunction(factory)
        for row in rows(factory, PaperGA if name == "paper-ga" else None)
    ]
    return "## Parameters of the other names\n\n" + table(
        "Of Parameter Type Default Meaning", cells
    )


def moves() -> str:
    mutation = operators.MoveMutation().weights
    cells = [
        [f"`{name}`", does, *(f"{weight:g}" for weight in (mutation.get(name, 0), *weights))]
        for name, (*weights, does) in MOVES.items()
    ]
    return (
        "## Moves\n\nEach [move](search.md#the-moves) has a weight in the mutation, and three in "
        "the local search: `Pool` where all lines are listed,\n`Corridor` otherwise where there "
        "are no loops and no changes of train, and `Network` for the rest.\n\n"
    ) + table("Move Does Mutation Corridor Pool Network", cells)


def page() -> str:
    parts = [HEAD]
    for module in pymoo_lineplan, operators, report:
        parts.append(f"## `{module.__name__}`\n")
        for name in module.__all__:
            parts.append(entry(name, getattr(module, name)))
            if name == "Case":
                parts.append(entry("Case.from_arrays", Case.from_arrays))
    return "\n".join(part.rstrip() + "\n" for part in [*parts, parameters_by_name(), moves()])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
