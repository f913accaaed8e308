"""From a plan to the times of its trains.

- `events.py`: States one period as a periodic event scheduling problem, over its shortest cycle.
- `kernel/paths.py`: Lays one train on its cheapest path among the others, by dynamic programming in
  slots of 5 s. A path with no slack is exact to the second.
- `search.py`: Lays train after train, at rising prices for conflicts, until none is left; then
  anneals.
- `program.py`, `conflicts.py`: State some lines as a program for HiGHS, to prove that they do not
  fit; narrow that down, and try cures. One train among its eight nearest neighbours on another line
  often suffices.
- `costs.py`: The passengers' queues and loads, which both the search and the report use.
- `solve.py`: Lets the search and the proofs take turns, each twice as long as the last.
- `checker.py`: The seven rules, on trips. It may import nothing of the search.
"""
