"""From a plan to its passenger flows and objectives.

1. `LinePlanningProblem` decodes a batch of genes, and measures the limits on a `LimitTable`.
2. Each period has a `Scorer`, which answers from its cache of 20,000 plans, or lays out the batch's
   lines as a `LineTable`.
3. A `Workload` turns each plan into pairs to seat. Without loops and changes, all plans share their
   pairs and loads, which saves most of this step. Otherwise `Routing` chooses each plan's chains. A
   plan that is seen to lack a chain or seats is rejected without a solve. On `fast`, one whose
   passengers all fit on their best lines needs none either: `assignment/free_seats.py`.
4. An engine finds the optimal whole flows. It sees only `Rides`: lines, legs, pairs and costs, with
   no geometry and no types.
5. The measures follow from the plan and two whole-number totals of the flows. So they are the same
   to the last bit on every engine, in any order, and that is what makes runs repeat and resume.
6. `Day` adds up the periods, and only then rounds, so that days which tie on paper tie here.

Under `strategies`, `Assigner`, on which `Scorer` builds, picks other costs and engines for step 4,
from `assignment/strategies/`. Their flows are fractional, and they also return the waiting. So that
a score has no history, they solve each plan from scratch, with its lines in a fixed order, and the
totals are summed exactly.

What is *shown* of loads and trips comes from no engine, but from `assignment/even_loads.py`, by its
own rule.

The engines are:

- `pulp`: The reference: a new PuLP model for each plan.
- `highs`: One HiGHS model, kept alive and started from its last basis. A fractional answer goes on
  to an integer solve.
- `fast`: A dual simplex compiled by numba, with branch and bound.
"""
