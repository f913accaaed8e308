"""The default engine: a compiled dual simplex that proves its answers, with HiGHS behind it."""
