"""Why a plan leaves passengers behind, in words that name the setting at stake."""

from typing import TYPE_CHECKING

import numpy as np

from pymoo_lineplan.model.arrays import Floats

if TYPE_CHECKING:
    from pymoo_lineplan.model.case import Case


def no_connection(case: "Case", unconnected: Floats) -> str:
    """`unconnected` has the passengers with no chain, by origin and destination."""
    origin, destination = map(int, np.unravel_index(unconnected.argmax(), case.demand.shape))
    most = case.parameters.max_changes
    return (
        f"{unconnected.sum():,.0f} passengers have no {'connection' if most else 'direct train'} "
        f"with max_changes = {most}, among them {case.demand[origin, destination]:,} "
        + case.network.describe_pair(origin, destination)
    )


def have_no_seat(case: "Case") -> str:
    """Where only a share of the seats may be filled, a train is full before it looks so."""
    shares = sorted({train.max_occupancy for train in case.train_types.values()})
    if shares == [1]:
        return "have no seat"
    return f"do not fit at max_occupancy = {' and '.join(f'{share:g}' for share in shares)}"
