"""The residual network that tracker/priors/network.py runs, and its training loop. Needs PyTorch."""

import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

_MUON_RATE, _ADAM_RATE = 0.0016, 0.003
_DECAY, _MOMENTUM = 0.2, 0.9
_NEWTON_SCHULZ = (3.4445, -4.775, 2.0315)
_WARM_UP = 0.01
_COOL_DOWN = 0.8
"""Shares of the training over which the rate rises from 0, and falls to 0."""
_PRECISION = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32
"""Of the matrix products. The first is four times as fast on a CPU that has it, and thirty times slower on others."""


def _normalised(state: Tensor) -> Tensor:
    return state * torch.rsqrt(state.square().mean(1, keepdim=True) + 1e-6)


class Network(nn.Module):
    def __init__(self, inputs: int, hidden: int, blocks: int, outputs: int) -> None:
        super().__init__()
        sizes = [(inputs, hidden), *[(hidden, 2 * hidden), (hidden, hidden)] * blocks, (hidden, outputs)]
        self.layers = nn.ModuleList(nn.Linear(*size) for size in sizes)

    def forward(self, rows: Tensor) -> Tensor:
        first, *blocks, last = self.layers
        with torch.autocast("cpu", _PRECISION, enabled=torch.float32 != _PRECISION):
            state = first(rows)
            for inner, outer in zip(blocks[::2], blocks[1::2], strict=True):
                gate, value = inner(_normalised(state)).chunk(2, dim=1)
                state = state + outer(functional.relu(gate) * value)
            return last(_normalised(state)).float()

    def load(self, path: Path) -> None:
        with np.load(path) as stored:
            for number, layer in enumerate(self.layers):
                weight = stored[f"weight{number}"] * stored[f"scale{number}"]
                layer.weight.data = torch.from_numpy(weight.T.copy())
                layer.bias.data = torch.from_numpy(stored[f"bias{number}"])

    def save(self, path: Path) -> None:
        arrays = {}
        for number, layer in enumerate(self.layers):
            weight = layer.weight.detach().numpy().T
            scale = np.abs(weight).max(axis=0) / np.iinfo(np.int8).max
            arrays[f"weight{number}"] = np.rint(weight / scale).astype(np.int8)
            arrays[f"scale{number}"] = scale
            arrays[f"bias{number}"] = layer.bias.detach().numpy()
        np.savez(path, **arrays)


def _orthogonalised(matrix: Tensor) -> Tensor:
    """The matrix with its singular values brought near 1, by Muon's Newton-Schulz iteration (Jordan, 2024)."""
    if matrix.shape[0] < matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    linear, cubic, quintic = _NEWTON_SCHULZ
    matrix = (matrix / (matrix.norm() + 1e-7)).to(_PRECISION)
    for _ in range(3):
        gram = matrix.T @ matrix
        matrix = linear * matrix + matrix @ (cubic * gram + quintic * gram @ gram)
    return matrix.float()


def train(network: Network, losses: Callable[[], Iterable[Tensor]], rounds: int, pace: float) -> Iterator[int]:
    """Take a step for each of the `losses` of each round, and yield the rounds done at every twentieth of them.

    `pace` is a factor on the learning rates.
    """
    momenta = {layer.weight: torch.zeros_like(layer.weight) for layer in network.layers[:-1]}
    others = [parameter for parameter in network.parameters() if parameter not in momenta]
    adam = torch.optim.AdamW(others, weight_decay=0.0, betas=(0.9, 0.98), fused=True)
    for done in range(1, rounds + 1):
        share = pace * min(done / rounds / _WARM_UP, 1.0, (1 - (done - 1) / rounds) / _COOL_DOWN)
        adam.param_groups[0]["lr"] = _ADAM_RATE * share
        for loss in losses():
            network.zero_grad()
            loss.backward()
            adam.step()
            with torch.no_grad():
                for weight, momentum in momenta.items():
                    momentum.lerp_(weight.grad, 1 - _MOMENTUM)
                    direction = _orthogonalised(weight.grad.lerp(momentum, _MOMENTUM))
                    weight *= 1 - _MUON_RATE * share * _DECAY
                    weight -= _MUON_RATE * share * math.sqrt(max(weight.shape)) * direction
        if done % math.ceil(rounds / 20) == 0 or done == rounds:
            yield done
