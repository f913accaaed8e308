"""A table has one way of writing numbers, and we never guess between two."""

import pytest

from pymoo_lineplan.errors import InputError


def table(*figures):
    ends = zip(["Birch", "Cedar", "Damson"], figures, strict=True)
    return "from;to;trips\n" + "".join(f"Alder;{end};{figure}\n" for end, figure in ends)


@pytest.mark.parametrize(
    "figures",
    [
        ("1,234", "5.8", "1,000,000"),
        ("1.234", "5,8", "1.000.000"),
        ("1.234", "6", "1.000.000"),
        ("1\xa0234", "5,8", "1 000 000"),
        ("1'234", "5.8", "1’000’000"),
        ("1,234", "6", "10,00,000"),
        ("1.234e3", "+6", "1E+06"),
        ("１２３４", " 6 ", "1000000."),
    ],
)
def test_other_cells_settle_the_notation(pairs, figures):
    assert pairs(table(*figures))[:3] == [1234, 6, 1_000_000]


def test_three_decimals_are_no_thousands_beside_other_decimals(pairs):
    assert pairs(table("7.234", "0.900", "12"))[:3] == [7, 1, 12]


def test_two_readings_stop_the_load_until_thousands_is_set(load, pairs):
    demand = table("12", "7.234", "900")
    with pytest.raises(InputError, match=r"row 3, column C: .* 7\.234 or 7234\. Set thousands"):
        load(demand)
    assert pairs(demand, 'thousands = "."')[1] == 7234
    assert pairs(demand, 'thousands = ","')[1] == pairs(demand, 'thousands = ""')[1] == 7


@pytest.mark.parametrize(
    ("figure", "fault"),
    [
        ("-4", "is negative"),
        ("many", "is not a number"),
        ("NaN", "is not a number"),
        ("1e999", "is not a number"),
        ("1_000", "is not a number"),
        ("12 34", "is not a number"),
        ("<5", "is not a number"),
        ("2,5", "another decimal mark"),
    ],
)
def test_a_bad_figure_is_placed(load, figure, fault):
    with pytest.raises(InputError, match=rf"demand\.csv, row 3, column C: '{figure}' .*{fault}"):
        load(table("1.5", figure, "3.5"))


def test_an_unquoted_comma_in_a_number_does_not_cut_it_short(load, matrix_text):
    for demand in (table("1", "2", "1,200").replace(";", ","), matrix_text.replace("12", "1,2")):
        with pytest.raises(InputError, match="more cells than the header"):
            load(demand)
