"""Which rivals get a row when there are too few."""

import numpy as np

from tracker.pose.smoothing.rivals import Rival, pack_rows


def rival(part, chance, gain):
    return Rival(parts=(part,), frames=slice(0, 20), chance=np.full(20, chance), gain=gain)


def test_a_doubtful_part_keeps_its_faint_rival_and_rows_are_in_the_order_of_weight():
    rivals = [rival(1, 0.03, gain=0.03), rival(2, 0.05, gain=0.01), rival(3, 0.1, gain=0.02)]
    assert [row[0].parts for row in pack_rows(rivals, rows=2, count=20)] == [(3,), (1,)]
