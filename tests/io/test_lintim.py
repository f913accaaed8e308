"""From LinTim's files to a case, and from a plan back. Exports are read without our readers."""

import shutil
from collections import Counter
from dataclasses import replace
from itertools import pairwise, permutations, product

import pytest

from pymoo_lineplan import (
    InputError,
    evaluate,
    load_case,
    load_result,
    save_result,
    solve,
    solve_exact,
)
from pymoo_lineplan.io.lintim.concept import line_concept
from pymoo_lineplan.io.lintim.dataset import write_lintim_case
from pymoo_lineplan.model.plain_data import case_to_data

FILES = {
    "Stop.giv": "# id; name\n10; A; Alder, West; 0; 0\n20;B;Birch;5;0\n30;C;;5;5\n7;D;Birch;9;9\n",
    "Edge.giv": "5; 10; 20; 1; 90; 99\n3; 30; 20; 1; 120; 150\n9;10;30;2;300;300\n4;30;7;1;60;60",
    "OD.giv": "10;10;0\n10;7;120.125\n7;10;80\n20;30;45 # a remark\n30;20;0\n",
    "Pool.giv": "12;2;3\n12;1;4\n12;3;5\n2;1;9\n6;1;9\n6;2;4\n",
    "Load.giv": "4; 0; 2; 9\n9; 0; 0; 1000000\n",
    "Config.cnf": (
        'setting-name; setting-value\ninclude; "../../Global.cnf"\nperiod_length; 7200\n'
        "gen_passengers_per_vehicle; 1\nptn_stop_waiting_time; 30\nean_change_penalty; 240\n"
        'include_if_exists; "State.cnf"\ninclude_if_exists; "Absent.cnf"\n'
    ),
    "State.cnf": "gen_passengers_per_vehicle; 50\n",
    "../../Global.cnf": "time_units_per_minute; 60\nperiod_length; 1\nptn_is_undirected; true\n",
}


@pytest.fixture
def imported(tmp_path):
    def imported(more=None, as_cost_model=False, **changed):
        (basis := tmp_path / "set/basis").mkdir(parents=True)
        for name, text in FILES.items():
            if (text := changed.get(name.partition(".")[0], text)) is not None:
                (basis / name).write_text(text, encoding="utf-8")
        for name, text in (more or {}).items():
            (basis.parent / name).parent.mkdir(exist_ok=True)
            (basis.parent / name).write_text(text, encoding="utf-8")
        write_lintim_case(tmp_path / "case", basis.parent, as_cost_model)
        return load_case(tmp_path / "case")

    return imported


def rows_of(text):
    lines = (line.partition("#")[0].strip() for line in text.splitlines())
    return [[field.strip() for field in line.split(";")] for line in lines if line]


def trains_by_edge(concept):
    trains = Counter()
    for _, _, edge, frequency in rows_of(concept):
        trains[edge] += int(frequency)
    return +trains


def test_units_includes_ids_and_limits_are_read(imported):
    case = imported()
    network, given = case.network, case.parameters
    assert network.stations == ("Alder, West", "Birch (20)", "C", "Birch (7)")
    assert (network.run_min, network.section_ids) == ((1.5, 2, 5, 1), (5, 3, 9, 4))
    assert network.coordinates[3] == (9, 9)
    assert (given.period_hours, given.seats, given.change_min) == (2, 50, 4)
    assert network.dwell_min == (0.5,) * 4
    assert case.demand[[0, 3, 1, 2], [3, 0, 2, 1]].tolist() == [120, 80, 45, 0]
    assert case.line_names == {(0, 2): "2", (0, 2, 3): "6", (0, 1, 2, 3): "12"}
    assert case.local_limits.section_min_trains == {3: 2}
    assert case.local_limits.section_max_trains == {3: 9}
    # 200 ride 5.5 minutes and 45 ride 2; all wait 15 minutes, which count double.
    score = evaluate(case, {(0, 1, 2, 3): 4})
    assert score.travel_time_hours == pytest.approx((200 * 5.5 + 45 * 2 + 245 * 30) / 60)


def test_an_export_has_the_pools_own_rows(imported):
    text, notes, _ = line_concept(imported(), {(0, 1, 2, 3): 4, (0, 2): 1})
    frequency = {"12": "4", "2": "1", "6": "0"}
    assert sorted(rows_of(text)) == sorted(
        [*r, frequency[r[0]]] for r in rows_of(FILES["Pool.giv"])
    )
    assert notes == []


def test_a_line_from_outside_the_pool_gets_a_new_id(imported):
    text, notes, _ = line_concept(imported(), {(1, 2, 3): 5})
    assert rows_of(text)[-2:] == [["13", "1", "3", "5"], ["13", "2", "4", "5"]]
    assert "1 line" in notes[0]


def test_a_plan_that_skips_a_stop_is_refused(imported):
    with pytest.raises(InputError, match=r"passes 'C' without stopping, and LinTim's lines stop"):
        line_concept(imported(), {(1, 3): 5})


@pytest.mark.slow
def test_with_only_the_three_needed_files_every_plan_can_be_exported(imported):
    case = imported(Pool=None, Load=None, Config=None)
    assert "times are read as minutes" in " ".join(case.notes)
    front = solve(case, evaluations=300).front
    assert front and all(trains_by_edge(line_concept(case, p.plan).text)["4"] for p in front)


def test_lines_that_we_cannot_run_are_left_out_by_name(imported):
    case = imported(Pool=FILES["Pool.giv"] + "70;1;5\n70;2;3\n70;3;9\n71;1;4\n71;2;9\n")
    notes = " ".join(case.notes)
    assert len(case.pool) == 3
    assert "circle line does: '70'" in notes and "cheaper line: '71'" in notes


@pytest.mark.slow
def test_an_export_lists_the_lines_left_out_and_gives_no_new_line_their_ids(imported, tmp_path):
    pool = FILES["Pool.giv"] + "70;1;5\n70;2;3\n70;3;9\n71;1;4\n71;2;9\n"
    save_result(solve(imported(Pool=pool), evaluations=20), tmp_path / "out")
    text = line_concept(load_result(tmp_path / "out").case, {(1, 2, 3): 5}).text
    assert sorted(row[:3] for row in rows_of(text) if row[0] != "72") == sorted(rows_of(pool))
    assert {row[0] for row in rows_of(text) if row[3] != "0"} == {"72"}
    assert "trains in 120 minutes" in text


@pytest.mark.parametrize("share", [0.45, 0.55, 0.1])
def test_small_fractions_of_passengers_keep_their_total(imported, share):
    trips = "".join(f"{a};{b};{share}\n" for a, b in permutations((10, 20, 30, 7), 2))
    assert imported(OD=trips).demand.sum() == round(12 * share)


def test_the_configuration_names_the_files(imported):
    names = 'default_od_file; "basis/Peak.giv"\ndefault_pool_file; line-planning/Concept.lin\n'
    more = {"basis/Peak.giv": "10;7;900", "line-planning/Concept.lin": "8;1;9;3\n8;2;4;3"}
    case = imported(more, State=names)
    assert (case.demand.sum(), case.line_names) == (900, {(0, 2, 3): "8"})
    assert "basis/Peak.giv is read for the demand" in " ".join(case.notes)


def test_a_file_that_the_configuration_names_must_be_there(imported):
    with pytest.raises(InputError, match=r"State.cnf, line 1: default_loads_file names basis/L"):
        imported(State="default_loads_file; basis/Loads-2030.giv")


RESTRICTIONS = {
    "basis/Edge-forbidden.giv": "# link-id\n9",
    "basis/Change-Stations.giv": "20",
    "line-planning/Fixed-Lines.lin": "40;1;5;3",
    "line-planning/Line-Capacities.lin": "40;999",
}
SWITCHES = "lc_respect_forbidden_edges", "lc_respect_fixed_lines", "ean_respect_change_stations"


@pytest.mark.slow
@pytest.mark.parametrize("pool", [FILES["Pool.giv"], None])
def test_forbidden_edges_fixed_lines_and_change_stations_hold(imported, pool):
    switches = "".join(f"{key}; true\n" for key in (*SWITCHES, "lpool_restrict_turns"))
    case = imported(RESTRICTIONS, State=FILES["State.cnf"] + switches, Pool=pool)
    for scored in solve(case, evaluations=200).front:
        rows = rows_of(line_concept(case, scored.plan).text)
        assert "9" not in trains_by_edge(line_concept(case, scored.plan).text)
        assert [row for row in rows if row[0] == "40"] == [["40", "1", "5", "3"]]
        assert not any(scored.station_changes[k] for k in (0, 2, 3))
    notes = " ".join(case.notes)
    assert "Line-Capacities.lin are not used" in notes and "'lpool_restrict_turns'" in notes


def test_restrictions_that_are_switched_off_do_not_hold(imported):
    case = imported(RESTRICTIONS, State="".join(f"{key}; false\n" for key in SWITCHES))
    assert len(case.pool) == 3 and not case.network.no_interchange
    assert 0 not in case.local_limits.section_max_trains.values()


def with_fields(change):
    """Each file, with its comments cut off and the fields of each line written anew."""

    def rewritten(text):
        return "\n".join(map(change, rows_of(text)))

    return rewritten


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: f"sep=;\nOur network;;\n;;\n{text}\nTotal;99\n",
        lambda text: f"```giv\n\x1b[32m{text}\x1b[0m\n```",
        lambda text: text.translate(str.maketrans("1230", "１２３０")),
        with_fields("\t".join),
        with_fields(lambda fields: ",".join('"' + x.replace('"', '""') + '"' for x in fields)),
        with_fields(lambda fields: ";".join([*fields, "checked"])),
    ],
    ids=["titles and totals", "pasted", "wide digits", "tabs", "quotes and commas", "remarks"],
)
def test_files_as_a_spreadsheet_or_a_page_leaves_them(imported, tmp_path, saved):
    files = {name.partition(".")[0]: saved(text) for name, text in FILES.items()}
    stored = case_to_data(imported(**files))
    for folder in ("set", "case"):
        shutil.rmtree(tmp_path / folder)
    assert stored == case_to_data(imported())


def test_a_quoted_name_may_hold_the_formats_marks(imported):
    case = imported(Stop=FILES["Stop.giv"].replace("Alder, West", '"Gate #1; ""West"""'))
    assert (case.network.stations[0], case.network.coordinates[1]) == ('Gate #1; "West"', (5, 0))


def test_as_many_changes_are_allowed_as_the_pool_needs(imported):
    stops = "".join(f"{k};S{k};\n" for k in range(6))
    edges = "".join(f"{k};{k};{k + 1};1;60;60\n" for k in range(5))
    pool = "".join(f"{k};1;{k}\n" for k in range(5))
    case = imported(Stop=stops, Edge=edges, Pool=pool, OD="0;5;9\n5;0;9", Load=None)
    assert case.parameters.max_changes == 4


@pytest.mark.parametrize(
    ("name", "more", "message"),
    [
        ("Stop", "20;E;Elm;1;1", r"Stop.giv, line 7: the same stop id as in line 3"),
        ("Stop", "21;E;Elm;1;1", r"to 'Elm': the network is in pieces"),
        ("Edge", "8;20;10;1;1;1", r"Edge.giv, line 5: .* same stops as that in line 1"),
        ("Edge", "8;20;11;1;1;1", r"line 5: the right stop 11 is not in Stop.giv"),
        ("Edge", "8;20;7;1;1", r"line 5: there are 5 fields, not 6"),
        ("OD", "7;20;1,200", r"OD.giv, line 7: the number of passengers is '1,200'"),
        ("OD", "7;20;-1", r"OD.giv, line 7: .* 0 or more"),
        ("OD", "7;10;1", r"line 7: the same origin and destination as in line 3"),
        ("Pool", "6;3;5", r"Pool.giv, line 8: the edge does not begin where"),
        ("Load", "77;0;1;2", r"Load.giv, line 4: the edge id 77 is not in Edge.giv"),
        ("Config", "ptn_is_undirected; false", r"Config.cnf, line 10: the network is directed"),
        ("Config", "period_length; 0", r"Config.cnf, line 10, period_length"),
        ("Config", "period_length = 60", r"line 10: there is no semicolon"),
        ("Config", "60; period_length", r"line 10: the key comes last"),
        ("OD", "7;20;1;200", r"line 7: there are 4 fields, not 3"),
        ("OD", "trips;to;#from-id", r"line 7: the header's first field comes last"),
        ("State", "include; Config.cnf", r"State.cnf, line 3: Config.cnf includes itself"),
    ],
)
def test_faults_name_the_file_and_the_line(imported, tmp_path, name, more, message):
    text = next(text for file, text in FILES.items() if file.startswith(name))
    with pytest.raises(InputError, match=message):
        imported(**{name: f"{text}\n{more}"})
    assert not (tmp_path / "case").exists()


def test_the_toy_runs_and_its_plan_has_the_same_trains_on_every_edge(lineplan, tmp_path, published):
    toy = published("lintim-toy")
    told = lineplan("init", "toy", "--lintim", toy).stderr
    assert "8 stations, 8 sections, 8 lines and 2,622 passengers" in told
    lineplan("run", "toy", "--evaluations", 500, "--out", "out")
    lineplan("export", "out", "--plan", 2, "--lintim", "Line-Concept.lin")

    stops, edges = (
        rows_of((toy / "basis" / name).read_text()) for name in ("Stop.giv", "Edge.giv")
    )
    name_of = {row[0]: row[2] for row in stops}
    edge_of = {frozenset((name_of[row[1]], name_of[row[2]])): row[0] for row in edges}
    result, expected = load_result(tmp_path / "out"), Counter()
    for line, trains in result.front[1].plan.items():
        for ends in pairwise(result.case.network.stations[stop] for stop in line):
            expected[edge_of[frozenset(ends)]] += trains
    concept = (tmp_path / "Line-Concept.lin").read_text()
    assert trains_by_edge(concept) == expected
    assert [row[:3] for row in rows_of(concept)] == rows_of((toy / "basis/Pool.giv").read_text())

    (tmp_path / "theirs.lin").write_text("1; 1; 1; 3")
    assert (
        "--overwrite"
        in lineplan("export", "out", "--plan=1", "--lintim=theirs.lin", status=2).stderr
    )
    assert "no plan 0" in lineplan("export", "out", "--plan=0", "--lintim=x.lin", status=2).stderr


COSTS = {"basis/Pool-Cost.giv": "# id; length; cost\n12; 3.5; 7.25\n2; 2; 2\n6; 3; 4.5\n"}


def in_steps_of(step, case):
    return replace(case, parameters=case.parameters.model_copy(update={"frequency_step": step}))


@pytest.mark.slow
@pytest.mark.parametrize("step", [1, 2])
def test_the_cost_model_has_the_optimum_of_brute_force(imported, step):
    case = in_steps_of(step, imported(COSTS, True, Load="4;0;5;9\n9;0;3;4\n5;0;1;9\n3;0;1;3"))
    least = min(
        7.25 * a + 2 * b + 4.5 * c
        for a, b, c in product(range(0, 10, step), repeat=3)
        if 5 <= a + c <= 9 and 3 <= b + c <= 4 and 1 <= a <= 3
    )
    exact = solve_exact(case)
    assert exact.proven and exact.objective == solve(case, evaluations=200).objective == least


@pytest.mark.parametrize(("step", "least"), [(1, 51.2), (2, 54)])
def test_the_toys_cost_model_has_its_known_optimum(published, tmp_path, step, least):
    write_lintim_case(tmp_path, published("lintim-toy"), as_cost_model=True)
    case = in_steps_of(step, load_case(tmp_path))
    assert solve_exact(case).objective == solve(case, evaluations=500).objective == least


def test_the_cost_model_runs_no_train_that_only_passengers_need(imported):
    case = imported(COSTS, True, Load="3; 0; 1; 9\n")
    assert case.demand.sum() == 45 and "Left out are 200 passengers" in (
        notes := " ".join(case.notes)
    )
    assert "rounded to whole ones" in notes and "half the headway" not in notes
    assert solve_exact(case).objective == 7.25


def test_the_exact_solver_connects_everyone_where_no_limit_does(imported):
    case = imported(COSTS, True, Load="3;0;1;9\n4;0;1;9\n5;0;1;9")
    lines = [(0, 1), (1, 2), (2, 3), (0, 2), (0, 1, 2, 3)]
    costs = dict(zip(lines, (2, 3, 1, 1.5, 6.5), strict=True))
    free = replace(
        case,
        corridor=replace(case.network, no_terminal=()),
        pool=tuple(lines),
        line_costs=costs,
        local_limits=type(case.local_limits)(),
    )
    result = solve_exact(free)
    assert result.proven and result.front[0].plan == {(0, 1): 1, (2, 3): 1, (0, 2): 1}


@pytest.mark.parametrize(
    ("more", "message"),
    [({}, "needs the pool costs"), ({"basis/Pool-Cost.giv": "2;2;2"}, "lacks the lines '6', '12'")],
)
def test_the_cost_model_needs_every_cost(imported, more, message):
    with pytest.raises(InputError, match=message):
        imported(more, True)


def test_of_two_lines_with_the_same_stops_the_cheaper_stays_and_both_costs_go_back(imported):
    rows = COSTS["basis/Pool-Cost.giv"] + "20; 2; 1.5\n"
    case = imported({"basis/Pool-Cost.giv": rows}, Pool=FILES["Pool.giv"] + "20;1;9\n")
    assert (
        case.line_names[0, 2] == "20" and evaluate(case, {(0, 2): 3, (0, 1, 2, 3): 1}).cost == 11.75
    )
    assert sorted(rows_of(line_concept(case, {(0, 2): 3}).costs)) == sorted(rows_of(rows))
