"""`lineplan init`: write a case to edit."""

import shlex
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pymoo_lineplan.cli.terminal import say
from pymoo_lineplan.errors import InputError

if TYPE_CHECKING:
    from pymoo_lineplan.model.network import RailNetwork


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the case.")],
    gtfs: Annotated[
        Path | None, typer.Option(metavar="FEED", help="A GTFS feed: a zip file or a folder.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="STOP",
            help="A corridor's first stop, by id or name. With no ends, the whole network is read.",
        ),
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="STOP", help="Its last stop, by id or name.")
    ] = None,
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The day whose timetable is read.")
    ] = None,
    between: Annotated[
        str | None,
        typer.Option(
            metavar="HH:MM-HH:MM",
            help="Take the trains that leave their first station of the case in these hours.",
        ),
    ] = None,
    via: Annotated[
        list[str] | None,
        typer.Option(
            metavar="STOP",
            help="A stop that chooses among the ways between the ends, or the pieces of a network.",
        ),
    ] = None,
    route: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Read only this route, by id or name; * stands for any text. May be repeated.",
        ),
    ] = None,
    agency: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Read only this agency's routes, likewise."),
    ] = None,
    mode: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="rail, metro, tram, bus, ferry or other. May be repeated. By default, trains.",
        ),
    ] = None,
    lintim: Annotated[
        Path | None,
        typer.Option(metavar="DATASET", help="A LinTim data set: the folder that holds basis/."),
    ] = None,
    case: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A built-in case to copy. `lineplan cases` lists them."),
    ] = None,
    period: Annotated[
        list[str] | None,
        typer.Option(
            "--period",
            "--band",
            metavar="NAME=HH:MM-HH:MM",
            help="A named time band, which becomes a period of the case. Give one for each.",
        ),
    ] = None,
    cost_model: Annotated[
        bool, typer.Option("--cost-model", help="With --lintim: state LinTim's cost model.")
    ] = False,
    routes: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="An instance of the route-design benchmark."),
    ] = None,
    count: Annotated[int | None, typer.Option(help="With --routes: how many routes run.")] = None,
    min_stops: Annotated[int | None, typer.Option(help="The fewest nodes on such a route.")] = None,
    max_stops: Annotated[int | None, typer.Option(help="The most nodes on such a route.")] = None,
    near: Annotated[
        str | None, typer.Option(metavar="STOP", help="Take only the network around this stop.")
    ] = None,
    radius: Annotated[
        float | None, typer.Option(metavar="KM", help="How far around it, as the crow flies.")
    ] = None,
) -> None:
    """Write a case to edit: an example, a built-in one, or one from GTFS or other data.

    Of a feed it takes one day's whole rail network, or the corridor between `--from` and `--to` in
    that direction. A network takes rail and metro, or else the first mode that runs; a corridor
    takes the first mode that links its ends. With `--near`, stations within 400 m of that stop are
    joined with it.
    """
    from pymoo_lineplan.io.lintim.dataset import write_lintim_case
    from pymoo_lineplan.io.new_case import copy_built_in_case, write_example_case, write_feed_case
    from pymoo_lineplan.io.routes.instance import write_routes_case

    names_a_feed = any((gtfs, start, end, date, between, via, route, agency, mode, period, near))
    names_a_feed |= radius is not None
    of_routes = {
        "--routes": routes,
        "--count": count,
        "--min-stops": min_stops,
        "--max-stops": max_stops,
    }
    names_routes = any(value is not None for value in of_routes.values())
    if sum(map(bool, (case is not None, lintim, names_a_feed, names_routes))) > 1:
        raise InputError("Give either --case, or --lintim, or --gtfs or --routes with its options.")
    if cost_model and not lintim:
        raise InputError("--cost-model is LinTim's. Also give --lintim DATASET.")
    if case is not None:
        messages = copy_built_in_case(folder, case)
    elif lintim:
        messages = write_lintim_case(folder, lintim, cost_model)
    elif routes and count is not None and min_stops is not None and max_stops is not None:
        messages = write_routes_case(folder, routes, count, min_stops, max_stops)
    elif names_routes:
        missing = " and ".join(option for option, value in of_routes.items() if value is None)
        raise InputError(f"To build a case of route design, also give {missing}.")
    elif gtfs and date and bool(start) == bool(end):
        messages = write_feed_case(
            folder,
            gtfs,
            start,
            end,
            date,
            via or (),
            route or (),
            agencies=agency or (),
            modes=mode or (),
            between=between,
            periods=period or (),
            near=near,
            radius=radius,
            draw=_picture,
        )
    elif names_a_feed:
        ends = {"--from": start, "--to": end} if start or end else {}
        needed = {"--gtfs": gtfs, **ends, "--date": date}
        missing = " and ".join(option for option, value in needed.items() if not value)
        raise InputError(f"To build a case from a feed, also give {missing}.")
    else:
        messages = write_example_case(folder)
    for message in (*messages, f"Next: lineplan check {shlex.quote(str(folder))}"):
        say(message)


def _picture(network: "RailNetwork", doubtful: Collection[int]) -> bytes:
    from pymoo_lineplan.report.network.plots import plot_track
    from pymoo_lineplan.report.style import figure_bytes, missing_characters_in_words

    with missing_characters_in_words():
        return figure_bytes(plot_track(network, doubtful), "png")
