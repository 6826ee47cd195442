"""The chances of links that compete."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from tracker.tracking.linking.links import link_chances


def chances(links, count):
    sources, targets, evidence = map(np.array, zip(*links, strict=True))
    return link_chances(sources, targets, evidence.astype(float), count)


def test_a_strong_lone_link_has_its_own_odds():
    assert 1 - chances([(0, 1, 6)], 2)[0] == pytest.approx(expit(-6), rel=0.01)


def test_a_swap_has_the_odds_of_both_its_links():
    found = chances([(0, 2, 13), (1, 3, 12.5), (0, 3, 12), (1, 2, 12)], 4)
    assert found == pytest.approx(expit(np.array([1.5, 1.5, -1.5, -1.5])), abs=1e-3)


def test_an_end_that_is_surely_taken_leaves_the_weaker_link():
    taken, stronger, weaker = chances([(0, 2, 16), (1, 2, 8), (1, 3, 5)], 4)
    assert min(taken, weaker) > 0.98 > 0.02 > stronger


@given(st.integers(0, 1000))
def test_no_end_has_more_than_one_link_however_strong_the_evidence(seed):
    random = np.random.default_rng(seed)
    sources, targets = np.nonzero(random.random((30, 30)) < 0.2)
    found = link_chances(sources, targets, random.uniform(-30, 28, len(sources)), 30)
    assert max(np.bincount(ends, found).max() for ends in (sources, targets)) < 1 + 1e-4
    assert found.sum() > 15
