"""Calls that a pool shares with the thread that waits for them."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tracker.threads import Task

PATIENCE = 60.0


def test_whoever_waits_makes_the_calls_that_nobody_has_begun_and_each_only_once() -> None:
    begun = threading.Event()
    helped = threading.Event()
    callers = []

    def slow() -> bool:
        begun.set()
        return helped.wait(PATIENCE)

    def later() -> str:
        callers.append(threading.current_thread())
        helped.set()
        return "later"

    with ThreadPoolExecutor(1) as pool:
        first = Task(pool, slow)
        second = Task(pool, later)
        assert begun.wait(PATIENCE)
        assert first.result(meanwhile=[first, second])
        assert second.result(meanwhile=[first, second]) == "later"
    assert callers == [threading.current_thread()]


def test_a_call_that_fails_raises_in_whoever_waits() -> None:
    with ThreadPoolExecutor(1) as pool, pytest.raises(ZeroDivisionError):
        Task(pool, lambda: 1 / 0).result()
