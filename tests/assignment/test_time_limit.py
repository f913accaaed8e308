import os
import signal
from itertools import chain, repeat
from queue import SimpleQueue
from threading import Event, current_thread, main_thread

import numpy as np
import pytest

from pymoo_lineplan import evaluate, solve
from pymoo_lineplan.assignment import highs, program, scorer
from pymoo_lineplan.assignment.kernel import engine as kernel
from pymoo_lineplan.assignment.strategies.kernel import engine as strategies
from pymoo_lineplan.assignment.time_limit import alarm, seconds_left, time_limit
from pymoo_lineplan.search.budget import Clock
from pymoo_lineplan.search.run import Search
from pymoo_lineplan.search.settings import Settings


@pytest.mark.parametrize("engine", ["fast", "highs"])
@pytest.mark.parametrize("rule", ["paper", "strategies"])
def test_no_assignment_is_made_past_the_limit(paper, rule, engine):
    case, plan = paper.with_waiting(rule), paper.plans["Table 3"]
    with pytest.raises(TimeoutError), time_limit(0):
        evaluate(case, plan, engine=engine)
    assert evaluate(case, plan, engine=engine).feasible


def test_the_alarm_rings_while_its_thread_is_busy():
    with pytest.raises(TimeoutError), time_limit(0.01), alarm() as has_rung:
        while not has_rung[0]:
            pass


@pytest.mark.parametrize(("rule", "module"), [("paper", kernel), ("strategies", strategies)])
def test_a_kernel_gives_up_when_the_alarm_rings(paper, rule, module, monkeypatch):
    solve_in_time = module.solve
    monkeypatch.setattr(module, "solve", lambda *given: solve_in_time(*given[:-1], np.ones(1, int)))
    late = scorer.Scorer(paper.with_waiting(rule).period, 0, "fast")
    late.score([paper.plans["Table 3"]])
    assert late.engine.fallbacks == 1


def test_a_run_whose_time_ends_within_an_assignment_keeps_what_it_had(paper, monkeypatch):
    assign, solved = kernel.KernelEngine.assign, []

    def runs_out(engine, services):
        if len(solved) >= 150:
            assert seconds_left() <= 1000
            raise TimeoutError
        solved.extend(services)
        return assign(engine, services)

    with monkeypatch.context() as patched:
        patched.setattr(kernel.KernelEngine, "assign", runs_out)
        result = solve(paper, seconds=1000)
    assert result.stopped == "seconds"
    assert result.front == solve(paper, evaluations=result.evaluations).front


def test_a_request_to_stop_rings_the_alarm():
    asked = iter([False, False, True])
    with pytest.raises(TimeoutError), time_limit(600, asked.__next__), alarm() as has_rung:
        while not has_rung[0]:
            pass


def test_an_alarm_that_has_rung_is_not_silenced_by_its_watcher():
    cells, watchers = [], SimpleQueue()

    def rings_meanwhile():
        for cell in cells:
            cell[0] = 1
            watchers.put(current_thread())
        return False

    with pytest.raises(TimeoutError), time_limit(600, rings_meanwhile), alarm() as has_rung:
        cells.append(has_rung)
        watchers.get().join(5)
        cells.clear()
        assert has_rung[0]


def test_highs_hears_a_request_to_stop_within_a_solve(paper, monkeypatch):
    monkeypatch.setattr(highs, "MIN_COLUMNS_TO_WATCH", 0)
    asked = chain([False], repeat(True))
    with pytest.raises(TimeoutError), time_limit(600, asked.__next__):
        evaluate(paper, paper.plans["Table 3"], engine="highs")


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_ctrl_c_in_a_program_ends_a_long_solve(paper, monkeypatch):
    has_ended = Event()

    def endless(*given):
        assert current_thread() is not main_thread()
        signal.pthread_kill(main_thread().ident, signal.SIGINT)
        while not given[-1][0]:
            pass
        has_ended.set()

    monkeypatch.setattr(program, "LONG_SIZE", 0)
    monkeypatch.setattr(kernel, "solve", endless)
    with pytest.raises(KeyboardInterrupt):
        evaluate(paper, paper.plans["Table 3"], engine="fast")
    assert has_ended.wait(60)


def test_a_run_whose_time_ends_within_a_repair_keeps_what_it_had(dutch):
    search, first_plans = Search(dutch, Settings.of({"seconds": 1000})), []

    def use_up_the_time(search):
        if search.recorder.n_eval:
            first_plans.append(search.recorder.n_eval)
            search.recorder.clock = Clock(1000)
            search.recorder.eval = None  # No offspring may get as far as this.

    result = search.finish(use_up_the_time)
    assert (result.stopped, [result.evaluations]) == ("seconds", first_plans)
