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
) -> None:
    """Write one plan of a result as a table, or for LinTim."""
    from pymoo_lineplan.errors import located
    from pymoo_lineplan.io.lintim.concept import line_concept
    from pymoo_lineplan.io.plans import plan_csv
    from pymoo_lineplan.io.results import load_result
    from pymoo_lineplan.io.writing import write_atomically
    from pymoo_lineplan.report.choice import chosen_plan, one_period, plan_meant

    result = load_result(folder)
    index = plan_meant(result, str(plan))
    with located(str(folder)):
        case, chosen = result.case, chosen_plan(result, index)[1].plan
    if period is not None or lintim:  # LinTim knows only one period.
        with located(f"{folder}, --period"):
            case, chosen = one_period(case, chosen, period or "")
    if csv and not lintim:
        path = csv / (re.sub(r"\W+", "-", f"plan-{plan}") + ".csv") if csv.is_dir() else csv
        text, notes = plan_csv(case, chosen), []
    elif lintim and not csv:
        with located(f"{folder}, plan {plan}"):
            concept = line_concept(case, chosen)
        path = lintim / "Line-Concept.lin" if lintim.is_dir() else lintim
        text, notes = concept.text, list(concept.notes)
        overwrite = overwrite or (path.exists() and _is_ours(path, text))
    else:
        raise InputError("Give either --csv FILE or --lintim FILE.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Name another file, or add --overwrite.")
    write_atomically(path, text)
    for note in notes:
        say(note)
    print(path)


def _is_ours(path: Path, text: str) -> bool:
    """Whether an earlier export wrote it, so that nothing is lost in replacing it."""
    from pymoo_lineplan.io.reading import read_bytes

    return read_bytes(path).startswith(text.partition("\n")[0].encode())
