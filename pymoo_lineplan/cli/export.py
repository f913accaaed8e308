"""`lineplan export`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from pymoo_lineplan.cli.options import PeriodName
from pymoo_lineplan.cli.terminal import say
from pymoo_lineplan.errors import InputError


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that a run has written.")],
    plan: Annotated[
        str,
        typer.Option(metavar="N|NAME", help="Its number in front.csv, or a name such as Today."),
    ],
    lintim: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write it as a Line-Concept.lin.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace any file.")] = False,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write it as a table of lines.")
    ] = None,
    period: PeriodName = None,
    routes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write it as a set of routes.")
    ] = None,
) -> None:
    """Write one plan of a result as a table, as a set of routes, or for LinTim."""
    from pymoo_lineplan.errors import located
    from pymoo_lineplan.io.lintim.concept import line_concept
    from pymoo_lineplan.io.plans import plan_csv
    from pymoo_lineplan.io.results import load_result
    from pymoo_lineplan.io.routes.route_sets import route_set_text
    from pymoo_lineplan.io.writing import write_together
    from pymoo_lineplan.report.choice import chosen_plan, one_period, plan_meant

    result = load_result(folder)
    index = plan_meant(result, str(plan))
    with located(str(folder)):
        case, chosen = result.case, chosen_plan(result, index)[1].plan
    if period is not None or lintim:  # LinTim knows only one period.
        with located(f"{folder}, --period"):
            case, chosen = one_period(case, chosen, period or "")
    if sum(map(bool, (csv, lintim, routes))) != 1:
        raise InputError("Give either --csv FILE or --lintim FILE, or --routes FILE.")
    name, notes = re.sub(r"\W+", "-", f"plan-{plan}"), list[str]()
    with located(f"{folder}, plan {plan}"):
        if csv:
            files = {_file(csv, f"{name}.csv"): plan_csv(case, chosen)}
        elif routes:
            files = {_file(routes, f"{name}.txt"): route_set_text(case.network, chosen)}
        elif lintim:
            text, notes, costs = line_concept(case, chosen)
            files = {(path := _file(lintim, "Line-Concept.lin")): text}
            if costs and (beside := path.with_name("Pool-Cost.giv")) != path:
                if overwrite or not beside.exists() or _is_ours(beside, costs):
                    files[beside] = costs
                else:
                    notes.append(f"{beside} exists, and is left as it is.")
    for path, text in files.items():
        if path.exists() and not (overwrite or (lintim and _is_ours(path, text))):
            raise InputError(f"{path} exists. Name another file, or add --overwrite.")
    write_together(files)
    first, *others = files
    for note in (*notes, *(f"The lines' costs are in {other}." for other in others)):
        say(note)
    print(first)


def _file(path: Path, name: str) -> Path:
    return path / name if path.is_dir() else path


def _is_ours(path: Path, text: str) -> bool:
    """Whether an earlier export wrote it, so that nothing is lost in replacing it."""
    from pymoo_lineplan.io.reading import read_bytes

    return read_bytes(path).startswith(text.partition("\n")[0].encode())
