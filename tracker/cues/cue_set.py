"""One person's image cues, taken together. It serves the filter, and whoever else has a pose to fit or to judge.

A picture is measured once. Any pose can then be fitted to it:

    frame = cue_set.measure(picture, place(shape.rig, *pose), names)
    terms = cue_set.terms(RenderedBody(frame, shape, place(shape.rig, *rival)))
    surface = frame_cost.surface(shape.rig, rival.base, Terms().with_cues(terms.values()))
"""

import pkgutil
from collections.abc import Container
from typing import Any

from tracker.body.kinematics import Placement
from tracker.costs.frame_cost import CueTerm
from tracker.costs.matches import projected
from tracker.cues import IMAGE_CUES
from tracker.cues.cue import Cue
from tracker.cues.frame import CueFrame, Picture, RenderedBody, Transition
from tracker.cues.window import SubjectWindow
from tracker.geometry.camera import Camera


class CueSet:
    def __init__(self, camera: Camera, detail: int) -> None:
        """`detail` is the subject's size in the window, in pixels."""
        self._camera = camera
        self._detail = detail
        self._cues: dict[str, Cue[Any]] = {name: pkgutil.resolve_name(home)() for name, home in IMAGE_CUES.items()}
        self._window: SubjectWindow | None = None

    def measure(
        self, picture: Picture, placement: Placement, names: Container[str], transition: Transition | None = None
    ) -> CueFrame:
        """Let the cues in `names` measure a picture, in a window round the body at `placement`."""
        joints = self._camera.to_pixels(projected(placement.joints))
        self._window = window = SubjectWindow.around(joints, self._camera.size, self._detail, last=self._window)
        if transition and transition.body.frame.window == window:
            to_map = transition.body.frame.to_map
        else:
            to_map = window.from_rays(self._camera)
        frame = CueFrame(picture, window, to_map)
        for name, cue in self._cues.items():
            if name in names and (measurement := cue.measure(frame, transition)) is not None:
                frame.measurements[name] = measurement
        return frame

    def terms(self, body: RenderedBody, *, motion: bool = False) -> dict[str, CueTerm]:
        """Each cue's term for a pose, in any frame that this set has measured.

        With `motion`, they are the terms of the cues that measure motion instead, and `body` is the
        previous pose rendered in the new frame.
        """
        return {
            name: self._cues[name].term(measurement, body)
            for name, measurement in body.frame.measurements.items()
            if self._cues[name].measures_motion == motion
        }

    def learn(self, body: RenderedBody, names: Container[str]) -> None:
        """Show the cues in `names` a pose that was fitted to keypoints."""
        for name, cue in self._cues.items():
            if name in names:
                cue.learn(body)
