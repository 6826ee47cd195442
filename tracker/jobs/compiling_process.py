"""A process that compiles the listed kernels at the positions on its command line, into the cache."""

import gc
import sys
from contextlib import suppress

_YOUNG_OBJECTS = 200_000
"""Between two looks for garbage. The compiler makes millions, and keeps most until the kernel is done."""


def _compile(positions: list[int]) -> None:
    from tracker.jobs.kernel_list import at
    from tracker.kernel_cache import writable_folder
    from tracker.kernel_key import parsed

    folder = writable_folder()
    for listed in at(positions):
        print(flush=True)  # This fails, and so ends the process, once its parent has gone.
        with suppress(Exception):  # If the job does make this call, it will meet the error itself.
            listed.kernel.compile(tuple(map(parsed, listed.arguments)))
        if folder and not listed.is_settled():
            (folder / listed.failure_note).touch()
        gc.collect()
        gc.freeze()


if __name__ == "__main__":
    gc.set_threshold(_YOUNG_OBJECTS)
    _compile([int(word) for word in sys.argv[1:]])
