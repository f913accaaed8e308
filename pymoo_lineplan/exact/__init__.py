"""The whole model as one mixed-integer program.

`lineplan exact` minimises (17), or one measure, over frequencies and flows together, under every
limit of the case.

- **Waiting** has a binary variable for each pair, which says whether its trains $F$ reach
  `critical_frequency`. From there on $T / 2F$ is convex, so at whole $F$ it equals the highest of
  its secants. Reaching `critical_frequency` can shorten the wait or lengthen it.
- **Flows** are first allowed to be fractional, which keeps the bound valid. The plan found is
  scored with whole flows. Only if a gap is left is the program solved again with whole flows.
- **Frequencies** are whole steps; or, where `trains_per_hour` leaves gaps, a binary variable for
  each value. A fleet is a whole variable for each type, or for each line under
  `roster = "by_line"`.
- **A cap on empty seat-hours or travel time**, or empty seat-hours as the only objective, can tempt
  the program to seat passengers otherwise than their rule does. Its bound still holds. If its plan
  then scores worse, that plan is excluded and the program is solved again, up to 200 times.
- **Periods** stand side by side, tied by `max_lines` and the caps on the whole day.
- **`proven`** means that the plan's score is within 0.0001 h (plus one part in 10⁹) of the bound,
  over every line that the case allows.
- Past 100,000 secants some are left out. The bound holds, but the gap may not close.

At `--seconds`, or on Ctrl-C, it returns the best plan and its gap. It starts with a search of 200
evaluations, in about a tenth of the time, so as to have a plan even if the solver finds none.
`--solver` names any installed solver that PuLP knows.

The time covers building the program. A solver cannot be stopped at every moment, so all but small
cases are solved in a second process, which is ended when the time is up. That process gets 2
seconds and 5% more if it has no plan yet, or if the solver is not HiGHS. Other solvers hand over
their plan only when they stop by themselves; if one is ended first, the result is the search's
plan.
"""
