"""One row of a product of matrices in which min takes the place of +, and + that of ×.

It is most of the work of finding chains. LLVM's own vector code stores the row after each term.
Here the row stays in registers, some vectors at a time.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

Costs = NDArray[np.int32]
ShortCosts = NDArray[np.uint16]
AnyCosts = Costs | ShortCosts

# A row is padded to a multiple of so many cells. LLVM splits vectors to suit the processor.
LANES, SHORT_LANES = 8, 32
# A row is worked on in pieces of so many times that, the longest first. For a length that is no
# power of two, LLVM would make no vector code.
PIECES, SHORT_PIECES = (8, 4, 2, 1), (4, 2, 1)


def min_plus(
    target: AnyCosts, matrix: AnyCosts, source: int, rows: Costs, costs: AnyCosts, count: int
) -> None:
    """`target` becomes the least of the row `source` and of so many `rows`, each plus its cost.

    It may be shorter than they are.
    """
    terms = matrix[rows[:count]] + costs[:count, None]
    target[:] = np.vstack([matrix[source], terms]).min(axis=0)[: len(target)]


def go_by_way_of(matrix: ShortCosts, source: int, rows: Costs, first: int, end: int) -> None:
    """The same in place, for some of `rows`. The row `source` itself has the cost of each."""
    vias = rows[first:end]
    terms = matrix[vias] + matrix[source, vias, None]
    matrix[source] = np.vstack([matrix[source], terms]).min(axis=0)


type_callable(min_plus)(lambda _: lambda target, matrix, source, rows, costs, count: numba.void)
type_callable(go_by_way_of)(lambda _: lambda matrix, source, rows, first, end: numba.void)


@lower_builtin(min_plus, *[numba.types.Any] * 6)
def _min_plus_code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    target, matrix, source, rows, costs, count = _unpacked(context, builder, signature, values)

    def cost_of(term: Any, row: Any) -> Any:
        return builder.gep(costs.data, [term])

    terms = count.type(0), count
    _write_loops(builder, target.data, target.nitems, matrix, source, rows, terms, cost_of)
    return context.get_dummy_value()


@lower_builtin(go_by_way_of, *[numba.types.Any] * 5)
def _by_way_of_code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    matrix, source, rows, *terms = _unpacked(context, builder, signature, values)
    width = builder.extract_value(matrix.shape, 1)
    own = builder.gep(matrix.data, [builder.mul(source, width)])

    def cost_of(term: Any, row: Any) -> Any:
        return builder.gep(own, [row])

    _write_loops(builder, own, width, matrix, source, rows, terms, cost_of)
    return context.get_dummy_value()


def _unpacked(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    return [
        context.make_array(kind)(context, builder, value)
        if isinstance(kind, numba.types.Array)
        else context.cast(builder, value, kind, numba.intp)
        for kind, value in zip(signature.args, values, strict=True)
    ]


def _write_loops(
    builder: Any,
    target: Any,
    length: Any,
    matrix: Any,
    source: Any,
    rows: Any,
    terms: Any,
    cost_of: Any,
) -> None:
    """No cost is negative, and no sum overflows, so all are compared as unsigned."""
    width = builder.extract_value(matrix.shape, 1)
    cell, start = builder.load(matrix.data).type, width.type(0)
    size = cell.width // 8
    pieces = [LANES * k for k in PIECES] if size == 4 else [SHORT_LANES * k for k in SHORT_PIECES]

    def at(first: Any, column: Any, vector: Any) -> Any:
        return builder.bitcast(builder.gep(first, [column]), vector.as_pointer())

    def load(row: Any, column: Any, vector: Any) -> Any:
        first = builder.gep(matrix.data, [builder.mul(row, width)])
        return builder.load(at(first, column, vector), align=size)

    for lanes in pieces:
        vector, step = ir.VectorType(cell, lanes), width.type(lanes)
        best = cgutils.alloca_once(builder, vector)
        end = builder.sub(length, builder.urem(builder.sub(length, start), step))
        with cgutils.for_range_slice(builder, start, end, step) as (column, _):
            builder.store(load(source, column, vector), best)
            with cgutils.for_range_slice(builder, *terms, width.type(1)) as (term, _):
                row = builder.sext(builder.load(builder.gep(rows.data, [term])), width.type)
                cost = builder.load(cost_of(term, row))
                one = builder.insert_element(vector(None), cost, ir.IntType(32)(0))
                each = builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), lanes)(None))
                new, old = builder.add(each, load(row, column, vector)), builder.load(best)
                builder.store(builder.select(builder.icmp_unsigned("<", new, old), new, old), best)
            builder.store(builder.load(best), at(target, column, vector), align=size)
        start = end
