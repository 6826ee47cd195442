"""Work in other threads, a few items ahead of its consumer."""

import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from itertools import chain
from typing import Any, Generic, TypeVar

_Item = TypeVar("_Item")


@contextmanager
def ahead(items: Iterable[_Item], depth: int) -> Iterator[Iterator[_Item]]:
    """The same items in the same order. The producer's errors are raised in the consumer.

    Leaving the block stops the producer and waits for it, so that what it reads can then be closed.
    """
    waiting: queue.Queue[tuple[bool, Any]] = queue.Queue(depth)
    stop = threading.Event()

    def produce() -> None:
        try:
            for item in items:
                waiting.put((True, item))
                if stop.is_set():
                    return
            waiting.put((False, None))
        except BaseException as error:
            waiting.put((False, error))

    def consume() -> Iterator[_Item]:
        while (entry := waiting.get())[0]:
            yield entry[1]
        if entry[1] is not None:
            raise entry[1]

    thread = threading.Thread(target=produce, daemon=True)
    thread.start()
    try:
        yield consume()
    finally:
        stop.set()
        while thread.is_alive():
            with suppress(queue.Empty):
                waiting.get_nowait()
            thread.join(0.002)


class Task(Generic[_Item]):
    """A call that is made by a thread of the `pool`, or else by whoever would have to wait.

    A consumer that lends a hand needs one thread fewer in the pool, and so does not lose its own core to them.
    """

    def __init__(self, pool: Executor, call: Callable[[], _Item]) -> None:
        self._call = call
        self._future = pool.submit(call)

    def result(self, meanwhile: Iterable["Task[Any]"] = ()) -> _Item:
        """Until it is there, this thread makes those of the calls `meanwhile` that nobody has begun."""
        for task in chain([self], meanwhile):
            if self._future.done():
                break
            task._take_over()
        return self._future.result()

    def _take_over(self) -> None:
        if self._future.cancel():
            self._future = Future()
            self._future.set_result(self._call())
