"""The benchmark suite: its instances, and their best-known fronts. No search reads these.

`pymoo_lineplan/suite/fronts/` has those of version 1, and `fronts-2/` those that are new or better
in version 2. Each has a row for each plan: its objectives, and its lines. In
`12x1-3-8 4x1-2-3:long`, twelve trains stop at stations 1, 3 and 8, and four of the type `long` at
1, 2 and 3. A line's period follows an `@`.

A front holds the best of long runs of NSGA-II, SPEA2 and SMS-EMOA, and of the exact solver where it
proves an optimum. It is thinned at a cost of at most 0.03% of its hypervolume, and keeps the best
plan for every weighted sum.

`python experiments/suite.py JOB` keeps them up:

- `check`: Scores every stored plan again, on another engine.
- `challenge`: Measures a default run of 120 s, and the proven optima, against each front. It keeps
  the run for the next `merge`.
- `search`: Makes the long runs, into `results/suite/NAME/`. All take two and a half hours.
- `merge`: Scores the plans of every result there, and takes in the better ones.

Each takes names, to do only some instances. If you have found better plans, write their result to a
folder under `results/suite/NAME/`, and run `merge`, which writes to the newest version. If that has
been released, first add a version in `suite/index.py`, with an empty index. Put its digests in
`tests/test_suite.py`.

When each part changes:

- **The instances, their halves and their data**: Never. The indexes in `pymoo_lineplan/suite/` have
  each one's checksum.
- **The ideal and the nadir, which are the ends of an instance's first front**: Never. So
  `hypervolume` can be compared between versions. A better front may pass them.
- **The best-known fronts**: Only from one version to the next. `hypervolume_share`, `igd_plus`,
  `epsilon` and the cost of targets move with them.
"""
