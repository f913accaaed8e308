"""A study's file is read as the manual says, and a fault in it is named before anything runs."""

import shutil
from pathlib import Path

import pytest

import pymoo_lineplan
from pymoo_lineplan.benchmark.config import load_study
from pymoo_lineplan.errors import InputError


def settings_of(path):
    return {variant.name: variant.settings for variant in load_study(path).variants}


def test_a_grid_gives_a_variant_for_each_combination(config):
    grid = "grid = { 'mutation.again' = [0, 0.5], crossover = ['sbx', 'none'] }"
    found = settings_of(config(f"[variants.a]\n{grid}"))
    assert {
        name: (values["mutation"]["again"], values["crossover"]["name"])
        for name, values in found.items()
    } == {
        f"a (mutation.again={again}, crossover={crossover})": (again, crossover)
        for again in (0, 0.5)
        for crossover in ("sbx", "none")
    }


def test_a_grid_over_algorithms_takes_a_parameter_listed_before_them(config):
    grid = "grid = { 'algorithm.pop_size' = [12], algorithm = ['spea2'] }"
    (values,) = settings_of(config(f"[variants.a]\n{grid}")).values()
    assert values["algorithm"] == {"name": "spea2", "pop_size": 12}


def test_a_named_component_replaces_the_default_and_a_bare_parameter_amends_it(config):
    defaults = "[defaults]\nmutation = { name = 'moves', again = 0.7 }\n"
    variants = "[variants.amended]\nmutation.add = 9\n[variants.replaced]\nmutation = 'moves'"
    amended, replaced = (v["mutation"] for v in settings_of(config(variants, defaults)).values())
    assert (amended["again"], amended["add"]) == (0.7, 9)
    assert replaced["again"] != 0.7


def test_cases_and_references_are_found_from_the_config_not_the_current_folder(config, tmp_path):
    shutil.copytree(Path(pymoo_lineplan.__file__).parent / "cases" / "paper", tmp_path / "own")
    (tmp_path / "best.csv").write_text("travel_time_hours,empty_seat_hours\n9,1\n5,2\n9,3\n")
    cases = "['paper', { case = 'own', reference = 'best.csv' }, { stations = 5, seed = 3 }]"
    study = load_study(config(cases=cases, seeds=[7, 3]))
    assert [case.name for case in study.cases] == ["paper", "own", "synthetic-gravity5-seed3"]
    assert study.cases[1].reference.tolist() == [[1, 9], [2, 5]]
    assert study.seeds == (7, 3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"evaluations": None}, "no budget"),
        ({"evaluation": 5}, "Did you mean 'evaluations'"),
        ({"seeds": 0}, "a count from 1"),
        ({"seeds": "true"}, "a count from 1"),
        ({"seeds": [1, 1]}, "seed 1 comes 2 times"),
        ({"cases": "['paper', 'paper']"}, "name of its own"),
        ({"cases": "['papr']"}, "papr. is not a case"),
        ({"cases": "[{ case = 'paper', seed = 1 }]"}, "either case, or stations"),
        ({"cases": "[{ stations = 4, reference = 'lost.csv' }]"}, "no such file"),
        ({"control": "'b'"}, "Unknown control"),
        ({"bound_seconds": 1}, "for one objective"),
        ({"variants": ""}, "'variants' is missing"),
        ({"variants": "[variants.a]\nevaluations = 99"}, "same for every variant"),
        ({"variants": "[variants.a]\ngrid.seconds = [1, 2]"}, "same for every variant"),
        ({"defaults": "[defaults]\nalpha = 0.5\n"}, "same for every variant"),
        ({"variants": "[variants.a]\ngrid.crossover = 'sbx'"}, "a list of values"),
        ({"variants": "[variants.a]\ngrid.crossover = ['sbx', 'sbx']"}, "comes 2 times"),
        ({"variants": "[variants.a]\ngrid.mutation.agin = [0]"}, r"variants\.a.*'again'"),
        ({"variants": "[variants.a]\nmutation = 'lost:Own'"}, "cannot import 'lost'"),
    ],
)
def test_a_fault_is_named_with_its_file(config, changes, words):
    with pytest.raises(InputError, match=rf"study\.toml.*{words}"):
        load_study(config(**changes))
