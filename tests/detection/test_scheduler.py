"""The budget of network calls."""

import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from tracker.detection import Budget
from tracker.detection.scheduler import COSTS, FACES, HEAVY, STANDARD, Networks, OverBudget, Scheduler

BUDGET = Budget(opening=10, detecting=4, redetecting=2)


def scheduler():
    """Its networks answer with their names."""

    def network(name):
        return lambda: SimpleNamespace(landmarks=lambda *_, **__: name, faces=lambda *_: [name])

    return Scheduler(Networks(network(STANDARD), network(HEAVY)), BUDGET)


def spend(scheduler):
    """The number of standard calls that it still allows."""
    for calls in range(1000):
        try:
            scheduler.detect(None, None)
        except OverBudget:
            return calls
    raise AssertionError("the credit has no end")


def test_each_call_goes_to_its_network_and_is_counted_and_paid_for():
    one = scheduler()
    assert [one.detect(None, None), one.detect(None, None, network=HEAVY), *one.faces(None, None)] == [
        STANDARD,
        HEAVY,
        STANDARD,
    ]
    assert one.calls == {STANDARD: 1, HEAVY: 1, FACES: 1}
    assert one.credit == BUDGET.opening - sum(COSTS.values())


def test_a_call_beyond_the_credit_is_not_made_or_counted():
    one = scheduler()
    assert spend(one) == BUDGET.opening
    one.earn(0.5)
    with pytest.raises(OverBudget):
        one.detect(None, None, network=HEAVY)
    assert spend(one) == 2
    assert one.calls == {STANDARD: 12}


def test_no_more_than_the_opening_is_saved_up():
    one = scheduler()
    one.earn(3600)
    assert spend(one) == BUDGET.opening


def test_what_detecting_has_left_is_granted_afterward():
    one = scheduler()
    spent = spend(one)
    one.grant_the_rest(5.0)
    assert spent + spend(one) == BUDGET.total(5.0) == 40


def test_calls_at_once_get_a_network_each_and_later_ones_reuse_them():
    both = threading.Barrier(2, timeout=30)
    made = []

    def network():
        made.append(SimpleNamespace(landmarks=lambda *_, **__: both.wait()))
        return made[-1]

    one = Scheduler(Networks(network, network), BUDGET)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: one.detect(None, None), range(6)))
    assert len(made) == 2
    assert one.credit == BUDGET.opening - 6
