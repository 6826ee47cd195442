import numpy as np
from scipy.interpolate import CubicHermiteSpline

from tracker.geometry.series import hermite


def test_the_curve_is_scipys():
    random = np.random.default_rng(0)
    knots = random.uniform(0.01, 0.2, 9).cumsum()
    values, slopes = random.normal(size=(2, 9, 4, 3))
    times = np.concatenate([knots, random.uniform(knots[0], knots[-1], 50)])
    expected = CubicHermiteSpline(knots, values, slopes)(times)
    np.testing.assert_allclose(hermite(times, knots, values, slopes), expected, atol=1e-12)
