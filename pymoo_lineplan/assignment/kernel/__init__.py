"""The default engine: a compiled dual simplex that proves its answers, with HiGHS behind it.

It exists because a call to HiGHS alone costs more than a search can spend on a plan.

- `tableau.py` keeps an inverse for the leg rows only, summed along each line.
- `simplex.py` takes long steps, which move whole pairs between lines without a pivot.
- `engine.py` keeps 1,024 bases, and `warm_start.py` starts from the nearest, even if its lines or
  its pairs differ.
- `branching.py` makes fractional flows whole. Costs are whole numbers, so a flow is optimal as soon
  as it reaches the relaxation's cost, rounded up.

The kernel does not trust its own pivots. It checks each flow in exact arithmetic, and proves it
optimal, or the plan infeasible, by a Lagrangian bound that holds for any prices. What it cannot
prove within 3,000 nodes, from a cold start either, goes to HiGHS. So does a plan of more than 4,000
legs.
"""
