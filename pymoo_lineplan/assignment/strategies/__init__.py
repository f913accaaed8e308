"""The assignment under `waiting = "strategies"`: only trains that people board shorten a wait.

`pulp` and `highs` solve the linear program as it is stated, with a row for each ride. `fast` is a
second dual simplex, in `kernel/`, which needs no such row:

- `basis.py` takes each pair's strategies as the variables, and keeps an inverse for the full legs
  only.
- `common_lines.py` finds a pair's best strategy at given prices of seats, and the price at which it
  changes.
- `simplex.py` raises the prices of overfull legs.
- `solve.py` checks the answer afresh. The simplex follows the cost plus a millionth of the tie
  cost. A basis that is optimal both with and without that addition is the best among the ties. What
  fails the check is tried with a smaller addition, and then goes to HiGHS.
"""
