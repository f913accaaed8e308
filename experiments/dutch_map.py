"""The README's picture: python experiments/dutch_map.py FILE

It is the knee of the suite's front for `dutch-free`. That case has no coordinates, so the stations
are put roughly where they lie.
"""

import sys
from dataclasses import replace

from pymoo_lineplan import LinePlanningProblem, load_case
from pymoo_lineplan.model.network import on_a_plane
from pymoo_lineplan.report import plot_stops
from pymoo_lineplan.search.quality import scaled

DEGREES = {
    "Leeuwarden": (53.20, 5.79),
    "Groningen": (53.21, 6.56),
    "Heerenveen": (52.96, 5.92),
    "Assen": (52.99, 6.57),
    "Zwolle": (52.50, 6.09),
    "Apeldoorn": (52.21, 5.97),
    "Hengelo": (52.26, 6.79),
    "Arnhem": (51.98, 5.90),
    "Utrecht": (52.09, 5.11),
    "Schiphol": (52.31, 4.76),
    "Amsterdam Zuid": (52.34, 4.87),
    "Amsterdam Centraal": (52.38, 4.90),
    "Den Haag HS": (52.07, 4.32),
    "Den Haag Centraal": (52.08, 4.33),
    "Rotterdam": (51.92, 4.47),
    "Breda": (51.60, 4.78),
    "Eindhoven": (51.44, 5.48),
    "Sittard": (51.00, 5.86),
    "Maastricht": (50.85, 5.71),
    "Lelystad": (52.51, 5.47),
    "Roosendaal Grens": (51.47, 4.45),
    "Zevenaar Grens": (51.90, 6.12),
    "Oldenzaal Grens": (52.31, 7.04),
}

if __name__ == "__main__":
    problem = LinePlanningProblem(case := load_case("dutch-free"))
    front = problem.pareto_front()
    plan = problem.decode(problem.pareto_set())[scaled(front, front).sum(axis=1).argmin()]
    points = on_a_plane([DEGREES[name] for name in case.network.stations])
    on_the_map = replace(case, corridor=replace(case.network, coordinates=points))
    axes = plot_stops(on_the_map, plan)
    axes.figure.draw_without_rendering()
    axes.figure.set_layout_engine("none")
    legend = axes.get_legend()
    legend.set_loc("lower left")
    legend.set_bbox_to_anchor((0.72, -0.02))
    axes.figure.savefig(sys.argv[1], dpi=110, bbox_inches="tight")
