"""One run: settings and a case in, a result out.

`search/recorder.py` is the pymoo evaluator of a run. Since every plan passes through it, any
algorithm, a user's too, keeps the budget and feeds the archive. A `Search` is pickled between
generations; solvers and caches are left out, and rebuilt on use. A pickle can run code, so
`io/checkpoints.py` signs each checkpoint.

- A run's time limit, and a request to stop, reach into the engines and the repair through
  `assignment/time_limit.py`. In a Python program, Ctrl-C ends a solve of the kernel, but waits for
  one of HiGHS.
- A Problem gives each thread a `Scorer` of its own.
- Nothing can break into a solver's presolve. So all but small exact solves run in a child process,
  which reports each gain and is killed at the limit: `search/supervision.py`.
- `cli/interruption.py` ends any step within seconds of a signal.
"""
