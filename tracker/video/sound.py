"""Giving a video the sound of the footage that it was drawn from."""

import heapq
from collections.abc import Iterator
from contextlib import closing, suppress
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path
from typing import cast

import av
import av.filter
import numpy as np

from tracker.arrays import Array
from tracker.errors import SaddletrackError
from tracker.video.container import open_container
from tracker.video.decoder import Decoder
from tracker.video.writer import new_mp4

_OUT_OF_STEP = 0.15
"""Seconds between a picture and its sound, from which they are better not put together."""
_LOOKED_AT = 300
"""Packets of video, for where it starts and at which rate it plays."""
_RATE_ERROR = 1.5
"""The factor between that rate and the clip's, beyond which the file is slow motion or a time-lapse."""
_RATES = (48000, 44100)
"""Samples in a second that every browser plays."""
_LEAD_IN = 1.0
"""Seconds of sound that are decoded before the start, since a packet may build on those before it."""


def _opening_times(source: Path) -> list[float]:
    """The stamps of a file's first frames, in seconds as stored. There are none if it has no sound."""
    with closing(Decoder(source, threads=1)) as decoder:
        if not any(stream.codec_context for stream in decoder.container.streams.audio[:1]):
            return []
        packets = (packet for packet in islice(decoder.packets(), _LOOKED_AT) if not packet.is_discard)
        stamps = (packet.dts if packet.pts is None else packet.pts for packet in packets)
        return sorted(float(stamp * (decoder.stream.time_base or 0)) for stamp in stamps if stamp is not None)


def _decoded(sound: av.AudioStream, start: float) -> Iterator[av.AudioFrame]:
    for packet in sound.container.demux(sound):  # type: ignore[attr-defined]
        if packet.pts is None or (packet.pts + (packet.duration or 0)) * packet.time_base > start - _LEAD_IN:
            with suppress(av.InvalidDataError):  # A damaged stretch becomes silence.
                yield from packet.decode()


def _excerpt(sound: av.AudioStream, start: float, end: float, target: av.AudioCodecContext) -> Iterator[av.AudioFrame]:
    """The sound between two of its file's times, from time 0 and in the form that `target` takes."""
    graph = av.filter.Graph()
    graph.link_nodes(
        graph.add_abuffer(template=sound),
        graph.add("atrim", f"start={start:.6f}:end={end:.6f}"),
        graph.add("asetpts", f"PTS-({start:.6f})/TB"),
        graph.add("aresample", "async=1:first_pts=0"),  # Silence where the sound starts late or has gaps.
        graph.add("aformat", f"sample_fmts=fltp:channel_layouts={target.layout.name}:sample_rates={target.rate}"),
        graph.add("abuffersink"),
    ).configure()
    with suppress(av.EOFError):
        for frame in chain(_decoded(sound, start), [None]):
            graph.push(frame)
            with suppress(av.BlockingIOError):
                while True:
                    yield cast(av.AudioFrame, graph.pull())


def _moved(packets: Iterator[av.Packet], stream: av.VideoStream) -> Iterator[av.Packet]:
    for packet in packets:
        if packet.size:
            packet.stream = stream
            yield packet


def _when(packet: av.Packet) -> Fraction:
    return (packet.dts or 0) * (packet.time_base or Fraction(0))


def _join(video: Path, source: Path, start: float, end: float) -> None:
    """Only pictures and sound are copied: where and when it was filmed stays in the source."""
    with new_mp4(video) as output, open_container(source)[0] as footage, open_container(video)[0] as silent:
        sound = footage.streams.audio[0]
        pictures = output.add_stream_from_template(silent.streams.video[0])
        heard = sound.codec_context
        rate = heard.rate if heard.rate in _RATES else _RATES[0]
        layout = "mono" if heard.channels == 1 else "stereo"
        track = output.add_stream("aac", rate, {"aac_coder": "fast"}, layout=layout)
        frames = chain(_excerpt(sound, start, end, track.codec_context), [None])
        encoded = (packet for frame in frames for packet in track.encode(frame))
        for packet in heapq.merge(_moved(silent.demux(), pictures), encoded, key=_when):
            output.mux(packet)


def add_sound(video: Path, source: Path, times: Array, fps: float) -> None:
    """`video` plays at `fps`, and shows the frames of `source` that lie `times` seconds after its first.

    It is left as it is if the source has no sound, none that can be read, or none that would keep in step.
    """
    lead = times - np.arange(len(times)) / fps
    if len(times) < 2 or np.ptp(lead) > 2 * _OUT_OF_STEP or not source.is_file():
        return
    with suppress(SaddletrackError, OSError, ValueError):
        stamps = _opening_times(source)
        if len(stamps) > 1 and 1 / _RATE_ERROR < fps * (stamps[-1] - stamps[0]) / (len(stamps) - 1) < _RATE_ERROR:
            start = stamps[0] + (lead.min() + lead.max()) / 2
            _join(video, source, start, start + len(times) / fps)
