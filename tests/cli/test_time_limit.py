from pymoo_lineplan import solve
from pymoo_lineplan.cli import outputs
from pymoo_lineplan.report import both_rules, page


def test_trips_get_only_the_time_that_the_rest_of_the_page_leaves(paper, tmp_path, monkeypatch):
    result = solve(paper, evaluations=60, seconds=1000, local_search="none")
    given, page_data = [], page.page_data

    def taking_all_the_time(*_):
        outputs.STARTED -= 2000
        return []

    def watched(result, trip_seconds):
        given.append(trip_seconds)
        return page_data(result, 0)

    both_rules._hours_under.cache_clear()
    monkeypatch.setattr(outputs, "STARTED", outputs.time.monotonic())
    monkeypatch.setattr(both_rules, "travel_times", taking_all_the_time)
    monkeypatch.setattr(page, "page_data", watched)
    outputs.publish(result, tmp_path)
    both_rules._hours_under.cache_clear()
    assert given == [outputs.HURRIED_SECONDS]
