"""Track, trains, demand, lines, limits and measures: immutable, validated, and free of solvers.

A `Case` is what the user gave, checked. It holds its `periods`, and a `Period` is the plain data
that scoring takes: track, trains, allowed lines, demand and limits. What is worked out from it,
such as the default limits, is a function in a later module. No other module of the model imports
`Case`, and `lint-imports` refuses any cycle there, even of types.

A case without `[periods]` has one period, whose name is empty. A plan is one dictionary whose lines
name their periods. `Day` splits it into *parts*, one for each period, and nothing below `Day` knows
of other periods.

- `network.py`: `RailNetwork`: Geometry: sections, their order, and the way that a leg takes.
- `routing.py`: `Routing`: The chain of rides that each trip takes in a plan, and the loads that
  follow.
- `line_rules.py`: `Ban`, `LineRules`: Each rule on where a line may go and stop, and why a line is
  refused. `corridor_patterns.py` and `network_patterns.py` make patterns that keep them.
- `allowed_lines.py`: `AllowedLines`: The lines that may run: the pool, those that must run, and
  those patterns, for each type.
- `frequencies.py`: `Frequencies`: The sorted list of frequencies at which a line may run, with the
  next up and the next down.
- `times.py`: `Times`: The parts of a ride's time, and the times of turning and changing.
- `bottlenecks.py`: `SeatTest`: The quick proof that a plan lacks seats. `trains.py` has how seats
  are rounded.
- `trains.py`, `lines.py`: `TrainType`, `Line`: What runs. A `Line` is a tuple of stops that also
  names its train.
- `line_table.py`: `LineTable`: Lines, legs and pairs as arrays. A line's way back is further legs
  after its way out.
- `constraints.py`: `Constraint`: Each limit on a sum over trains. `limit_table.py` has them as
  arrays, with each line's range of frequencies.
- `measures.py`: `Measure`: Each measure. All else sees names and vectors.
- `day.py`: `Day`: What spans the periods: a plan's parts, the sums of their measures, `max_lines`
  and the caps.
- `scored_plan.py`: `ScoredPlan`: All that is reported of a plan, so that reports compute nothing of
  the model.
"""
