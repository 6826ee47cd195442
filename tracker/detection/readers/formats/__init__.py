"""The keypoint formats. A new one is a module in this folder and a line in `FORMATS`.

The module has one function, `read(document: Document) -> list[Record] | None`. It returns None if the document is
not in its format, and raises `SaddletrackError` if it is but cannot be used. It reports points as the file has them:
decoding, folders, layouts, spellings of names, missing points, units and confidence scales are dealt with elsewhere.
"""

from importlib import import_module

from tracker.detection.readers.document import Document
from tracker.detection.readers.record import Record
from tracker.errors import SaddletrackError

FORMATS = {
    "openpose": "OpenPose JSON",
    "mmpose": "MMPose JSON",
    "ultralytics": "Ultralytics JSON",
    "mediapipe": "MediaPipe JSON",
    "coco": "COCO or AlphaPose results",
    "deeplabcut": "DeepLabCut CSV",
    "long_table": "CSV with a row for each point",
    "wide_table": "SLEAP or other CSV with a row for each person",
}
"""Each format's module and its name for users, in the order in which they are tried."""


def read_records(document: Document) -> list[Record]:
    """The people in a document, as read by the first format that knows it."""
    for module in FORMATS:
        records = import_module(f"{__name__}.{module}").read(document)
        if records is not None:
            return records
    # Formats that are not JSON may begin with a bracket too, so this complaint waits until all have been tried.
    if document.json_error:
        raise SaddletrackError(f"{document.path} is not valid JSON: {document.json_error}")
    raise SaddletrackError(f"{document.path} is in no known keypoint format: {'; '.join(FORMATS.values())}")
