"""Which rivals get a row when there are too few."""

import numpy as np

from tracker.smoothing.rivals import Rival, dealt


def rival(part, chance, need):
    return Rival(parts=(part,), frames=slice(0, 20), chance=np.full(20, chance), need=need)


def test_a_doubtful_part_keeps_its_faint_rival_and_rows_are_in_the_order_of_weight():
    rivals = [rival(1, 0.03, need=0.6), rival(2, 0.05, need=0.05), rival(3, 0.1, need=0.1)]
    assert [hand[0].parts for hand in dealt(rivals, rows=2, count=20)] == [(3,), (1,)]
