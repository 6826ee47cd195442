import numpy as np
import pytest
from multiview import project, scene
from scipy.optimize import least_squares

from tracker.geometry import fit_homography, fit_structure, locate, resect, triangulate


def lowest_cost(residuals, start):
    return 2 * least_squares(residuals, np.ravel(start), x_scale="jac", xtol=1e-14, ftol=1e-14).cost


@pytest.mark.parametrize("noise", [0, 1e-7, 1])
def test_triangulation(noise):
    cameras, points, _, pixels = scene(0, points=1, noise=noise)
    pixels[1] = np.nan
    point, certificate = triangulate(cameras, pixels, start=[0, 0, -50])
    assert certificate
    assert point == pytest.approx(points[0], abs=0.03 * noise + 1e-9)
    best = lowest_cost(lambda x: np.nan_to_num(project(cameras, x[None])[:, 0] - pixels).ravel(), points)
    assert certificate.cost == pytest.approx(best)


@pytest.mark.parametrize(("fit", "columns"), [(resect, [0, 1, 2, 3]), (fit_homography, [0, 1, 3])])
def test_resectioning_and_homography(fit, columns):
    cameras, points, _, _ = scene(1, points=80)
    truth, points = cameras[2][:, columns], points[:, columns[:-1]]
    pixels = project(truth[None], points)[0] + np.random.default_rng(0).normal(size=(80, 2))
    matrix, certificate = fit(points + 300, pixels)
    assert certificate
    assert np.square(project(matrix[None], points + 300)[0] - pixels).sum() == pytest.approx(certificate.cost)
    best = lowest_cost(lambda x: (project(x.reshape(1, 3, -1), points)[0] - pixels).ravel(), truth)
    assert certificate.cost == pytest.approx(best)


def test_too_little_data_is_a_reason_and_a_wrong_shape_an_error():
    cameras, points, _, pixels = scene(0)
    assert triangulate(cameras[:1], pixels[:1])[1].reason == "fewer than 2 views"
    assert resect(points[:5], pixels[:5])[1].reason == "fewer than 6 points"
    assert fit_homography(pixels[:3], pixels[:3])[1].reason == "fewer than 4 points"
    assert "do not fix" in resect(points * [1, 1, 0], pixels[:12])[1].reason
    with pytest.raises(ValueError, match=r"\(N, 3, 4\)"):
        triangulate(cameras[0], pixels)


def test_structure_and_motion():
    cameras, points, pairs, pixels = scene(2)
    moved = cameras.copy()
    moved[1:, :2, 3] += 30
    new_cameras, new_points, certificate = fit_structure(moved, points + 0.05, pairs, pixels)
    assert certificate
    assert np.square(project(new_cameras, new_points).reshape(-1, 2) - pixels).sum() == pytest.approx(certificate.cost)

    def residuals(x):
        matrices = np.concatenate([cameras[:, :, :3], x[:12].reshape(4, 3, 1)], axis=2)
        return (project(matrices, x[12:].reshape(-1, 3)).reshape(-1, 2) - pixels).ravel()

    assert certificate.cost == pytest.approx(lowest_cost(residuals, np.append(cameras[:, :, 3], points)))


def test_a_noisy_whole_gets_a_threshold_instead():
    noise = 10
    _, _, certificate = fit_structure(*scene(2, cameras=3, points=40, noise=noise))
    assert not certificate
    assert certificate.threshold > noise  # A lower one would exclude hardly any rival.


@pytest.mark.parametrize("distance", [1.2, 4, 30])
def test_a_body_is_located(distance):
    random = np.random.default_rng(0)
    offsets, weights = random.normal(size=(17, 3)) * [0.2, 0.5, 0.15], random.random(17) * 1e6
    truth = np.array([0.3, -0.1, 1]) * distance
    rays = project(np.eye(3, 4)[None], offsets + truth + random.normal(0, 0.02, (17, 3)))[0]
    rays[0], rays[1], weights[1] = np.nan, 9, 0
    translation, certificate = locate(offsets, rays, weights)
    assert certificate
    assert translation == pytest.approx(truth, abs=0.05 * distance)

    def residuals(x):
        return ((project(np.eye(3, 4)[None], offsets + x)[0] - rays) * np.sqrt(weights)[:, None])[1:].ravel()

    assert certificate.cost == pytest.approx(lowest_cost(residuals, truth))


def test_an_upside_down_body_is_in_front_and_not_certified():
    offsets = np.random.default_rng(0).normal(size=(12, 3)) * [0.2, 0.5, 0.1]
    translation, certificate = locate(offsets, -offsets[:, :2] / 4, np.ones(12))
    assert not certificate
    assert (offsets + translation)[:, 2].min() > 0
    assert np.isnan(locate(offsets, offsets[:, :2], np.zeros(12))[0]).all()


def test_dinosaur(shared):
    data = np.load(shared / "samples" / "multiview" / "dinosaur.npz")
    cameras = data["cameras"]
    assert np.mean([triangulate(cameras, pixels)[1].certified for pixels in data["pixels"][::10]]) >= 0.99
