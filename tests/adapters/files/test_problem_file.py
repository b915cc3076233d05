import pytest

from adapters.files.errors import InputError
from adapters.files.examples import example_path
from adapters.files.problem_file import read_plant_problem


def test_a_request_file_keeps_its_early_starts_and_is_refused_for_an_order_that_cannot_be_kept(tmp_path):
    requests, move = tmp_path / "requests.jsonl", '"from": "laser", "to": "paint", "type": "carrier"'
    requests.write_text(f'{{"id": "a", {move}, "early": true}}\n{{"id": "b", {move}}}\n')
    tasks = read_plant_problem(example_path("hall"), requests, early=False).problem.tasks
    assert [(task.early, task.vehicles) for task in tasks] == [(True, None), (False, None)]
    requests.write_text(f'{{"id": "a", {move}}}\n{{"id": "b", {move}, "after": "a"}}\n')
    with pytest.raises(InputError, match="request 'b': has `after`"):
        read_plant_problem(example_path("hall"), requests, early=False)
