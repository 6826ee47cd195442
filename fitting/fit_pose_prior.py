"""Fit models/pose_prior.npz, the mixture over bone directions given 2D points. Needs PyTorch.

python fitting/fit_pose_prior.py cmu_joints.npz models/pose_prior.npz
"""

import argparse
import math
from pathlib import Path

import mocap
import numpy as np
import torch
import views
from torch import Tensor, nn
from torch.nn import functional

from tracker.body.bones import FROM_JOINTS, PART_OF_BONE
from tracker.priors import network_input, network_output
from tracker.priors.network_output import LEAST_SPREAD, TAIL, Output

HIDDEN, BLOCKS, BATCH, BATCHES_PER_DRAW = 320, 3, 512, 16

# The likelihood alone neglects the hard examples, on which most of the joint error falls.
_LOSS_WEIGHTS = {"surprise": 1, "metres": 400, "up": 1, "up_radians": 20, "contact": 5}
_MEMBERS = torch.tensor(np.eye(5)[PART_OF_BONE], dtype=torch.float32)
_LENGTHS = np.array([0.18, 0.35, 0.49, 0.28, 0.25, 0.28, 0.25, 0.42, 0.42, 0.42, 0.42])
# Joints from bone directions, with the mid-hip at the origin.
_MID_HIP = np.eye(12)[6:8].mean(0, keepdims=True)
_TO_JOINTS = torch.tensor(np.linalg.inv(np.vstack([FROM_JOINTS, _MID_HIP]))[:, :11] * _LENGTHS, dtype=torch.float32)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        sizes = [network_input.WIDTH, *[HIDDEN] * (2 * BLOCKS + 1), network_output.WIDTH]
        self.layers = nn.ModuleList(nn.Linear(sizes[n], sizes[n + 1]) for n in range(len(sizes) - 1))

    def forward(self, rows: Tensor) -> Output:
        state = self.layers[0](rows)
        for block in range(BLOCKS):
            inner = self.layers[2 * block + 1](functional.rms_norm(state, (HIDDEN,), eps=1e-6))
            state = state + self.layers[2 * block + 2](functional.relu(inner))
        return network_output.split(self.layers[-1](functional.rms_norm(state, (HIDDEN,), eps=1e-6)))


def losses(output: Output, bones: Tensor, up: Tensor, contact: Tensor) -> dict[str, Tensor]:
    spreads = LEAST_SPREAD + output.log_spreads.exp()
    distance = ((bones[:, None] - output.means) / spreads).square().sum(-1) @ _MEMBERS
    surprise = (TAIL + 3 * _MEMBERS.sum(0)) / 2 * torch.log1p(distance / TAIL) + spreads.log().sum(-1) @ _MEMBERS
    log_weights = output.logits.log_softmax(1)
    mean = ((log_weights.exp() @ _MEMBERS.T)[..., None] * output.means).sum(1)
    up_error = (output.up - up).norm(dim=-1)
    return {
        "surprise": -(log_weights - surprise).logsumexp(1).sum(1).mean(),
        "metres": (_TO_JOINTS @ (mean - bones)).norm(dim=-1).mean(),
        "up": (up_error / output.up_log_spread.exp() + 2 * output.up_log_spread).mean(),
        "up_radians": up_error.mean(),
        "contact": functional.binary_cross_entropy_with_logits(output.contact_logits, contact),
    }


def save(network: Network, path: Path) -> None:
    arrays = {}
    for number, layer in enumerate(network.layers):
        arrays[f"weight{number}"] = layer.weight.detach().numpy().T.astype(np.float16)
        arrays[f"bias{number}"] = layer.bias.detach().numpy()
    np.savez(path, **arrays)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mocap", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--draws", type=int, default=1200, help=f"rounds of {BATCH * BATCHES_PER_DRAW} examples")
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    random = np.random.default_rng(0)
    training = mocap.load(options.mocap, validation=False)
    held_out = [torch.from_numpy(a) for a in views.draw(mocap.load(options.mocap, True), 8192, random, varied=False)]

    network = Network()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05, betas=(0.9, 0.98), fused=True)
    for draw in range(options.draws):
        examples = [torch.from_numpy(a).split(BATCH) for a in views.draw(training, BATCH * BATCHES_PER_DRAW, random)]
        optimiser.param_groups[0]["lr"] = 0.002 * min((draw + 1) / 10, 1.0, (1 - draw / options.draws) / 0.8)
        for inputs, *targets in zip(*examples, strict=True):
            loss = losses(network(inputs), *targets)
            network.zero_grad()
            sum(weight * loss[name] for name, weight in _LOSS_WEIGHTS.items()).backward()
            nn.utils.clip_grad_norm_(network.parameters(), 50.0)
            optimiser.step()
        if (draw + 1) % math.ceil(options.draws / 20) == 0 or draw + 1 == options.draws:
            with torch.no_grad():
                figures = losses(network(held_out[0]), *held_out[1:])
            print(draw + 1, "held out:", *(f"{name} {value:.4f}" for name, value in figures.items()), flush=True)
            save(network, options.output)


if __name__ == "__main__":
    main()
