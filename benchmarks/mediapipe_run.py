"""MediaPipe's full pose model over a video, as its documentation uses it. Run it with MediaPipe's own Python."""

import sys

import cv2
import mediapipe


def main() -> None:
    capture = cv2.VideoCapture(sys.argv[1])
    poses = 0
    with mediapipe.solutions.pose.Pose(model_complexity=1) as pose:
        while (picture := capture.read()[1]) is not None:
            if pose.process(cv2.cvtColor(picture, cv2.COLOR_BGR2RGB)).pose_world_landmarks:
                poses += 1
    print(poses)


if __name__ == "__main__":
    main()
