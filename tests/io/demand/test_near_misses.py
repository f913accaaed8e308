"""Files that nearly have a known layout must stop the load, not give other figures."""

import pytest

from pymoo_lineplan import InputError

HEADER = ",Alder,Birch,Cedar,Damson\n"
ONE_WAY = "from,to,trips\nAlder,Birch,1\nAlder,Cedar,2\nAlder,Damson,3\n"
ONE_WAY += "Birch,Cedar,4\nBirch,Damson,5\nCedar,Damson,6\n"


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        (HEADER + "Alder,0,1,2,3\nBirch,0,0,4,5\nCedar,1,0,0,6\nDamson,0,0,0,0\n", "for only 1"),
        (ONE_WAY + "Damson,Alder,3\n", "for only 1"),
        (HEADER + "Alder,0,1,2,3\nBirch,0,4,5\nCedar,0,6\nDamson,0\n", "pushed to the left"),
        (HEADER + "Alder,1,2,3,\nBirch,4,5,,\nCedar,6,,,\nDamson,,,,\n", "pushed to the left"),
        (ONE_WAY.replace("Alder,Birch", "〃,Birch"), "row 2, column A is empty"),
        (
            HEADER + "Alder,0,,1,2,3\nBirch,1,,0,4,5\nCedar,2,,4,0,6\nDamson,3,,5,6,0",
            "F has figures but",
        ),
    ],
)
def test_it_is_refused(load, demand, message):
    with pytest.raises(InputError, match=message):
        load(demand)


def test_the_direction_settles_a_stray_figure(pairs):
    assert pairs(ONE_WAY + "Damson,Alder,3\n", 'direction = "forward"') == [1, 2, 3, 4, 5, 6]
