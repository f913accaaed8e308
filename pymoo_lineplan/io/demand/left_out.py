"""The passengers of a file whom no plan carries: each kind is counted and told."""

from difflib import get_close_matches

import numpy as np

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.demand.codes import DemandIndex
from pymoo_lineplan.io.demand.trips import Trips
from pymoo_lineplan.io.tables.sheet import Sheet
from pymoo_lineplan.io.toml_files import toml_text
from pymoo_lineplan.io.wording import counted, listed, quoted

NOTABLE_SHARE = 0.05
"""Of the passengers kept. More than this with one end on the case is worth a warning."""

_MOST_COMPARED = 500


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
