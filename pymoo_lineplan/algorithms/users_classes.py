"""A user's `module:Class`: what it is given, what it brings along, and checks on its results.

The module may be installed, beside the settings file, or in the current folder. An algorithm must
accept constraints, which pymoo's `MOEAD` and `DNSGA2` do not.

- **Such an algorithm has no local search unless you name one**, while most of the named ones have
  it. To compare them, give all the same `local_search`. With `annealing`, the algorithm must accept
  more or fewer children than it asked for, as pymoo's genetic algorithms do.
- It gets our sampling, crossover, mutation and repair in place of pymoo's stock ones. So a subclass
  must take `**kwargs`, and pass them on.
- It keeps an operator that it fixes, as in `super().__init__(crossover=SBX(eta=3), **kwargs)`. Of
  its defaults, it keeps those of classes that are not pymoo's, and any selection but NSGA-II's or
  the GA's tournament, unless the settings name another. In `result.json`, a kept operator is
  `null`.
- Write `ref_dirs` and `ref_points` as lists of lists. If the class needs `ref_dirs` and you give
  none, it gets one direction for each plan of the population.

Your class should draw from `random_state`. The global generators of `np.random` and `random` are
seeded for it too, so a run that uses them also repeats and resumes, unless another thread draws
from them meanwhile. A generator that it makes without a seed does not repeat.
"""

import inspect
import random
import warnings
import weakref
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.random.mtrand import get_bit_generator, set_bit_generator
from pymoo.core.algorithm import Algorithm
from pymoo.core.operator import Operator
from pymoo.operators.sampling.rnd import FloatRandomSampling

from pymoo_lineplan.algorithms.components import Factory, parameters_of
from pymoo_lineplan.algorithms.directions import spread_directions
from pymoo_lineplan.algorithms.objects import holders_of
from pymoo_lineplan.errors import InputError, InputWarning

_ARRAYS = ("ref_dirs", "ref_points")
_USUAL_POPULATION = 100


def with_arrays(factory: Factory, objectives: int) -> Factory:
    """Takes lists where pymoo needs arrays, and fills in `ref_dirs` if the class needs them."""

    def make(**arguments: Any) -> Any:
        needed = parameters_of(factory).get("ref_dirs")
        if needed and needed.default is needed.empty and "ref_dirs" not in arguments:
            size = arguments.get("pop_size") or _USUAL_POPULATION
            arguments["ref_dirs"] = spread_directions(size, objectives) if objectives > 1 else [[1]]
        for name in _ARRAYS:
            if isinstance(rows := arguments.get(name), list):
                arguments[name] = np.array(rows, dtype=float)
                if arguments[name].shape[1:] != (objectives,):
                    example = [[0.5] * objectives]
                    raise ValueError(f"give {name} a number for each objective, as in {example}.")
        return factory(**arguments)

    return make


def refuse_if_unfit(algorithm: Factory, built: Any) -> None:
    """Two of pymoo's classes cannot run as they are, and we have each under a name."""
    setup = getattr(getattr(algorithm, "_setup", None), "__module__", "")
    if setup == "pymoo.algorithms.moo.moead":
        raise InputError("pymoo's MOEAD refuses constraints. Use the algorithm 'moead'.")
    if setup == "pymoo.algorithms.moo.rvea" and built is not None and built.termination is None:
        raise InputError("pymoo's RVEA needs a last generation. Use the algorithm 'rvea'.")


def built_or_none(make: Factory, **operators: Any) -> Any:
    """Without operators it may fail only for want of them. Any other fault shows in its run."""
    try:
        return make(**operators)
    except Exception:
        return None


def makes_use_of(factory: Any, make: Factory, kind: str, new_operator: Factory) -> bool:
    """A `**kwargs` seems to take any operator, but may drop it, or clash with the class's own."""
    names_it = (base for base in inspect.getmro(factory) if kind in _own_arguments(base))
    if not _is_pymoos(next(names_it, Algorithm)):
        return True
    operator = new_operator()
    if (algorithm := built_or_none(make, **{kind: operator})) is None:
        return False
    # pymoo's CMAES hands all that it is given to a library that refuses it.
    if _is_pymoos(factory) and kind in getattr(algorithm, "options", ()):
        return False
    its_type, if_kept = type(operator), weakref.ref(operator)
    del operator
    has_a_copy = any(type(getattr(each, kind)) is its_type for each in holders_of(algorithm, kind))
    return has_a_copy or if_kept() is not None


def _own_arguments(base: type) -> Collection[str]:
    return inspect.signature(vars(base)["__init__"]).parameters if "__init__" in vars(base) else ()


def kinds_of_its_own(bare: Any) -> set[str]:
    """The kinds of operator in which it differs from a stock algorithm, and so must keep its own.

    pymoo's stock operators are for real numbers, and ours serve in their place.
    """
    mating = getattr(bare, "mating", None)
    found = {kind: getattr(mating, kind, None) for kind in ("crossover", "mutation", "repair")}
    found["sampling"] = _sampling_of(bare)
    own = {kind for kind, part in found.items() if part is not None and not _is_pymoos(part)}
    selection = getattr(mating, "selection", None)
    return own if selection is None or _is_plain_tournament(selection) else own | {"selection"}


def warn_of_stock_operators(name: str, bare: Any) -> None:
    """For a class that takes no operators from us."""
    is_stock = kinds_of_its_own(bare) <= {"selection"}
    if is_stock and isinstance(_sampling_of(bare), FloatRandomSampling):
        warnings.warn(
            f"The algorithm {name!r} takes no operators, so it runs with pymoo's, which "
            "find few feasible plans. Give its __init__ a **kwargs, and pass that on to its base.",
            InputWarning,
            stacklevel=1,
        )


def _sampling_of(algorithm: Any) -> Any:
    return getattr(getattr(algorithm, "initialization", None), "sampling", None)


def _is_plain_tournament(selection: Any) -> bool:
    """That of NSGA-II or of the GA, which our own tournament does sooner."""
    from pymoo.algorithms.moo.nsga2 import binary_tournament
    from pymoo.algorithms.soo.nonconvex.ga import comp_by_cv_and_fitness

    return getattr(selection, "func_comp", None) in (binary_tournament, comp_by_cv_and_fitness)


def _is_pymoos(class_or_object: Any) -> bool:
    return getattr(class_or_object, "__module__", "").startswith("pymoo.")


class CheckedStep:
    """Stands in for the operator's `_do`."""

    def __init__(self, operator: Operator, kind: str, name: str) -> None:
        self._operator, self._kind, self._name = operator, kind, name

    def __call__(self, problem: Any, given: Any, *args: Any, **context: Any) -> Any:
        made = type(self._operator)._do(self._operator, problem, given, *args, **context)
        if self._kind == "selection":
            return self._checked_parents(made, *args[:2])
        if self._kind == "sampling":
            shape = (given, problem.n_var)
        elif self._kind == "crossover":
            shape = (self._operator.n_offsprings, *given.shape[1:])
        else:
            shape = given.shape
        if np.shape(made) != shape or not np.isfinite(np.asarray(made, dtype=float)).all():
            got = "None" if made is None else f"shape {np.shape(made)}"
            is_plans = isinstance(made, list) and any(isinstance(each, dict) for each in made)
            got = "plans. Return problem.encode(plans)" if is_plans else got
            raise InputError(
                f"{self._kind} {self._name!r}: _do must return finite numbers of shape {shape}, "
                f"but returned {got}."
            )
        return np.asarray(made)

    def _checked_parents(self, made: Any, n_select: int = 0, n_parents: int = 0) -> Any:
        if isinstance(made, np.ndarray) and made.ndim != 2:
            raise InputError(
                f"selection {self._name!r}: _do must return places in pop, in the shape "
                f"(n_select, n_parents) = {n_select, n_parents}, but returned shape {made.shape}."
            )
        return made


def require_initialised(operator: Operator, kind: str, name: str) -> None:
    needs_it = type(operator).__call__ is Operator.__call__
    if needs_it and not hasattr(operator, "vtype"):
        raise InputError(f"{kind} {name!r}: call super().__init__() in its __init__.")


class GlobalGenerators:
    """A run's own states of both generators, in force within each `with` block.

    The caller's states return after the block. The run's are pickled with it, so it resumes.
    """

    def __init__(self, seed: int) -> None:
        # Streams apart from that of `random_state`, which has the same seed.
        for_numpy, for_python = np.random.SeedSequence(seed).spawn(2)
        bits = np.random.MT19937(for_numpy)
        self._set_aside: tuple[Any, Any, Any] = (
            bits,
            np.random.RandomState(bits).get_state(legacy=False),
            random.Random(int(for_python.generate_state(1)[0])).getstate(),
        )

    def __enter__(self) -> None:
        self._swap()

    def __exit__(self, *exception: object) -> None:
        self._swap()

    def _swap(self) -> None:
        bits, numpy_state, python_state = self._set_aside
        numpys = get_bit_generator(), np.random.get_state(legacy=False)
        self._set_aside = (*numpys, random.getstate())
        set_bit_generator(bits)
        np.random.set_state(numpy_state)
        random.setstate(python_state)
