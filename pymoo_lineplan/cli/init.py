"""`lineplan init`: write a case to edit."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from pymoo_lineplan.cli.terminal import say
from pymoo_lineplan.errors import InputError


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the case.")],
    gtfs: Annotated[
        Path | None, typer.Option(metavar="FEED", help="A GTFS feed: a zip file or a folder.")
    ] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="STOP", help="The first stop, by id or name.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="STOP", help="The last stop, by id or name.")
    ] = None,
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The day whose timetable is read.")
    ] = None,
    via: Annotated[
        list[str] | None,
        typer.Option(metavar="STOP", help="A stop on the way, where the network has several ways."),
    ] = None,
    route: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Read only this route, by id or name. May be repeated."),
    ] = None,
    lintim: Annotated[
        Path | None,
        typer.Option(metavar="DATASET", help="A LinTim data set: the folder that holds basis/."),
    ] = None,
) -> None:
    """Write a case to edit: a small example, or one from a GTFS feed or a LinTim data set."""
    from pymoo_lineplan.io.lintim.new_case import write_lintim_case
    from pymoo_lineplan.io.new_case import write_example_case, write_feed_case

    names_a_feed = gtfs or start or end or date or via or route
    if lintim and names_a_feed:
        raise InputError("Give either --lintim, or --gtfs with its options.")
    if lintim:
        messages = write_lintim_case(folder, lintim)
    elif gtfs and start and end and date:
        messages = write_feed_case(folder, gtfs, start, end, date, via or (), route or ())
    elif names_a_feed:
        needed = {"--gtfs": gtfs, "--from": start, "--to": end, "--date": date}
        missing = " and ".join(option for option, value in needed.items() if not value)
        raise InputError(f"To build a case from a feed, also give {missing}.")
    else:
        messages = write_example_case(folder)
    for message in (*messages, f"Next: lineplan check {shlex.quote(str(folder))}"):
        say(message)
