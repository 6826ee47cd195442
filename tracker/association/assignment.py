"""Pairing tracks with detections."""

import numpy as np

from tracker.arrays import Array


def best_pairs(gains: Array) -> list[tuple[int, int]]:
    """The (row, column) pairs with the largest total gain. No row or column is used twice, and no gain of 0 or less."""
    rows, columns = np.nonzero(gains > 0)
    contested = len(set(rows)) < len(rows) or len(set(columns)) < len(columns)
    if contested:
        from scipy.optimize import linear_sum_assignment  # Slow to load, and most clips never get here.

        rows, columns = linear_sum_assignment(np.maximum(gains, 0), maximize=True)
    return [(int(row), int(column)) for row, column in zip(rows, columns, strict=True) if gains[row, column] > 0]
