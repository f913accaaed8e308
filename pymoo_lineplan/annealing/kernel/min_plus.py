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

# A row's length is a multiple of this. LLVM splits or joins vectors to suit the processor.
LANES = 8
VECTORS_AT_ONCE = 4


def min_plus(
    target: Costs, matrix: Costs, source: int, rows: Costs, costs: Costs, count: int
) -> None:
    """`target` becomes the least of the row `source` and of so many `rows`, each plus its cost."""
    terms = matrix[rows[:count]] + costs[:count, None]
    target[:] = np.vstack([matrix[source], terms]).min(axis=0)


type_callable(min_plus)(lambda _: lambda target, matrix, source, rows, costs, count: numba.void)


@lower_builtin(min_plus, *[numba.types.Any] * 6)
def _as_vector_code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    target, matrix, rows, costs = (
        context.make_array(signature.args[k])(context, builder, values[k]) for k in (0, 1, 3, 4)
    )
    source, count = (
        context.cast(builder, values[k], signature.args[k], numba.intp) for k in (2, 5)
    )
    width = builder.extract_value(matrix.shape, 1)

    def least_of(lanes: int, start: Any, end: Any) -> None:
        vector = ir.VectorType(ir.IntType(32), lanes)
        best = cgutils.alloca_once(builder, vector)
        with cgutils.for_range_slice(builder, start, end, width.type(lanes)) as (column, _):

            def cells(row: Any, array: Any = matrix) -> Any:
                first = builder.gep(array.data, [builder.add(builder.mul(row, width), column)])
                return builder.bitcast(first, vector.as_pointer())

            builder.store(builder.load(cells(source), align=4), best)
            with cgutils.for_range(builder, count) as term:
                row, cost = (builder.load(builder.gep(k.data, [term.index])) for k in (rows, costs))
                one = builder.insert_element(vector(None), cost, ir.IntType(32)(0))
                each = builder.shuffle_vector(one, one, vector(None))
                new = builder.add(each, builder.load(cells(builder.sext(row, width.type)), align=4))
                old = builder.load(best)
                builder.store(builder.select(builder.icmp_signed("<", new, old), new, old), best)
            builder.store(builder.load(best), cells(width.type(0), target), align=4)

    middle = builder.and_(width, width.type(-LANES * VECTORS_AT_ONCE))
    least_of(LANES * VECTORS_AT_ONCE, width.type(0), middle)
    least_of(LANES, middle, width)
    return context.get_dummy_value()
