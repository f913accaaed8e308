"""`lineplan export`."""

from pathlib import Path
from typing import Annotated

import typer

from pymoo_lineplan.cli.terminal import say
from pymoo_lineplan.errors import InputError


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that a run has written.")],
    plan: Annotated[int, typer.Option(metavar="N", help="The plan's number in front.csv.")],
    lintim: Annotated[
        Path, typer.Option(metavar="FILE", help="Where to write it as a Line-Concept.lin.")
    ],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace any file.")] = False,
) -> None:
    """Write one plan of a result for LinTim."""
    from pymoo_lineplan.io.lintim.concept import line_concept
    from pymoo_lineplan.io.results import load_result
    from pymoo_lineplan.io.wording import located
    from pymoo_lineplan.io.writing import write_atomically

    result = load_result(folder)
    if not 1 <= plan <= len(result.front):
        raise InputError(f"{folder} has no plan {plan}. Choose from 1 to {len(result.front):,}.")
    with located(f"{folder}, plan {plan}"):
        concept = line_concept(result.case, result.front[plan - 1].plan)
    if lintim.is_dir():
        lintim /= "Line-Concept.lin"
    if lintim.exists() and not overwrite and not _is_ours(lintim, concept.text):
        raise InputError(f"{lintim} exists. Name another file, or add --overwrite.")
    write_atomically(lintim, concept.text)
    for note in concept.notes:
        say(note)
    print(lintim)


def _is_ours(path: Path, text: str) -> bool:
    """Whether an earlier export wrote it, so that nothing is lost in replacing it."""
    from pymoo_lineplan.io.reading import read_bytes

    return read_bytes(path).startswith(text.partition("\n")[0].encode())
