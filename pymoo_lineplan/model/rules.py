"""The table `[rules]`. `line_rules.py` says what its rules mean for a line."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.lines import as_line, run_by, train_of
from pymoo_lineplan.model.network import RailNetwork
from pymoo_lineplan.model.parameters import UNLIMITED, Unlimited

MAX_DETOUR = 1.2


@dataclass(frozen=True)
class PatternRules:
    """What a line may look like, in a case with no pool or with `extend_pool`.

    Stations are given by name or by position from 0.

    Args:
        always_stop: Stations where every passing train stops.
        min_stops: The fewest stops, both ends included. By default 3, as in the paper.
        max_stops: The most stops, both ends included.
        max_skipped: The most stations skipped in a row.
        must_run: Lines that every plan runs. The other rules do not bind them. One that names no
            type of train may be run by any.
        extend_pool: Add the patterns that the rules allow to the case's own pool.
        max_detour: On a network, a line takes at most so many times the quickest way's time. It may
            be `"unlimited"`.
        keep_stops: At every station at least this share of the baseline's trains still stop. It
            holds with a pool too.
    """

    always_stop: Sequence[int | str] = ()
    min_stops: int | None = None
    max_stops: int | None = None
    max_skipped: int | None = None
    must_run: Sequence[Sequence[int | str]] = ()
    extend_pool: bool = False
    max_detour: float | Unlimited = MAX_DETOUR
    keep_stops: float | None = None

    def __post_init__(self) -> None:
        detour = self.max_detour
        if not (1 <= detour <= 100 if isinstance(detour, int | float) else detour == UNLIMITED):
            raise InputError(
                f'max_detour = {detour!r}: give a number from 1 to 100, or "unlimited".'
            )
        share = self.keep_stops
        if share is not None and not (isinstance(share, int | float) and 0 <= share <= 10):
            raise InputError(
                f"keep_stops = {share!r}: give a share of today's trains, such as 0.75 for 75%."
            )
        for name, least in (("min_stops", 2), ("max_stops", 2), ("max_skipped", 0)):
            value = getattr(self, name)
            if value is not None and not (
                isinstance(value, Real) and value % 1 == 0 and least <= float(value)
            ):
                raise InputError(f"{name} = {value}: give a whole number of {least} or more.")
        if self.min_stops and self.max_stops and self.min_stops > self.max_stops:
            raise InputError(
                f"min_stops = {self.min_stops} is over max_stops = {self.max_stops}. Lower it."
            )

    @property
    def shapes_lines(self) -> bool:
        """Whether they ask for something that a line might lack. Every line has two stops."""
        limits = (self.max_stops, self.max_skipped, None if self.min_stops == 2 else self.min_stops)
        return bool(self.always_stop) or any(limit is not None for limit in limits)

    @property
    def detour_factor(self) -> float:
        """`max_detour` as a number, which for `unlimited` no route reaches."""
        return 1e9 if self.max_detour == UNLIMITED else self.max_detour

    def stop_counts(self, stations: int) -> tuple[int, int]:
        """The fewest and the most stops of a line, on a railway of so many stations."""
        most = int(self.max_stops or stations)
        return int(self.min_stops or min(3, stations, most)), most

    def on(self, network: RailNetwork) -> "PatternRules":
        """The same rules with every station as a position."""
        lines = (run_by(network.line(s), train_of(s)) for s in map(as_line, self.must_run))
        return replace(
            self,
            always_stop=tuple(sorted(set(map(network.position, self.always_stop)))),
            must_run=tuple(dict.fromkeys(lines)),
        )


def with_max_detour(rules: PatternRules, parameters: dict[str, Any]) -> PatternRules:
    """The rule may also stand among the parameters, from which it is then removed."""
    return replace(rules, max_detour=parameters.pop("max_detour", rules.max_detour))
