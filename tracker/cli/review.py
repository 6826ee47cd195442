"""Correct a result in the browser."""

import argparse
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tracker.cli.options import add_options
from tracker.settings import OverlayOptions
from tracker.start_up import quick_imports


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", type=Path, metavar="DIR", help="a folder that `pose` or `lift` wrote")
    parser.add_argument(
        "--video", type=Path, metavar="FILE", help="the original video (default: searched for near DIR, and here)"
    )
    parser.add_argument("--no-browser", dest="browser", action="store_false", help="only print the page's address")
    parser.add_argument("--pick", nargs="+", metavar="RIVAL", help="first apply these rivals, as the report names them")
    add_options(parser, OverlayOptions)


@contextmanager
def _ending_as_on_ctrl_c() -> Iterator[None]:
    """Being terminated, or losing the terminal, must not leave the temporary copy of the footage behind."""
    signals = [one for one in signal.Signals if one.name in ("SIGTERM", "SIGHUP")]
    fatal = [one for one in signals if signal.getsignal(one) == signal.SIG_DFL]
    for one in fatal:
        signal.signal(one, signal.default_int_handler)
    try:
        yield
    finally:
        for one in fatal:
            signal.signal(one, signal.SIG_DFL)


def run(options: argparse.Namespace) -> None:
    with quick_imports():
        import webbrowser

        from tracker.jobs.review.server import Server
        from tracker.jobs.review.session import open_session

    look = OverlayOptions.pick(vars(options))
    with _ending_as_on_ctrl_c(), open_session(options.result, options.video, look) as session:
        if options.pick:
            with session.lock:
                session.pick(options.pick)
        server = Server(session)
        print(f"Open {server.address}\nCorrections are saved as you make them. Ctrl-C ends the review.", flush=True)
        if options.browser:  # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=[server.address_for_once], daemon=True).start()
        server.serve()
        print("Finishing the files.", flush=True)
