"""Write docs/reference/ from the code: python docs/make_reference.py"""

import ast
import inspect
import json
import re
import textwrap
from collections.abc import Iterable, Iterator
from datetime import time
from functools import cached_property
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from pkgutil import resolve_name
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from typer.main import get_command

import pymoo_lineplan
from pymoo_lineplan import PaperGA, operators, report
from pymoo_lineplan.algorithms.registry import ALGORITHMS, OPERATORS
from pymoo_lineplan.annealing.kernel.constants import MOVES
from pymoo_lineplan.cli.app import app
from pymoo_lineplan.model.given_periods import SERVICE_KEYS
from pymoo_lineplan.model.measures import MEASURES
from pymoo_lineplan.suite.index import VERSIONS, load_suite

FOLDER = Path(__file__).with_name("reference")
MARK = "<!-- Made from the code by docs/make_reference.py. -->"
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
RETURNED = (
    "model.scored_plan:ScoredPlan",
    "search.result:FrontBound",
    "assignment.comparison:Comparison",
    "timetable.solve:Timetable",
    "timetable.solve:PeriodTimetable",
    "timetable.costs:Costs",
    "timetable.trips:Trip",
    "timetable.conflicts:Conflict",
)
# Members that only the package itself has a use for.
INTERNAL = {"day", "period", "period_named", "assignment_alpha", "first_plans", "offspring"}
TYPE_WORDS = {int: "whole number", float: "number", bool: "true or false", str: "text"}
TYPE_WORDS |= dict.fromkeys((list, tuple), "list") | {time: "text"}
SIZES = {
    "Stations": "model.network:MAX_STATIONS",
    "Sections": "io.sections:MAX_SECTIONS",
    "Changes in a trip": "model.parameters:MAX_CHANGES",
    "Lines in a pool, over all types": "model.case:MAX_POOL_LINES",
    "Types of train": "model.trains:MAX_TRAIN_TYPES",
    "Periods": "model.given_periods:MAX_PERIODS",
    "Seats of a train": "model.parameters:MAX_SEATS",
    "Cars of a train": "model.parameters:MAX_CARS",
    "Moves in `junctions`": "io.sections:MAX_JUNCTIONS",
    "Guarantees": "io.sections:MAX_GUARANTEES",
    "Trains in a frequency or a limit, or that a section needs": "model.parameters:MAX_TRAINS",
    "Passengers of a pair; a file may give half of this each way": "model.demand:MAX_PASSENGERS",
    "Bytes of a file": "io.reading:MAX_FILE_BYTES",
    "The same, unpacked": "io.reading:MAX_UNPACKED_BYTES",
    "Rows of a table": "io.reading:MAX_ROWS",
    "Cells of a table": "io.reading:MAX_CELLS",
    "Rows down to a table's header": "io.tables.sheet:HEADER_ROWS",
    "Rows and columns of a matrix": "io.demand.matrix_layout:MAX_MATRIX_SIDE",
    "Rows of a table of a feed": "io.gtfs.feed:MAX_FEED_ROWS",
}


def ours(name: str) -> Any:
    return resolve_name(f"pymoo_lineplan.{name}")


def table(header: str, cells: Iterable[list[str]]) -> str:
    body = [[cell.replace("|", "\\|") for cell in row] for row in cells]
    lines = [header.split(), ["---"] * len(header.split()), *body]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines) * bool(body)


def prose(thing: Any) -> str:
    """Its docstring, up to the lists of arguments and attributes."""
    return re.split(r"\n\n(?:Args|Attributes|Raises):", inspect.getdoc(thing))[0]


def of_modules(titles: dict[str, str]) -> Iterator[str]:
    for title, module in titles.items():
        yield f"## {title}\n\n{inspect.getdoc(import_module(f'pymoo_lineplan.{module}'))}"


# Keys of TOML files


def kinds_of(annotation: Any) -> list[str]:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        return [kind for part in parts if part is not type(None) for kind in kinds_of(part)]
    if origin is Literal:
        return [f"`{json.dumps(part)}`" for part in parts]
    if origin is Annotated:
        return kinds_of(parts[0])
    is_named = any(key in getattr(annotation, "model_fields", ()) for key in ("file", "name"))
    return [TYPE_WORDS.get(origin or annotation, "text or table" if is_named else "table")]


def field_docs(model: Any) -> dict[str, str]:
    """The strings that follow the fields which the class itself declares."""
    return {
        field.target.id: " ".join(after.value.value.split())
        for field, after in pairwise(ast.parse(inspect.getsource(model)).body[0].body)
        if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr)
    }


def keys(title: str, *names: str, skip: Iterable[str] = ()) -> str:
    """Of the first of these classes, which the others' docstrings help to describe."""
    model, cells = ours(names[0]), []
    words = {key: text for name in names for key, text in field_docs(ours(name)).items()}
    for key, field in model.model_fields.items():
        if key not in skip:
            meaning, _, default = words[key].partition(" Default: ")  # An undescribed key fails.
            default = default[:1].upper() + default[1:].removesuffix(".")
            if not default and type(field.default) in (int, float, bool, str, time):
                default = f"`{json.dumps(field.default, default=str)}`"
            kinds = " or ".join(dict.fromkeys(kinds_of(field.annotation)))
            default = default or "Required" * field.is_required()
            cells.append([f"`{key}`", kinds, default, meaning.removesuffix(".")])
    return f"## {title}\n\n{prose(model)}\n\n{table('Key Type Default Meaning', cells)}"


def case_keys() -> Iterator[str]:
    source = "io.tables.source:Source"
    yield "# The keys of case.toml"
    yield keys("The top level", "io.cases:_CaseFile")
    yield keys("Parameters", "model.parameters:Parameters")
    yield keys("Rules", "io.cases:_Rules")
    yield keys("Any table", source)
    yield f"A plan's also takes `plan`. {field_docs(ours('io.cases:_PlanSource'))['plan']}"
    yield keys("Demand", "io.demand.settings:DemandSource", skip=ours(source).model_fields)
    yield keys("Trains", "model.trains:TrainType")
    yield keys("Periods", "model.given_periods:PeriodTable")
    yield f"A period may set these parameters for itself: `{'`, `'.join(SERVICE_KEYS)}`."
    yield keys("Timetable", "model.timetabling:TimetableSettings")


def settings() -> Iterator[str]:
    shared = "benchmark.config:SharedKeys"
    yield "# Settings"
    yield keys("A run", "search.settings:Settings")
    yield keys("The sweep", "search.settings:Sweep")
    yield keys("A study", "benchmark.config:_StudyFile", shared)
    yield keys("A case of a study", "benchmark.study_cases:_CaseEntry")
    yield keys("A tuning", "tuning.config:_TuningFile", shared)


# The command line


def commands() -> Iterator[str]:
    group: Any = get_command(app)
    yield f"# Commands\n\n{group.help}\n\n`lineplan --version` shows the release."
    for name, command in group.commands.items():
        given = [each.metavar or each.name.upper() for each in command.params if not is_flag(each)]
        yield f"## {name}\n\n`{' '.join(('lineplan', name, *given))}`\n\n{command.help}"
        yield table("Argument Meaning", map(argument_row, command.params))


def is_flag(argument: Any) -> bool:
    return argument.param_type_name == "option"


def argument_row(argument: Any) -> list[str]:
    names = ", ".join(argument.opts) if is_flag(argument) else ""
    value = argument.metavar or argument.name.upper() * (not is_flag(argument))
    meaning = re.sub(r"\[default: (.*)\]", r"Default: \1.", argument.help or "")
    default = f" Default: {argument.default}." * bool(argument.default)
    return [f"`{f'{names} {value}'.strip()}`", (meaning + default).removesuffix(".")]


# The Python API


def listed_under(heading: str, thing: Any) -> list[list[str]]:
    """The entries of one part of a docstring, each as its names and its text."""
    block = (inspect.getdoc(thing) or "").partition(f"{heading}:\n")[2].partition("\n\n")[0]
    entries = re.split(r"\n(?=    \w)", block) if block else ()
    return [" ".join(each.split()).split(": ", 1) for each in entries]


def meanings(thing: Any) -> dict[str, str]:
    entries = listed_under("Args", thing)
    return COMMON | {name: text for names, text in entries for name in names.split(", ")}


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
                f"`{types[name]}`",
                "" if argument.default is argument.empty else f"`{default}`".replace("'", '"'),
                words[name].removesuffix("."),
            ]


def members(thing: Any) -> Iterator[list[str]]:
    """Its attributes, and the properties and methods that have a docstring."""
    for names, text in listed_under("Attributes", thing):
        yield [f"`{names.replace(', ', '`, `')}`", text.removesuffix(".")]
    for name, member in vars(thing).items() if inspect.isclass(thing) else ():
        is_method = inspect.isfunction(member)
        is_shown = is_method or isinstance(member, property | cached_property)
        if is_shown and member.__doc__ and name[0] != "_" and name not in INTERNAL:
            given = list(inspect.signature(member).parameters)[1:] if is_method else ()
            call = f"({', '.join(k for k in given if k not in ('args', 'kwargs'))})" * is_method
            arguments = (f"`{key}`: {text}" for key, text in listed_under("Args", member))
            words = " ".join((*prose(member).split(), *arguments))
            yield [f"`{name}{call}`", words.removesuffix(".")]


def entry(name: str, thing: Any, has_arguments: bool = True) -> str:
    parts = [
        f"### {name}",
        prose(thing),
        table("Argument Type Default Meaning", rows(thing) if has_arguments else ()),
        table("Member Is", members(thing)),
        *(f"It raises `{error}`: {why}" for error, why in listed_under("Raises", thing)),
    ]
    return "\n\n".join(part.rstrip() for part in parts if part)


def api() -> Iterator[str]:
    yield (
        "# Python API\n\nThese names keep working in later releases. Other modules are internal. "
        "In the types, a `Plan` maps lines to trains per period, and `ArrayLike` is a list or a "
        "NumPy array."
    )
    for module in pymoo_lineplan, operators, report:
        yield f"## {module.__name__}"
        yield from [inspect.getdoc(module)] * (module is not pymoo_lineplan)
        for name in module.__all__:
            yield entry(name, thing := getattr(module, name), name not in NO_ARGUMENTS)
            if name == "Case":
                yield entry("Case.from_arrays", thing.from_arrays)
    yield "## What they return"
    yield from (entry(name.partition(":")[2], ours(name), False) for name in RETURNED)


# What goes by a name


def names() -> Iterator[str]:
    def summary(factory: Any) -> str:
        first = prose(factory).partition("\n")[0].removesuffix(".")
        link = f" ([`{factory.__name__}`](api.md#{factory.__name__.lower()}))"
        return first + link * inspect.isclass(factory)

    def counts(objectives: tuple[int, ...]) -> str:
        return {(1,): "1", (2,): "2 or more"}.get(objectives, "Any number")

    yield "# Names\n\n`lineplan list` and `lineplan cases` print these too.\n\n## Measures"
    yield table("Name Is", ([f"`{name}`", each.meaning] for name, each in MEASURES.items()))
    yield "## Algorithms\n\nThe [sweep](settings.md#the-sweep) is one too."
    yield table(
        "Name Objectives Is",
        ([f"`{k}`", counts(v.objectives), summary(v.factory)] for k, v in ALGORITHMS.items()),
    )
    yield "## Operators\n\nThe first of each kind is the default."
    named = [(kind, *each) for kind, known in OPERATORS.items() for each in known.items()]
    yield table("Kind Name Is", ([f"`{kind}`", f"`{k}`", summary(v)] for kind, k, v in named))
    yield "## Parameters\n\nThose of an operator that is a class stand with the class."
    yield table(
        "Of Parameter Type Default Meaning",
        (
            [f'`{kind} = "{name}"`', *row]
            for kind, name, factory in [
                *(("algorithm", name, each.factory) for name, each in ALGORITHMS.items()),
                *named,
            ]
            if inspect.isfunction(factory)
            for row in rows(factory, PaperGA if name == "paper-ga" else None)
        ),
    )
    yield from moves()
    yield from cases()


def moves() -> Iterator[str]:
    mutation = operators.MoveMutation().weights
    yield (
        "## Moves\n\nEach has a weight in the mutation, and three in the local search: `Pool` "
        "where all lines are listed, `Corridor` otherwise where there are no loops and no changes "
        "of train, and `Network` for the rest."
    )
    yield table(
        "Move Does Mutation Corridor Pool Network",
        (
            [f"`{name}`", does, *(f"{weight:g}" for weight in (mutation.get(name, 0), *weights))]
            for name, (*weights, does) in MOVES.items()
        ),
    )


def cases() -> Iterator[str]:
    since = {name: k for k in reversed(VERSIONS) for name in load_suite(k).instances}
    yield "## Built-in cases\n\nEach version of the suite also has the cases of those before it."
    yield table(
        "Name Version Half Stations Has Synthetic",
        (
            [f"`{k.name}`", str(since[k.name]), k.half, str(k.stations), k.features, k.synthetic]
            for k in load_suite().instances.values()
        ),
    )


# What the docstrings of modules say


def tables() -> Iterator[str]:
    yield "# Tables"
    yield from of_modules(
        {
            "Any table": "io.tables",
            "Stations": "io.stations",
            "Sections, junctions and guarantees": "io.sections",
            "Demand": "io.demand",
            "Demand by period": "io.demand.periods",
            "Pools and plans": "io.plans",
            "Warnings": "io.cases",
        }
    )
    yield "## Sizes"
    yield table("What Most", ([what, f"{ours(name):,}"] for what, name in SIZES.items()))


def imports() -> Iterator[str]:
    yield "# GTFS, LinTim and route design"
    yield from of_modules(
        {
            "From a feed": "io.gtfs.new_case",
            "A feed's trains": "io.gtfs.timetable",
            "A feed's track": "io.gtfs.track",
            "A feed's network": "io.gtfs.network",
            "A feed's corridor": "io.gtfs.corridor",
            "A feed's times": "io.gtfs.timing",
            "A peak, and periods": "io.gtfs.service",
            "To a feed": "io.gtfs.export",
            "From LinTim": "io.lintim.dataset",
            "To LinTim": "io.lintim.concept",
            "Instances of route design": "io.routes.instance",
            "Sets of routes": "io.routes.route_sets",
        }
    )


def outputs() -> Iterator[str]:
    yield "# What is written"
    yield from of_modules(
        {
            "A run": "io.results",
            "Its result.json": "io.result_format",
            "Its report": "report.page",
            "Its checkpoint": "io.checkpoints",
            "A comparison": "io.comparisons",
            "A timetable": "io.timetables",
            "A study": "benchmark.outputs",
            "Its stored runs": "benchmark.store",
            "Its runs for IOHinspector": "benchmark.ioh",
            "A tuning": "tuning.folder",
        }
    )


def methods() -> Iterator[str]:
    yield "# Methods"
    yield from of_modules(
        {
            "Scores of a study": "benchmark.indicators",
            "Statistics": "benchmark.statistics",
            "Targets and attainment": "benchmark.anytime",
            "Workers": "benchmark.workers",
            "Tuning": "tuning.trials",
            "The suite": "suite",
            "A class of your own": "algorithms.users_classes",
            "The model's code": "model",
            "One evaluation": "assignment",
            "The assignment's kernel": "assignment.kernel",
            "The kernel for strategies": "assignment.strategies",
            "Even loads": "assignment.even_loads",
            "Conflicts of limits": "diagnosis.conflicts",
            "The exact program": "exact",
            "A run": "search",
            "Algorithms": "algorithms",
            "The local search": "annealing",
            "The routed estimate": "annealing.kernel.routed",
            "The estimate by shortest paths": "annealing.kernel.paths",
            "The priced estimate": "annealing.kernel.priced",
            "Compiling": "background",
            "Timetables": "timetable",
            "What a timetable costs": "timetable.costs",
        }
    )


def pages() -> dict[Path, str]:
    makers = commands, case_keys, tables, imports, settings, names, outputs, api, methods
    return {
        FOLDER / f"{make.__name__.replace('_', '-')}.md": "\n".join(
            part.rstrip() + "\n" for part in (*make(), MARK) if part
        )
        for make in makers
    }


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
