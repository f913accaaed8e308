"""From a file's trips to the whole passengers who are planned for, with a note of the rest."""

import math
from collections.abc import Sequence
from difflib import get_close_matches
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.settings import DemandSource
from pymoo_lineplan.io.demand.trips import Trips
from pymoo_lineplan.io.names import StationIndex
from pymoo_lineplan.io.tables.numbers import Numbers
from pymoo_lineplan.io.tables.sheet import Sheet
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import counted, listed, quoted
from pymoo_lineplan.model.demand import MAX_PASSENGERS, planned_trips

AS_IT_STANDS = "each pair is given in one direction only, and is taken as it stands."
AVERAGED = "the two directions are averaged"

NOTABLE_ROUNDING = 0.05
NOTABLE_IMBALANCE = 1.2
"""The busier direction over the other. Beyond this, their mean is worth a warning."""
NOTABLE_SHARE = 0.05
"""Of the passengers kept. More than this with one end on the case is worth a warning."""

_MOST_COMPARED = 500


def planned_demand(
    sheet: Sheet, trips: Trips, index: DemandIndex, source: DemandSource, capacity: Fraction
) -> NDArray[np.int64]:
    """Scale, fold if one direction is planned, and round, with a note of each step.

    Args:
        capacity: The passengers of one train, by which a warning counts trains.
    """
    matrix = index.gathered(np.nan_to_num(trips.matrix))
    np.fill_diagonal(matrix, 0)
    if not (matrix > 0).any():
        raise InputError(f"{sheet.name} has no passengers between two stations. Fill them in.")
    if trips.doubt and source.direction in ("forward", "backward"):
        raise InputError(f"{sheet.name}: {trips.doubt}")
    if max(matrix.max(), np.nanmax(trips.matrix)) > MAX_PASSENGERS / 2 / source.scale:
        raise InputError(
            f"{sheet.name}: a pair has over {MAX_PASSENGERS // 2:,} passengers. "
            f"Give the demand of one period. {sheet.advice('scale')}"
        )
    if source.scale != 1:
        sheet.note(f"every figure is multiplied by scale = {source.scale:g}.")
    planned = matrix * source.scale
    tell_left_out(sheet, trips, index, source.scale)
    if source.direction == "both":
        _note_both_directions(sheet, trips, index)
    else:
        planned = _folded(sheet, trips, planned, index, source, capacity)
    demand = planned_trips(planned, "both")
    if not demand.any():
        raise InputError(
            f"{sheet.name}: no whole passenger is left in the planned direction. "
            + sheet.advice("a larger scale" if planned.any() else "another direction, or rows,")
        )
    if abs(demand.sum() - planned.sum()) >= 0.5:
        rounding = f"rounding each pair makes {demand.sum():,} of {planned.sum():,.1f} passengers."
        if abs(demand.sum() / planned.sum() - 1) > NOTABLE_ROUNDING:
            sheet.warn(f"{rounding} Plan a longer period, or raise scale and seats alike.")
        else:
            sheet.note(rounding)
    return demand


def _folded(
    sheet: Sheet,
    trips: Trips,
    matrix: Numbers,
    index: DemandIndex,
    source: DemandSource,
    capacity: Fraction,
) -> Numbers:
    """`matrix` is over the case's stations; what the file gives is judged on its own."""
    forward, backward, names = np.triu(matrix), np.triu(matrix.T), index.of_the_case.names
    above = index.pairs
    given = ~np.isnan([trips.matrix[above], trips.matrix.T[above]])
    every_pair_once = (given.sum(axis=0) == 1).all()
    direction = source.direction or "mean"
    totals = f"{forward.sum():,.0f} forward and {backward.sum():,.0f} backward"
    if direction in ("forward", "backward"):
        is_forward = direction == "forward"
        start, end = (names[0], names[-1])[:: 1 if is_forward else -1]
        sheet.note(f"only trips from {start!r} towards {end!r} count; there are {totals}.")
        planned, blanks = (forward, backward)[not is_forward], ~given[int(not is_forward)]
    elif direction == "sum":
        sheet.note(f"the two directions are added up: {totals}.")
        planned, blanks = forward + backward, ~given.any(axis=0)
    elif trips.is_triangle or every_pair_once or not (forward.any() and backward.any()):
        sheet.note(AS_IT_STANDS)
        planned, blanks = forward + backward, ~given.any(axis=0)
    elif source.direction is None and (doubt := _doubt_about_halving(forward, backward, given)):
        cure = 'direction = "sum" to take them as they stand, or "mean" to halve them,'
        raise InputError(f"{sheet.name}: {doubt} ({totals}). {sheet.advice(cure)}")
    else:
        sheet.note(f"{AVERAGED}: {totals}.")
        _warn_of_imbalance(sheet, forward, backward, names, capacity)
        planned, blanks = (forward + backward) / 2, ~given.all(axis=0)
    if blanks.any():
        one, other = (index.names[ends[blanks.argmax()]] for ends in above)
        sheet.note(
            f"a figure is missing for {counted(blanks.sum(), 'pair')}, such as {one!r} and "
            f"{other!r}; it counts as 0."
        )
    return planned


def _warn_of_imbalance(
    sheet: Sheet, forward: Numbers, backward: Numbers, names: Sequence[str], capacity: Fraction
) -> None:
    boarding = np.array([way.sum(axis=1) - way.sum(axis=0) for way in (forward, backward)])
    loads = np.rint(boarding.cumsum(axis=1)[:, :-1]).astype(np.int64)
    mean, busier = loads.mean(axis=0), loads.max(axis=0)
    # Where a peak runs one way, the busiest section by the mean may be another, and balanced.
    hides_a_peak = busier.max() > mean.max() * (1 + NOTABLE_IMBALANCE) / 2
    section = int((busier if hides_a_peak else mean).argmax())
    (more, start), (fewer, end) = sorted(
        zip(loads[:, section].tolist(), names[section : section + 2], strict=True), reverse=True
    )
    if more <= NOTABLE_IMBALANCE * fewer:
        return
    planned, needed = (math.ceil(Fraction(load) / capacity) for load in (mean.max(), more))
    trains = f" The mean needs {counted(planned, 'train')}, and the busier direction {needed:,}."
    sheet.warn(
        f"the two directions are averaged, but differ on the busiest section: {more:,} ride from "
        f"{quoted(start)} to {quoted(end)}, and {fewer:,} back.{trains * (needed > planned)} "
        + sheet.advice('direction = "both"')
    )


def _note_both_directions(sheet: Sheet, trips: Trips, index: StationIndex) -> None:
    sheet.note("both directions are planned, each with its own passengers.")
    if trips.doubt:
        sheet.note(f"{trips.doubt} That would swap the two directions, and change no measure.")
    travelled = (trips.matrix > 0) & ~np.eye(len(index), dtype=bool)
    if travelled.sum() > 2 and not (travelled & travelled.T).any():
        sheet.warn(
            "each pair has passengers one way only, and is taken so: none of them travels back. "
            'If they do, fill in the other half, or set direction = "mean" under [demand].'
        )
    elif len(blanks := np.argwhere(np.isnan(trips.matrix) & ~np.eye(len(index), dtype=bool))):
        origin, destination = (index.names[end] for end in blanks[0])
        sheet.note(
            f"a figure is missing for {counted(len(blanks), 'pair')}, such as from {origin!r} to "
            f"{destination!r}; it counts as 0."
        )


def _doubt_about_halving(
    forward: Numbers, backward: Numbers, given: NDArray[np.bool_]
) -> str | None:
    """Averaging would halve a file that is meant for one direction, but has a few stray figures."""
    if given.all(axis=0).sum() <= given.any(axis=0).sum() / 10:
        return "most pairs are given one way only, some forward and some backward"
    fewer, more = sorted(map(np.count_nonzero, (forward, backward)))
    if fewer <= more / 3:
        return f"one direction has passengers for {more:,} pairs, and the other for only {fewer:,}"
    return None


def tell_left_out(sheet: Sheet, trips: Trips, index: DemandIndex, scale: float) -> None:
    passengers = np.nan_to_num(trips.matrix) * scale
    on_the_case = index.gathered(passengers)
    kept, round_trips = on_the_case.sum() - on_the_case.trace(), passengers.trace()
    if trips.elsewhere:
        _refuse_present(sheet, trips, index)
        _tell_outsiders(sheet, trips, scale, kept)
        _tell_lookalikes(sheet, trips, index)
    if index.outside:
        own = passengers[: index.own, : index.own]
        sheet.note(
            f"through adds {counted(kept - own.sum() + own.trace(), 'passenger')} of "
            f"{counted(len(index.outside), 'outside station')}. It leaves out "
            f"{on_the_case.trace() - round_trips:,.0f} who would join and leave at one station."
        )
    if round_trips:
        sheet.note(f"left out {counted(round_trips, 'passenger')} who end where they start.")
    if index.absent:
        sheet.note(f"no trips are read for the absent {listed(index.absent, 20)}.")


def _refuse_present(sheet: Sheet, trips: Trips, index: DemandIndex) -> None:
    for label, passengers in trips.elsewhere.items():
        if passengers and (station := index.of_the_case.find(label)) is not None:
            name = quoted(index.of_the_case.names[station])
            raise InputError(
                f"{sheet.name} has passengers for {name}. Take it out of absent in [demand]."
            )


def _tell_outsiders(sheet: Sheet, trips: Trips, scale: float, kept: float) -> None:
    labels = sorted(trips.elsewhere, key=trips.elsewhere.__getitem__, reverse=True)
    touching = sum(trips.elsewhere.values()) * scale
    if not (touching or trips.never_touching):
        sheet.note(f"the file's other stations have no passengers: {listed(labels)}.")
        return
    count = (
        f"left out {counted(touching, 'passenger')} with one end on the case, and "
        f"{trips.never_touching * scale:,.0f} with neither end on it. The file has "
        f"{counted(len(labels), 'other station')}: {listed(labels)}."
    )
    if not touching > NOTABLE_SHARE * kept > 0:
        sheet.note(count)
        return
    example = f'through = {{ "the station where they join" = [{toml_text(labels[0])}] }}'
    sheet.warn(
        f"{count} Those with one end on the case are {touching / kept:.0%} as many as the "
        f"{kept:,.0f} kept. If they ride these trains, no plan has seats for them. "
        + sheet.advice(example)
    )


def _tell_lookalikes(sheet: Sheet, trips: Trips, index: DemandIndex) -> None:
    """A name much like a station's is most likely a slip if that station lacks a pair."""
    unknown = np.isnan(trips.matrix) & np.isnan(trips.matrix.T) & ~np.eye(len(index), dtype=bool)
    alike = {
        label: index.find(match)
        for label in list(trips.elsewhere)[:_MOST_COMPARED]
        if not label[-1].isdigit()
        for match in get_close_matches(label, index.labels, n=1, cutoff=0.85)
    }
    if alike:
        is_slip = any(trips.elsewhere[x] and unknown[station].any() for x, station in alike.items())
        tell = sheet.warn if is_slip else sheet.note
        tell(f"left out, but spelled much like a station of the case: {listed(alike)}.")
