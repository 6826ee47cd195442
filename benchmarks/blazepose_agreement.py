"""Compare our decoding of BlazePose with MediaPipe's own, frame by frame in its static image mode.

    python benchmarks/blazepose_agreement.py PYTHON_WITH_MEDIAPIPE VIDEO...

The first argument is the interpreter of a separate environment with mediapipe==0.10.21.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np

FRAMES_PER_VIDEO = 8


def run_mediapipe(folder: Path) -> None:
    """Runs in the other environment, and leaves an .npz beside each picture in which it finds a person."""
    import mediapipe

    from_names = [
        f"{side}_{part}"
        for part in ("SHOULDER", "ELBOW", "WRIST", "HIP", "KNEE", "ANKLE")
        for side in ("LEFT", "RIGHT")
    ]
    joints = [mediapipe.solutions.pose.PoseLandmark[name] for name in from_names]
    with mediapipe.solutions.pose.Pose(static_image_mode=True, enable_segmentation=True) as pose:
        for path in folder.glob("*.bmp"):
            image = cv2.imread(str(path))
            seen = pose.process(cv2.cvtColor(image, cv2.COLOR_BGR2RGB))
            if seen.pose_landmarks:
                pixels = np.array([(point.x, point.y) for point in seen.pose_landmarks.landmark]) * image.shape[1::-1]
                world = np.array([(point.x, point.y, point.z) for point in seen.pose_world_landmarks.landmark])
                np.savez(
                    path.with_suffix(""), pixels=pixels[joints], world=world[joints], mask=seen.segmentation_mask > 0.5
                )


def compare(python: str, videos: list[str]) -> None:
    from tracker.detectors import blazepose, crops
    from tracker.video.reader import open_video

    with tempfile.TemporaryDirectory() as folder:
        for number, path in enumerate(videos):
            with open_video(path) as video:
                chosen = set(np.linspace(0, video.frame_count - 1, FRAMES_PER_VIDEO).astype(int))
                for frame in video.frames(lambda index, _, chosen=chosen: index in chosen):
                    if frame.image is not None:
                        cv2.imwrite(f"{folder}/{number}_{frame.index}.bmp", frame.image)
        subprocess.run([python, __file__, folder], check=True, capture_output=True)

        network = blazepose.BlazePose()
        for label in ("as shipped", "with MediaPipe's aliasing and half-pixel shift"):
            if label != "as shipped":
                crops._MAX_STEP, blazepose._PIXEL_CENTRE = np.inf, 0.0
            rows, answers = [], sorted(Path(folder).glob("*.npz"))
            for path in answers:
                image, theirs = cv2.imread(str(path.with_suffix(".bmp"))), np.load(path)
                detections = [network.landmarks(image, found.region) for found in network.detect(image)]
                if not detections:
                    continue
                ours = min(detections, key=lambda seen: np.abs(seen.keypoints.pixels[:12] - theirs["pixels"]).sum())
                in_view = ours.keypoints.confidence[:12] > 0
                pixels = np.linalg.norm(ours.keypoints.pixels[:12] - theirs["pixels"], axis=1)[in_view].mean()
                metres = np.linalg.norm(ours.keypoints.points3d[:12] - theirs["world"], axis=1)[in_view].mean()
                mask = cv2.warpAffine(ours.mask, ours.to_image, image.shape[1::-1]) > 0
                rows.append((pixels, 1000 * metres, (mask & theirs["mask"]).sum() / (mask | theirs["mask"]).sum()))
            pixels, millimetres, overlap = np.median(rows, axis=0)
            print(
                f"{label}: a person in {len(rows)} of MediaPipe's {len(answers)} frames; median differences "
                f"{pixels:.2f} px (90th percentile {np.percentile(rows, 90, axis=0)[0]:.2f}, worst {max(rows)[0]:.2f}) "
                f"and {millimetres:.1f} mm; mask overlap {overlap:.3f}"
            )


if __name__ == "__main__":
    if len(sys.argv) > 2:
        compare(sys.argv[1], sys.argv[2:])
    elif len(sys.argv) == 2:
        run_mediapipe(Path(sys.argv[1]))
    else:
        sys.exit(__doc__)
