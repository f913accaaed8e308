"""The local search: simulated annealing of one plan, on an estimate of its assignment.

The local search needs a plan's cost in microseconds. Its moves, rules and schedule are the same for
every case. So are the sums over trains, which a move updates exactly: `annealing/sums.py` reads
them off the measures and limits themselves. Only the estimate of what the passengers add comes in
three kinds. `annealing/kernel/constants.py` has every number that steers the search.

- `kernel/moves.py`, `routes.py`: Draft a move. The mutation uses them too, through
  `kernel/loops.py`.
- `kernel/lines.py`, `limits.py`: Refuse a move that breaks a rule or a limit.
- `kernel/loops.py`: The Metropolis loop, which is compiled once for each estimate.
- `editor.py`, `sums.py`, `annealer.py`: Turn a case and its plans into arrays.
- `aims.py`: Keep the non-dominated plans met, and pick weights, a gap or a dent. Weights alone
  would skip straight and hollow parts of a front.
- `episode.py`, `candidates.py`: Cool one plan; and note the plans on its way that seem new to the
  front.
- `schedule.py`: Lead two walks along the front, decide how long each episode is and how often each
  move is drawn, run episodes on threads, and pick the plans to score.
- `effort.py`: Choose the estimate, and share the work with the algorithm. Work is counted in
  estimates, never by the clock, so that a seeded run repeats.

An episode keeps the plans that seem new to the front, its *candidates*, and those that lead the
front by most are scored. A long episode runs on through several generations. It starts the hotter,
the more moves it has for each choice in its plan.

On a large network, episodes at scattered weights would each mend the same faults in a plan of their
own. So most early episodes belong to the *patrol*: two walks that start in the middle of the front,
and go step by step to its ends and back, each keeping its plan. Short, cold episodes fill the gaps
that they leave. The patrol's share of the work falls as the run goes on, and the sooner the smaller
the plan. A plan of a few lines from a pool has no patrol.
"""
