"""Seeds for a user's operator that draws from `np.random` or `random`, not from `random_state`."""

import random
from typing import Any

import numpy as np
from numpy.random.mtrand import get_bit_generator, set_bit_generator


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
