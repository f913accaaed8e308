"""The default engine: a compiled dual simplex that proves its answers, with HiGHS behind it.

numba's cache watches only the file of the outermost function, `solve.py`. Touch that file after
editing another one here.
"""
