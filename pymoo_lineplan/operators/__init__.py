"""Ordinary pymoo operators for `LinePlanningProblem`, usable in any algorithm."""

from pymoo_lineplan.operators.annealing import Annealing
from pymoo_lineplan.operators.crossover import LineCrossover
from pymoo_lineplan.operators.mutation import MoveMutation
from pymoo_lineplan.operators.paper import (
    LimitsSampling,
    OnePointCrossover,
    RouletteSelection,
    TwoPointMutation,
)
from pymoo_lineplan.operators.repair import PlanRepair
from pymoo_lineplan.operators.sampling import CoveringSampling
from pymoo_lineplan.operators.selection import Tournament

__all__ = [
    "Annealing",
    "CoveringSampling",
    "LimitsSampling",
    "LineCrossover",
    "MoveMutation",
    "OnePointCrossover",
    "PlanRepair",
    "RouletteSelection",
    "Tournament",
    "TwoPointMutation",
]
