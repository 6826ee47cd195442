"""Pictures of a furnished room through a known camera, drawn with OpenCV alone."""

import cv2
import numpy as np


def turn(yaw=0.0, pitch=0.0, roll=0.0):
    """The rotation from camera axes to the room's (x right, y down, z forward), in degrees."""
    about = [cv2.Rodrigues(np.radians(vector))[0] for vector in ([0.0, yaw, 0], [pitch, 0.0, 0], [0.0, 0, roll])]
    return about[0] @ about[1] @ about[2]


def degrees_between(first, second):
    """The angle between two rotations."""
    return np.degrees(np.linalg.norm(cv2.Rodrigues(first.T @ second)[0]))


class Room:
    """Walls, floor and ceiling with rectangles on them; `clutter` adds sticks, and boxes that stand at any angle."""

    def __init__(self, seed, panels=25, clutter=0):
        self.random = random = np.random.default_rng(seed)
        self.faces = []
        low, high = np.array([-4.0, -2.0, -5.0]), np.array([4.0, 1.4, 5.0])
        for face in self._box(low, high):
            self._add(face)
            sides = face[[1, 3]] - face[0]
            lengths = np.linalg.norm(sides, axis=1)
            for _ in range(panels):
                size = random.uniform(0.15, 1.6, 2) / lengths
                corners = random.uniform(0, 1 - size) + size * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
                self._add(face[0] + corners @ sides)
        for _ in range(clutter):
            place = turn(random.uniform(0, 360))[:, 2] * random.uniform(2.5, 3.8)
            size, heading = random.uniform(0.1, 0.5, 3), turn(random.uniform(0, 90))
            for face in self._box(-size, size):
                self._add(face @ heading.T + place + [0, 1.4 - size[1], 0])
            for _ in range(3):
                stick = np.array([[0, 0, 0], [0.04, 0, 0], [0.04, 1, 0], [0, 1, 0]]) * [1, random.uniform(0.4, 1.5), 1]
                self._add(stick @ turn(*random.normal(0, [90, 25, 25])).T + place + random.normal(0, 0.6, 3))

    def _add(self, face):
        self.faces.append((face, self.random.uniform(30, 225) + self.random.uniform(-25, 25, 3)))

    @staticmethod
    def _box(low, high):
        for axis in range(3):
            for level in (0, 1):
                yield low + (high - low) * np.roll(
                    [[level, 0, 0], [level, 1, 0], [level, 1, 1], [level, 0, 1]], axis, 1
                )

    def picture(self, camera, rotation, place=(0, 0, 0), noise=2.0):
        """Drawn at twice the size and reduced, so that edges lie between pixels."""
        large = camera.scaled(2, 2)
        image = np.zeros((*large.size[::-1], 3), np.uint8)
        bounds = [[1, 0, 2], [-1, 0, 2], [0, 1, 2], [0, -1, 2]]
        for face, colour in self.faces:
            points = (face - place) @ rotation
            for bound in bounds:
                points = _clip(points, points @ bound - 0.01)
            if len(points) > 2:
                pixels = large.to_pixels(points[:, :2] / points[:, 2:])
                cv2.fillConvexPoly(image, np.round(pixels * 16).astype(np.int32), colour.tolist(), cv2.LINE_AA, 4)
        image = cv2.GaussianBlur(cv2.resize(image, camera.size, interpolation=cv2.INTER_AREA), (3, 3), 0.7)
        grain = self.random.standard_normal((*image.shape[:2], 1), np.float32) * noise
        return np.clip(image + grain, 0, 255).astype(np.uint8)


def _clip(points, heights):
    """The part of a convex polygon with positive height."""
    if (heights > 0).all() or (heights <= 0).all():
        return points[heights > 0]
    kept = []
    for index in range(len(points)):
        before, now = heights[index - 1], heights[index]
        if (before > 0) != (now > 0):
            kept.append(points[index - 1] + (points[index] - points[index - 1]) * before / (before - now))
        if now > 0:
            kept.append(points[index])
    return np.array(kept)
