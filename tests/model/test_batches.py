from pymoo_lineplan import generate_case
from pymoo_lineplan.model import batch
from pymoo_lineplan.model.batch import Batch
from pymoo_lineplan.model.scored_plan import scored_parts


def test_a_large_front_is_laid_out_in_batches_that_fit_in_memory(monkeypatch):
    case, sizes, of = generate_case(12, loops=2), [], Batch.of
    plans = [{line: trains + k for line, trains in case.covering_plan.items()} for k in range(7)]
    at_once = scored_parts(case.period, plans)
    monkeypatch.setattr(batch, "MAX_BATCH_CELLS", 3 * batch.ARRAYS_OF_A_ROUTING * 12**2)
    monkeypatch.setattr(Batch, "of", lambda table, rows: sizes.append(len(rows)) or of(table, rows))
    assert scored_parts(case.period, plans) == at_once
    assert sizes == [3, 3, 1]
