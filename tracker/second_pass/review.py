"""The second pass itself: decode again, and add readings, silhouettes and colours to the doubtful frames' evidence."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from tracker.arrays import Array, Image
from tracker.body import model
from tracker.body.rig import Shape
from tracker.cues.frame import Picture
from tracker.detection.crops import Square
from tracker.detection.detection import Detection
from tracker.geometry.camera import Camera
from tracker.keypoints import LIMB_JOINTS, Keypoints
from tracker.pose.labelling import records
from tracker.pose.labelling.coverage import Silhouettes
from tracker.results.evidence import READINGS, Origin
from tracker.results.spool import Spool
from tracker.second_pass import colours
from tracker.second_pass.limb_search import JudgedFrame, LimbSearch
from tracker.second_pass.plan import Visit
from tracker.second_pass.redetection import Rereader, Rereading, is_lost, mean_heat
from tracker.second_pass.trunk_search import TrunkSearch
from tracker.settings import Settings
from tracker.tracklets.cast import Cast, beside

MOST_WORKERS = 4
"""Each loads a heavy network, which holds over 100 MB."""
_SQUARE_MARGIN = 0.3
"""Metres round all readings' points, for hands, hair and limbs that none of them has found."""
_FIRST_PASS_SHARE = 0.3
"""Of the silhouette. The first pass's knows the background, but its mask may belong to a wrong reading."""
_DISAGREEMENT = 0.15
"""Metres between a joint as first read and as read again, from which the next frame is looked at too."""
_CLEAR_HEAT = 0.7
"""The mean heat from which a reading of a doubtful frame teaches colours too. Some clips have no sure frame."""
_SAMPLED = np.dtype([("position", "<i8"), ("colours", "<i2", (READINGS, colours.PATCHES, colours.SAMPLES))])
_Looks = dict[tuple[int, int], colours.PartColours]
"""By person and shot."""


class _Reviewed(NamedTuple):
    visit: Visit
    step: Array
    colours: Array
    image: Image
    best: Keypoints
    disagrees: bool
    counts: Counter[str]


def _keypoints(reading: Array) -> Keypoints:
    return Keypoints(reading["pixels"].astype(float), reading["confidence"].astype(float), heat=reading["heat"].copy())


def _each_visit(frames: Iterable[tuple[Image, list[Visit]]], stop: Callable[[], bool]) -> Iterator[tuple[Image, Visit]]:
    for image, visits in frames:
        if stop():
            return
        for visit in visits:
            yield image, visit


@dataclass(frozen=True)
class Review:
    """Changes `steps` in place."""

    steps: Spool
    camera: Camera
    settings: Settings
    shapes: dict[int, Shape]
    rereader: Rereader | None
    """None where the keypoints are another detector's."""
    workers: int = 1
    """Threads. The result does not depend on their number."""
    cast: Cast | None = None
    """If it is known who is who, and so whom to paint out."""

    def run(self, frames: Iterable[tuple[Image, list[Visit]]], stop: Callable[[], bool]) -> Counter[str]:
        """Work through the pictures, each with its visits. Returns what was done."""
        counts: Counter[str] = Counter()
        looks: _Looks = defaultdict(colours.PartColours)
        with Spool(_SAMPLED, self.steps.folder) as sampled:
            for reviewed in self._reviewed(frames, looks, stop):
                self.steps.write(reviewed.visit.position, reviewed.step)
                sampled.append(np.array((reviewed.visit.position, reviewed.colours), _SAMPLED))
                counts += reviewed.counts
                if mean_heat(reviewed.best) >= _CLEAR_HEAT:
                    self._learn(looks, reviewed.image, reviewed.step, reviewed.best)
            # Only now are the colours known from the sure frames on both sides.
            for chunk in sampled.chunks() if "silhouette" in self.settings.cues else ():
                steps = self.steps.take(chunk["position"])
                for step, samples in zip(steps, chunk["colours"], strict=True):
                    look = looks[int(step["person"]), int(step["shot"])]
                    for reading, patches in zip(step["readings"], samples, strict=True):
                        reading["colour_costs"] = look.costs(patches, reading["pixels"])
                self.steps.put(chunk["position"], steps)
        return counts

    def _reviewed(
        self,
        frames: Iterable[tuple[Image, list[Visit]]],
        looks: _Looks,
        stop: Callable[[], bool],
    ) -> Iterator[_Reviewed]:
        """A sure frame is looked at too while the last look disagreed with the first pass: it only seemed sure.

        A lost body is sought by the colours known when it was lost. Looks are taken in with the same lag however many
        threads there are, so those colours do not depend on their number or timing.
        """
        running: deque[Future[_Reviewed]] = deque()
        disagrees: dict[int, bool] = {}
        clothes: dict[tuple[int, int], colours.Clothes] = {}

        def finished(keep: int) -> Iterator[_Reviewed]:
            while len(running) > keep:
                done = running.popleft().result()
                disagrees[int(done.step["person"])] = done.disagrees
                yield done

        with ThreadPoolExecutor(self.workers) as pool:
            if self.rereader:
                pool.submit(self.rereader.load)  # While the first picture is decoded.
            for image, visit in _each_visit(frames, stop):
                step = self.steps.take(np.array([visit.position])).reshape(())
                person = int(step["person"])
                first = _keypoints(step["readings"][0])
                key = (person, int(step["shot"]))
                yield from finished(keep=MOST_WORKERS if visit.doubtful else 0)
                if not is_lost(first):
                    clothes.pop(key, None)
                elif key not in clothes:
                    clothes[key] = looks[key].clothes()
                if visit.doubtful or (visit.follows_doubt and disagrees.get(person)):
                    request = self._request(image, step, visit, first, clothes.get(key))
                    running.append(pool.submit(self._review, step, visit, request))
                else:
                    self._learn(looks, image, step, first)
            yield from finished(keep=0)

    def _request(
        self, image: Image, step: Array, visit: Visit, first: Keypoints, clothes: colours.Clothes | None
    ) -> Rereading:
        bystanders = step["bystanders"].astype(float)
        return Rereading(
            image=image,
            first=first,
            crop=Square(*visit.crop),
            bystanders=bystanders[bystanders.any(axis=1)],
            others=beside(self.cast.people_in(int(step["frame"])), int(step["person"])) if self.cast else None,
            search=TrunkSearch(clothes, self._scale(step)) if clothes else None,
            mirror=visit.mirror,
            may_turn=visit.may_turn,
            photo=visit.photo,
        )

    def _learn(self, looks: _Looks, image: Image, step: Array, sure: Keypoints) -> None:
        looks[int(step["person"]), int(step["shot"])].learn(image, sure.pixels, sure.confidence, self._scale(step))

    def _scale(self, step: Array) -> float:
        """Pixels to a metre."""
        return self.camera.focal[0] / max(float(step["x"][model.DEPTH]), 0.3)

    def _review(self, step: Array, visit: Visit, request: Rereading) -> _Reviewed:
        image = request.image
        first = request.first
        scale = self._scale(step)
        counts = Counter({"frames looked at again": 1})
        detections = self.rereader(request) if self.rereader else []
        for detection in detections:
            records.add_reading(step, detection.keypoints, Origin.HEAVY_NETWORK)
        best = max((first, *(detection.keypoints for detection in detections)), key=mean_heat)
        if step["silhouette_square"].any():
            if detections:
                self._renew_silhouette(step, first, detections, scale)
            picture = Picture(image, detections[0] if detections else None)
            judged = JudgedFrame(
                picture, best, Silhouettes.of(step[None], np.array([scale])), self.shapes[int(step["person"])]
            )
            search = LimbSearch(judged, self.camera, self.settings)
            if limbs := search.run():
                records.add_reading(step, limbs, Origin.SADDLE_SEARCH)
            counts["saddle searches on the picture"] = search.searches
        if detections:
            records.add_stray_limbs(step, detections[0])

        samples = np.full(_SAMPLED["colours"].shape, colours.UNSEEN)
        for patches, reading in zip(samples, step["readings"], strict=True):
            if reading["origin"] != Origin.NONE:
                roots = np.where(reading["confidence"][:, None] > 0, reading["pixels"], best.pixels)
                patches[:] = colours.sample(image, reading["pixels"], reading["confidence"], roots, scale)
        gaps = np.linalg.norm(best.pixels - first.pixels, axis=1) * best.confidence
        disagrees = gaps[LIMB_JOINTS].max() > _DISAGREEMENT * scale
        return _Reviewed(visit, step, samples, image=image, best=best, disagrees=disagrees, counts=counts)

    def _renew_silhouette(self, step: Array, first: Keypoints, detections: list[Detection], scale: float) -> None:
        seen = np.vstack([one.pixels[one.confidence > 0] for one in (first, *(new.keypoints for new in detections))])
        margin = _SQUARE_MARGIN * scale
        square = records.square_around(seen.min(axis=0) - margin, seen.max(axis=0) + margin)
        old = (step["silhouette"] / 255).astype(np.float32)
        old = records.into_square(old, records.square_to_picture(step["silhouette_square"]), square)
        masks = [records.into_square(expit(new.mask), new.to_image, square) for new in detections]
        new = np.average(masks, axis=0, weights=[mean_heat(one.keypoints) ** 4 + 1e-9 for one in detections])
        records.set_silhouette(step, new + _FIRST_PASS_SHARE * (old - new), square)
