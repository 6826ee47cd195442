"""Compare our decoding of BlazePose with MediaPipe's own, frame by frame in its static image mode.

    python benchmarks/blazepose_agreement.py PYTHON_WITH_MEDIAPIPE VIDEO...

The first argument is the interpreter of a separate environment with mediapipe==0.10.21.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

FRAMES_PER_VIDEO = 8
LIMB_JOINTS = [
    f"{side}_{part}" for part in ("SHOULDER", "ELBOW", "WRIST", "HIP", "KNEE", "ANKLE") for side in ("LEFT", "RIGHT")
]
"""MediaPipe's names for our first twelve keypoints."""


class Difference(NamedTuple):
    pixels: float
    millimetres: float
    mask_overlap: float


def run_mediapipe(folder: Path) -> None:
    """Runs in the other environment, and leaves an .npz beside each picture in which it finds a person."""
    import mediapipe

    joints = [mediapipe.solutions.pose.PoseLandmark[name] for name in LIMB_JOINTS]
    with mediapipe.solutions.pose.Pose(static_image_mode=True, enable_segmentation=True) as pose:
        for path in folder.glob("*.bmp"):
            image = cv2.imread(str(path))
            seen = pose.process(cv2.cvtColor(image, cv2.COLOR_BGR2RGB))
            if not seen.pose_landmarks:
                continue
            height, width, _ = image.shape
            pixels = np.array([(width * point.x, height * point.y) for point in seen.pose_landmarks.landmark])
            world = np.array([(point.x, point.y, point.z) for point in seen.pose_world_landmarks.landmark])
            mask = seen.segmentation_mask > 0.5
            np.savez(path.with_suffix(""), pixels=pixels[joints], world=world[joints], mask=mask)


def save_frames(videos: list[str], folder: str) -> None:
    from tracker.video.reader import open_video

    for number, path in enumerate(videos):
        with open_video(path) as video:
            chosen = set(np.linspace(0, video.frame_count - 1, FRAMES_PER_VIDEO).astype(int))
            for frame in video.frames(lambda index, _, chosen=chosen: index in chosen):
                if frame.image is not None:
                    cv2.imwrite(f"{folder}/{number}_{frame.index}.bmp", frame.image)


def difference(network: Any, answer: Path) -> Difference | None:
    """Between MediaPipe's answer and the nearest of the people that we find, if any."""
    from tracker.detection.proposals import whole

    image = cv2.imread(str(answer.with_suffix(".bmp")))
    theirs = np.load(answer)
    limbs = slice(len(LIMB_JOINTS))
    detections = [network.landmarks(image, region) for region in network.faces(image, whole(image))]
    if not detections:
        return None
    ours = min(detections, key=lambda seen: np.abs(seen.keypoints.pixels[limbs] - theirs["pixels"]).sum())
    in_view = ours.keypoints.confidence[limbs] > 0
    height, width, _ = image.shape
    mask = cv2.warpAffine(ours.mask, ours.to_image, (width, height)) > 0
    return Difference(
        pixels=np.linalg.norm(ours.keypoints.pixels[limbs] - theirs["pixels"], axis=1)[in_view].mean(),
        millimetres=1000 * np.linalg.norm(ours.keypoints.points3d[limbs] - theirs["world"], axis=1)[in_view].mean(),
        mask_overlap=np.count_nonzero(mask & theirs["mask"]) / np.count_nonzero(mask | theirs["mask"]),
    )


def report(label: str, network: Any, answers: list[Path]) -> None:
    differences = [found for answer in answers if (found := difference(network, answer))]
    median = Difference(*np.median(differences, axis=0))
    pixels = [found.pixels for found in differences]
    print(
        f"{label}: a person in {len(differences)} of MediaPipe's {len(answers)} frames; median differences "
        f"{median.pixels:.2f} px (90th percentile {np.percentile(pixels, 90):.2f}, worst {max(pixels):.2f}) "
        f"and {median.millimetres:.1f} mm; mask overlap {median.mask_overlap:.3f}"
    )


def compare(python: str, videos: list[str]) -> None:
    from tracker.detection import blazepose, crops

    with tempfile.TemporaryDirectory() as folder:
        save_frames(videos, folder)
        subprocess.run([python, __file__, folder], check=True, capture_output=True)
        answers = sorted(Path(folder).glob("*.npz"))
        network = blazepose.BlazePose()
        report("as shipped", network, answers)
        crops._MAX_STEP = np.inf
        blazepose._PIXEL_CENTRE = 0.0
        blazepose._HEAT_POWER = 1
        report("with MediaPipe's aliasing, half-pixel shift and heat-map weights", network, answers)


if __name__ == "__main__":
    if len(sys.argv) > 2:
        compare(sys.argv[1], sys.argv[2:])
    elif len(sys.argv) == 2:
        run_mediapipe(Path(sys.argv[1]))
    else:
        sys.exit(__doc__)
