"""From decoded frames to upright BGR pictures with square pixels."""

from fractions import Fraction

import av
import av.filter
import cv2
import numpy as np

from tracker.arrays import Image
from tracker.video.hdr import Transfer, tone_map

_TRANSFERS: dict[int, Transfer] = {16: "pq", 18: "hlg"}
"""By their numbers in ITU-T H.273."""
_ORDINARY = ("setparams", "color_trc=bt709:color_primaries=bt709:field_mode=prog")
"""Called ordinary, a frame only has its colour matrix undone."""
_EXACT = "bilinear+accurate_rnd+full_chroma_int"
"""The quick conversion is off by a step or two, which PQ's steep curve turns into a tint."""
_FLIPS = {(True, False): 1, (False, True): 0, (True, True): -1}
"""OpenCV's code for reversing the columns, the rows, or both."""


def _filters(frame: av.VideoFrame, *filters: tuple[str, str]) -> av.filter.Graph:
    """A chain of FFmpeg's filters, each a name and its options, for frames like this one."""
    graph = av.filter.Graph()
    source = graph.add_buffer(width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1))
    graph.link_nodes(source, *(graph.add(*each) for each in filters), graph.add("buffersink"))
    graph.configure()
    return graph


def _first_field(frame: av.VideoFrame) -> int:
    """The parity of the rows that were taken first. Headers often name the wrong field, so the frame is asked."""
    graph = _filters(frame, ("select", "eq(interlace_type,TOPFIRST)"))
    graph.push(frame)
    try:
        graph.pull()
    except av.BlockingIOError:
        return 1
    return 0


def _keep_field(image: Image, parity: int) -> None:
    """Replace the later field's rows by the mean of their neighbours, which leaves one instant and no combing."""
    kept = image[parity::2]
    if len(kept) > 1:
        image[parity + 1 : -1 : 2] = cv2.addWeighted(kept[:-1], 0.5, kept[1:], 0.5, 0)
        image[0] = kept[0]
        image[-1] = kept[-1]


class Display:
    """How a stream's frames are to be shown, going by its first."""

    def __init__(self, first: av.VideoFrame, stream: av.VideoStream) -> None:
        self.stored_size = (first.width, first.height)
        self._stretched = (max(round(first.width * (stream.sample_aspect_ratio or 1)), 1), first.height)
        self.transfer = _TRANSFERS.get(stream.codec_context.color_trc)
        self.first_field = _first_field(first) if first.interlaced_frame else None
        # The display matrix shows the stored point (x, y) at (a·x + c·y, b·x + d·y).
        matrix = first.side_data.get("DISPLAYMATRIX")
        a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist() if matrix else (1, 0, 0, 0, 1)
        self._transposed = abs(b) > abs(a)
        self._flip = _FLIPS.get((c < 0, b < 0) if self._transposed else (a < 0, d < 0))
        self.size = self._stretched[::-1] if self._transposed else self._stretched

    def upright(self, image: Image) -> Image:
        """From a picture as it is stored, which may be written over."""
        if self.transfer:
            image = tone_map(image, self.transfer)
        if self.first_field is not None:
            _keep_field(image, self.first_field)
        if self._stretched != self.stored_size:
            image = np.asarray(cv2.resize(image, self._stretched, interpolation=cv2.INTER_LINEAR))
        if self._transposed:
            image = np.asarray(cv2.transpose(image))
        if self._flip is not None:
            cv2.flip(image, self._flip, dst=image)
        return np.ascontiguousarray(image)


class Converter:
    """Makes the pictures of one pass over a file.

    A filter graph follows each frame's colour matrix and range in every version of PyAV, and reuses its memory.
    """

    def __init__(self, display: Display) -> None:
        self._display = display
        self._graphs: dict[tuple[int, int, str], av.filter.Graph] = {}

    def picture(self, frame: av.VideoFrame) -> Image:
        kind = (frame.width, frame.height, frame.format.name)
        if kind not in self._graphs:
            width, height = self._display.stored_size
            method = _EXACT if self._display.transfer else "bicubic"
            scale = ("scale", f"w={width}:h={height}:flags={method}:threads=1")
            self._graphs = {kind: _filters(frame, _ORDINARY, scale, ("format", "bgr24"))}
        graph = self._graphs[kind]
        graph.vpush(frame)
        return self._display.upright(np.asarray(graph.vpull().to_ndarray(), np.uint8))
