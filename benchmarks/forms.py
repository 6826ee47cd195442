"""The error on one reference case, saved again in every form of input: python benchmarks/forms.py CASE"""

import sys
import tempfile
from pathlib import Path

from accuracy import run_case

# isort: split
import numpy as np
from figures import compare

from synthetic.video_forms import FORMS, resave


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    case = Path(sys.argv[1])
    truth = np.load(case / "reference.npz")["truth"]
    clean = compare(run_case(case, {}), truth)["mpjpe"]
    print(f"{'clean':24} {clean:5.1f} mm")
    for form in FORMS:
        with tempfile.TemporaryDirectory() as folder:
            saved = resave(case / "video.mp4", form, folder)
            tracks = run_case(case, {"video": saved.path, "capture_fps": saved.capture_fps})
        error = compare(tracks, truth[saved.frames])["mpjpe"]
        tracked = f"{len(tracks)} of {len(saved.frames)} frames"
        print(f"{form:24} {error:5.1f} mm {error / clean - 1:+6.1%}  {tracked}", flush=True)


if __name__ == "__main__":
    main()
