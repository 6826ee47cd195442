"""MediaPipe's full pose model over a video, as its documentation uses it. Run it with MediaPipe's own Python."""

import sys

import cv2
import mediapipe


def main() -> None:
    capture, poses = cv2.VideoCapture(sys.argv[1]), 0
    with mediapipe.solutions.pose.Pose(model_complexity=1) as pose:
        while (picture := capture.read()[1]) is not None:
            poses += pose.process(cv2.cvtColor(picture, cv2.COLOR_BGR2RGB)).pose_world_landmarks is not None
    print(poses)


if __name__ == "__main__":
    main()
