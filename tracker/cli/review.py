"""Correct a result in the browser."""

import argparse
import threading
from pathlib import Path

from tracker.cli.options import add_options
from tracker.cli.start_up import quick_imports
from tracker.settings import OverlayOptions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", type=Path, metavar="DIR", help="a folder that `pose` or `lift` wrote")
    parser.add_argument(
        "--video", type=Path, metavar="FILE", help="the original video (default: searched for near DIR, and here)"
    )
    parser.add_argument("--no-browser", dest="browser", action="store_false", help="only print the page's address")
    parser.add_argument("--pick", nargs="+", metavar="RIVAL", help="first apply these rivals, as the report names them")
    add_options(parser, OverlayOptions)


def run(options: argparse.Namespace) -> None:
    with quick_imports():
        import webbrowser

        from tracker.jobs.review.server import Server
        from tracker.jobs.review.session import open_session

    with open_session(options.result, options.video, OverlayOptions.pick(vars(options))) as session:
        if options.pick:
            with session.lock:
                session.pick(options.pick)
        server = Server(session)
        print(f"Open {server.address}\nCorrections are saved as you make them. Ctrl-C ends the review.", flush=True)
        if options.browser:  # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=[server.address_for_once], daemon=True).start()
        server.serve()
        print("Finishing the files.", flush=True)
