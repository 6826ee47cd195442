"""Which pictures the second pass decodes."""

import numpy as np

from tracker.second_pass.plan import VISIT, near_a_look


def visits_every_half_second(looks, aftermaths):
    visits = np.zeros(20, VISIT)
    visits["time"] = np.arange(20) / 2
    visits["doubtful"] = np.isin(visits["time"], looks)
    visits["follows_doubt"] = np.isin(visits["time"], looks + aftermaths)
    return visits


def test_the_pictures_round_a_look_are_kept_but_not_those_after_a_doubt_that_gets_none():
    visits = visits_every_half_second(looks=[2.0], aftermaths=[2.5, 3.0, 7.0, 7.5])
    assert near_a_look(visits)["time"].tolist() == [1.5, 2.0, 2.5, 3.0]


def test_nothing_is_decoded_if_nothing_will_be_looked_at():
    assert len(near_a_look(visits_every_half_second(looks=[], aftermaths=[7.0, 7.5]))) == 0
