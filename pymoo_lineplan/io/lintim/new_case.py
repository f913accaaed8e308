"""The files of a case that is made from a LinTim data set."""

from pathlib import Path

from pymoo_lineplan.io.case_template import case_toml, matrix_csv, notes_toml, plain, write_new
from pymoo_lineplan.io.lintim.dataset import Dataset
from pymoo_lineplan.io.stop_lists import stops_text
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import counted
from pymoo_lineplan.io.writing import csv_text

_RULES = ("[rules]", "max_skipped = 0", "min_stops = 2")


def write_lintim_case(folder: Path, source: Path, as_cost_model: bool = False) -> list[str]:
    """Returns what to tell the user."""
    dataset = Dataset(source)
    if as_cost_model:
        dataset.keep_to_the_cost_model()
    network, names = dataset.network, dataset.network.stations
    home = dataset.basis.resolve()
    name = (home.parent if home.name == "basis" else home).name
    assumed = [*dataset.notes, *dataset.notes_on_passengers]
    notes = [f"This is the LinTim data set {name}.", *assumed]
    tables = {
        "stations": _stations_table(dataset),
        "sections": _sections_table(dataset),
        "demand": matrix_csv(names, dataset.trips),
    }
    if dataset.pool:
        fixed = dataset.limits.line_min_frequency
        columns = {"cost": dataset.costs, "min_frequency": fixed, "max_frequency": fixed}
        given = {name: by_line for name, by_line in columns.items() if by_line}
        lines = (
            (line, stops_text(network, stops), *(by_line.get(stops) for by_line in given.values()))
            for stops, line in dataset.pool.items()
        )
        tables["pool"] = csv_text(["line", "stops", *given], lines)
    head = [f'{table} = "{table}.csv"' for table in tables if table != "demand"]
    head += ['objectives = ["cost"]'] * as_cost_model
    settings = case_toml(
        [f"name = {toml_text(name)}", *head, *notes_toml(notes)],
        dataset.parameters,
        demand=['thousands = ""'],
    )
    settings += "\n# For a search without a pool: LinTim's lines stop everywhere.\n"
    settings += "".join(f"{'# ' * dataset.has_pool}{line}\n" for line in _RULES)
    settings += "extend_pool = true\n" * bool(dataset.pool and not dataset.has_pool)
    if dataset.left_out:
        settings += "\n# Lines of LinTim's pool that cannot run here, with their edges.\n"
        settings += "[lintim_idle_lines]\n"
        settings += "".join(f"{line} = {edges}\n" for line, edges in dataset.left_out.items())
    if dataset.pool_costs:
        settings += "\n# Lengths and costs, only for an export. A cost in pool.csv comes first.\n"
        settings += "[lintim_pool_costs]\n"
        settings += "".join(f"{line} = {row}\n" for line, row in dataset.pool_costs.items())
    files = {f"{table}.csv": text for table, text in tables.items()}
    return [
        f"{len(names)} stations, {counted(len(network.sections), 'section')}, "
        f"{counted(len(dataset.pool), 'line')} and {counted(dataset.trips.sum(), 'passenger')}.",
        *assumed,
        write_new(folder, {"case.toml": settings} | files),
    ]


def _stations_table(dataset: Dataset) -> str:
    network = dataset.network
    ends = {stops[end] for stops in dataset.pool for end in (0, -1) if dataset.has_pool}
    changes = ["interchange"] * bool(network.no_interchange)
    rows = (
        [name, "yes" if station in ends or not ends else "no", *map(plain, place)]
        + ["no" if station in network.no_interchange else "yes" for _ in changes]
        for station, (name, place) in enumerate(
            zip(network.stations, network.coordinates or [()] * len(network), strict=True)
        )
    )
    return csv_text(["station", "terminal", *"xy" * bool(network.coordinates), *changes], rows)


def _sections_table(dataset: Dataset) -> str:
    network, limits = dataset.network, dataset.limits
    rows = (
        [
            network.section_ids[section],
            *(network.stations[end] for end in ends),
            plain(network.run_min[section]),
            limits.section_min_trains.get(section),
            limits.section_max_trains.get(section),
        ]
        for section, ends in enumerate(network.sections)
    )
    return csv_text(["id", "from", "to", "run_min", "min_trains", "max_trains"], rows)
