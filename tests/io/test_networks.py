"""Networks as files, and what is said of those that cannot be planned."""

import pytest

from pymoo_lineplan import InputError, NoFeasiblePlan, evaluate, solve, solve_exact

STATIONS = "station\nAlder\nBirch\nCedar\nDamson\n"
SQUARE = "from,to,run_min\nAlder,Birch,9\nBirch,Cedar,9\nCedar,Damson,9\nDamson,Alder,9\n"
STAR = "from,to,run_min\nAlder,Birch,9\nCedar,Birch,9\nDamson,Birch,9\n"
SPOKES = "Alder > Birch\nCedar > Birch\nDamson > Birch"


@pytest.fixture
def network(load):
    def network(sections, pool="", stations=STATIONS, **parameters):
        head = 'sections = "sections.csv"' + '\npool = "pool.csv"' * bool(pool)
        settings = "[parameters]\n" + "".join(f"{k} = {v}\n" for k, v in parameters.items())
        files = {"sections": sections, "pool": f"stops\n{pool}"}
        return load(settings=settings, stations=stations, head=head, **files)

    return network


def test_ids_may_be_written_with_a_point(network):
    sections = "id,from,to,run_min\n7.0,Alder,Birch,9\n8.0,Cedar,Birch,9\n3.0,Damson,Birch,9"
    assert network(sections).network.section_ids == (7, 8, 3)


@pytest.mark.parametrize(
    ("sections", "pool", "message"),
    [
        (
            "from,to,run_min\nAlder,Birch,9\nCedar,Damson,9",
            "",
            r"sections.csv: No track leads from 'Alder' to 'Cedar'.* Add the missing section",
        ),
        (SQUARE + "Birch,Alder,7", "", r"sections.csv, row 6: .* stands in row 2 too. Remove one"),
        (
            SQUARE,
            "Alder > Birch\nAlder > Cedar",
            r"pool.csv, row 3, column A: .* two equally quick ways from 'Alder' to .* Add a stop",
        ),
        (STAR, "Alder > Cedar > Damson", r"pool.csv, row 2, column A: .* passes 'Birch' twice"),
    ],
)
def test_faults_have_their_place_and_their_cure(network, sections, pool, message):
    with pytest.raises(InputError, match=message):
        network(sections, pool)


def test_by_default_the_ends_are_terminals_and_on_a_ring_all_stations(network):
    assert network(STAR).network.terminals == (0, 2, 3)
    assert network(SQUARE).network.terminals == (0, 1, 2, 3)


@pytest.mark.slow
@pytest.mark.parametrize(("max_changes", "mark"), [(0, "yes"), (1, "no")])
def test_a_pair_that_the_pool_cannot_connect_is_named(network, max_changes, mark):
    stations = f"station,interchange\nAlder,\nBirch,{mark}\nCedar,\nDamson,\n"
    case = network(STAR, SPOKES, stations, max_changes=max_changes)
    message = f"1,200 passengers from 'Alder' to 'Damson' within max_changes = {max_changes}. Add"
    with pytest.raises(NoFeasiblePlan, match=message):
        solve(case, evaluations=100)


def test_an_interchange_that_is_neither_yes_nor_no_is_refused(network):
    with pytest.raises(
        InputError, match=r"stations.csv, row 3, column B: write yes or no, not 'never'"
    ):
        network(STAR, stations="station,interchange\nAlder,\nBirch,never\nCedar,\nDamson,\n")


def test_passengers_from_other_branches_load_the_sections(network):
    case = network(STAR, SPOKES, max_changes=1)
    score = evaluate(case, dict.fromkeys(case.pool, 3))
    assert score.section_loads == ((1230, 120, 1310),) * 2
    assert score.station_changes == (0, 2 * (20 + 1200 + 60), 0, 0)


def test_the_exact_solver_and_the_bound_require_exact_scope(network):
    case = network(STAR, SPOKES, max_changes=1)
    for attempt in (lambda: solve_exact(case, 0.5), lambda: solve(case, bound=3)):
        with pytest.raises(InputError, match=r"^[^.]* max_changes = 0, or search [^.]*\.$"):
            attempt()


def test_degrees_are_flattened_and_a_gap_only_costs_the_coordinates(network):
    rows = "station,lat,lon\nAlder,60,10\nBirch,60,12\nCedar,61,12\nDamson,59,"
    alder, birch, cedar, _ = network(STAR, stations=rows + "12").network.coordinates
    assert (birch[0] - alder[0], cedar[1] - birch[1]) == pytest.approx((1, 1))
    case = network(STAR, stations=rows)
    assert not case.network.coordinates and "row 5 has no usable lon and lat" in " ".join(
        case.notes
    )
