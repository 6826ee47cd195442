"""Fit models/pose_prior.npz, the mixture over bone directions given 2D points. Needs PyTorch.

python fitting/fit_pose_prior.py cmu_joints.npz more_joints.npz -o models/pose_prior.npz
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import mocap
import numpy as np
import torch
import views
from network import Network, train
from torch import Tensor
from torch.nn import functional

from tracker.body.bones import FROM_JOINTS, PART_OF_BONE
from tracker.priors import network_input, network_output
from tracker.priors.network_output import LEAST_SPREAD, TAIL

HIDDEN, BLOCKS, BATCH, BATCHES_PER_ROUND = 256, 8, 2048, 4
_LATER_PACE = 0.35

# The likelihood alone neglects the hard examples, on which most of the joint error falls.
_LOSS_WEIGHTS = {"surprise": 1, "metres": 200, "up": 1, "up_radians": 20, "contact": 5}
_MEMBERS = torch.tensor(np.eye(5)[PART_OF_BONE], dtype=torch.float32)
_LENGTHS = np.array([0.18, 0.35, 0.49, 0.28, 0.25, 0.28, 0.25, 0.42, 0.42, 0.42, 0.42])
# Joints from bone directions, with the mid-hip at the origin.
_MID_HIP = np.eye(12)[6:8].mean(0, keepdims=True)
_TO_JOINTS = torch.tensor(np.linalg.inv(np.vstack([FROM_JOINTS, _MID_HIP]))[:, :11] * _LENGTHS, dtype=torch.float32)
_COORDINATES = _MEMBERS.repeat_interleave(3, 0)


def losses(rows: Tensor, bones: Tensor, up: Tensor, contact: Tensor) -> dict[str, Tensor]:
    output = network_output.split(rows)
    spreads = LEAST_SPREAD + output.log_spreads.clamp(max=2).exp()
    distance = ((bones[:, None] - output.means) / spreads).square().flatten(2) @ _COORDINATES
    volume = spreads.log().flatten(2) @ _COORDINATES
    surprise = (TAIL + _COORDINATES.sum(0)) / 2 * torch.log1p(distance / TAIL) + volume
    log_weights = output.logits.log_softmax(1)
    mean = ((log_weights.exp() @ _COORDINATES.T) * output.means.flatten(2)).sum(1).reshape(bones.shape)
    up_error = (output.up - up).norm(dim=-1)
    return {
        "surprise": -(log_weights - surprise).logsumexp(1).sum(1).mean(),
        "metres": ((mean - bones).transpose(1, 2) @ _TO_JOINTS.T).square().sum(1).add(1e-8).sqrt().mean(),
        "up": (up_error / output.up_log_spread.exp() + 2 * output.up_log_spread).mean(),
        "up_radians": up_error.mean(),
        "contact": functional.binary_cross_entropy_with_logits(output.contact_logits, contact),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mocap", type=Path, nargs="+")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--rounds", type=int, default=2400, help=f"of {BATCH * BATCHES_PER_ROUND} examples")
    parser.add_argument("--start", type=Path, help="go on from this fitted network, with smaller steps")
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    random = np.random.default_rng(0)
    training = mocap.load(options.mocap, validation=False, generated=True)
    validation = views.view(mocap.load(options.mocap, validation=True), 8192, random, varied=False)
    held_out, *truth = map(torch.from_numpy, views.examples(validation))
    network = Network(network_input.WIDTH, HIDDEN, BLOCKS, network_output.WIDTH)
    if options.start:
        network.load(options.start)

    def one_round() -> Iterator[Tensor]:
        drawn = views.examples(views.view(training, BATCH * BATCHES_PER_ROUND, random))
        for inputs, *targets in zip(*(torch.from_numpy(column).split(BATCH) for column in drawn), strict=True):
            loss = losses(network(inputs), *targets)
            yield sum(weight * loss[name] for name, weight in _LOSS_WEIGHTS.items())

    for done in train(network, one_round, options.rounds, pace=_LATER_PACE if options.start else 1.0):
        with torch.no_grad():
            figures = losses(network(held_out), *truth)
        print(done, "held out:", *(f"{name} {value:.4f}" for name, value in figures.items()), flush=True)
        network.save(options.output)


if __name__ == "__main__":
    main()
