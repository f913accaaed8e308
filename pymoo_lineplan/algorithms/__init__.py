"""Algorithms that behave on a constrained integer problem, and their names.

`registry.py` guards against these habits of pymoo 0.6:

- **Swallows unknown keywords**: Parameters are checked against signatures.
- **Shares default operators between runs**: Each run builds its own.
- **Does not keep genes whole**: `IntegerMating` rounds them.
- **Removes duplicates only within a population**: `RunDuplicateElimination` remembers the run.
- **Breaks ties in NSGA-III without the seed**: `Tournament` uses it; `make_repeatable` mends
  pymoo's own.
"""
