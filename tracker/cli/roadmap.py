"""Map the poses that explain one frame's keypoints, and the saddles between them."""

import argparse

from tracker.cli.options import add_keypoint_input, add_options, add_output, output_folder
from tracker.cli.start_up import quick_imports
from tracker.errors import SaddletrackError
from tracker.settings import SEARCHES, Lens, Settings, TimedPlace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_keypoint_input(parser)
    add = parser.add_argument
    finders = [name for name in SEARCHES if name != "none"]
    add("--frame", type=int, metavar="N", help="which frame (default: the first that shows somebody)")
    add("--search", choices=finders, default=Settings.search, help="the saddle finder (default: %(default)s)")
    add("--budget", type=int, default=20_000, metavar="N", help="evaluations of the cost (default: %(default)s)")
    add_output(parser, overlay=False)
    add_options(parser, Settings, only=["subject"])
    add_options(parser, Lens)


def run(options: argparse.Namespace) -> None:
    with quick_imports():
        from tracker.jobs.roadmap.run import FILES, Request, run_roadmap

    if isinstance(options.subject, TimedPlace):
        raise SaddletrackError("a roadmap is of one frame: give --frame, and the subject without a time")
    request = Request(
        keypoints=options.keypoints,
        size=options.size,
        frame=options.frame,
        layout=options.layout,
        subject=options.subject,
        search=options.search,
        budget=options.budget,
    )
    folder = output_folder(options, options.keypoints)
    frame, found = run_roadmap(request, Lens.pick(vars(options)), folder, options.overwrite)
    searched, flipped = found.counts["search"], found.counts["flip"]
    (best,) = found.heaviest(1)
    print(
        f"Frame {frame}: {len(found.minima)} minima and {len(found.saddles)} saddles.",
        "Saddle searches found {minima} minima besides the start, in {evaluations} evaluations; "
        "{successes} of {searches} searches reached a saddle.".format(**searched),
        f"Combining the limbs' minima added {searched['combinations']}.",
        "Direct depth flips added {minima} minima, and met {already_known} known ones, "
        "in {evaluations} evaluations.".format(**flipped),
        f"The heaviest minimum is number {best}, with {found.minima[best].weight:.1%} of the weight.",
        f"The focal length is {found.camera.focal[0]:.0f} px ({found.camera.source}).",
        f"Wrote {', '.join(FILES)} to {folder}",
        sep="\n",
    )
