"""HiGHS keeps to the limit on threads that a study gives its workers."""

import os
import subprocess
import sys

import pytest

# HiGHS refuses any count but the one in force, which is how to learn it.
PROGRAM = """
import highspy
from pymoo_lineplan.assignment.highs import new_highs
from pymoo_lineplan.assignment.solvers import make_solver
{}
for threads in 1, 2:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    if highs.run() != highspy.HighsStatus.kError:
        print(threads)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("use", "limit"), [("new_highs()", "1"), ("new_highs()", "2"), ("make_solver()", "2")]
)
def test_the_limit_reaches_highs(use, limit):
    command = [sys.executable, "-c", PROGRAM.format(use)]
    said = subprocess.check_output(command, env=os.environ | {"OMP_NUM_THREADS": limit}, text=True)
    assert said.split() == [limit]
