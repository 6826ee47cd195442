"""Layers of linear transforms, and the circuit that chains them."""

import itertools
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tracker.arrays import Array


class Layer(Protocol):
    """Linear transforms T_1 … T_n with adjoints U_i. Those without gain, or not active, need not be applied."""

    def __len__(self) -> int: ...

    def forward(self, gains: Array, signal: Array) -> Array:
        """Σ gains_i T_i signal."""

    def backward(self, gains: Array, memory: Array) -> Array:
        """Σ gains_i U_i memory."""

    def matches(self, active: Array, signal: Array, memory: Array) -> Array:
        """⟨T_i signal, memory⟩ for each index i in `active`."""


class MatrixLayer:
    """Transforms given as dense or sparse matrices of one shape, which act on a signal's flattened leading axes.

    `source` and `target` are the shapes of those axes before and after; by default there is one.
    Further axes are channels, which are transformed alike.
    """

    def __init__(
        self, matrices: Sequence[Any], source: Sequence[int] | None = None, target: Sequence[int] | None = None
    ) -> None:
        from scipy import sparse

        self._matrices = [sparse.csr_array(matrix) for matrix in matrices]
        if len({matrix.shape for matrix in self._matrices}) != 1:
            raise ValueError("a layer needs one or more matrices, all of one shape")
        self._count = len(matrices)
        (self._rows, self._columns) = self._matrices[0].shape
        self._source = tuple(source or [self._columns])
        self._target = tuple(target or [self._rows])
        self._adjoints = [matrix.T.tocsr() for matrix in self._matrices]
        self._stack = sparse.vstack(self._matrices)
        self._adjoint_stack = sparse.vstack(self._adjoints)

    def __len__(self) -> int:
        return self._count

    def _apply(self, matrices: list[Any], stack: Any, active: Array, columns: Array) -> Array:
        """A flat result for each active matrix. While most are active, one product with all of them is quicker."""
        if 2 * len(active) > self._count:
            return (stack @ columns).reshape(self._count, -1)[active]
        size = matrices[0].shape[0] * columns.shape[1]
        return np.reshape([matrices[index] @ columns for index in active], (len(active), size))

    def _transformed(self, active: Array, signal: Array) -> Array:
        return self._apply(self._matrices, self._stack, active, signal.reshape(self._columns, -1))

    def forward(self, gains: Array, signal: Array) -> Array:
        active = np.flatnonzero(gains)
        return (gains[active] @ self._transformed(active, signal)).reshape(
            self._target + signal.shape[len(self._source) :]
        )

    def backward(self, gains: Array, memory: Array) -> Array:
        active = np.flatnonzero(gains)
        each = self._apply(self._adjoints, self._adjoint_stack, active, memory.reshape(self._rows, -1))
        return (gains[active] @ each).reshape(self._source + memory.shape[len(self._target) :])

    def matches(self, active: Array, signal: Array, memory: Array) -> Array:
        return self._transformed(active, signal) @ memory.ravel()


class WindowLayer:
    """Transform i cuts `length` entries, from i on, out of the `total` along one axis."""

    def __init__(self, axis: int, total: int, length: int) -> None:
        if not 0 < length <= total:
            raise ValueError(f"a window of {length} does not fit into {total}")
        self._axis = axis
        self._total = total
        self._length = length

    def __len__(self) -> int:
        return self._total - self._length + 1

    def _band(self, gains: Array) -> Array:
        return sliding_window_view(np.pad(gains, self._length - 1), self._total)[::-1]

    def forward(self, gains: Array, signal: Array) -> Array:
        return np.moveaxis(np.tensordot(self._band(gains), signal, (1, self._axis)), 0, self._axis)

    def backward(self, gains: Array, memory: Array) -> Array:
        return np.moveaxis(np.tensordot(self._band(gains), memory, (0, self._axis)), 0, self._axis)

    def matches(self, active: Array, signal: Array, memory: Array) -> Array:
        others = [axis for axis in range(signal.ndim) if axis != self._axis % signal.ndim]
        products = np.tensordot(signal, memory, (others, others))
        along = np.arange(self._length)
        return products[active[:, None] + along, along].sum(1)


class Circuit:
    """The correspondence c = ⟨T_L ∘ … ∘ T_1 signal, memory⟩, each T being its layer's transforms weighted by gains."""

    def __init__(self, layers: Sequence[Layer], signal: Array, memory: Array) -> None:
        if not layers or not (np.isfinite(signal).all() and np.isfinite(memory).all()):
            raise ValueError("a circuit needs at least one layer, and a finite signal and memory")
        self.layers = tuple(layers)
        self.signal = signal
        self.memory = memory
        self.transforms = 0
        """How many single transforms have been asked for so far: the measure of work."""

    def correspondence(self, gains: Sequence[Array]) -> float:
        signal = self.signal
        for layer, gain in zip(self.layers, gains, strict=True):
            signal = layer.forward(gain, signal)
            self.transforms += int(np.count_nonzero(gain))
        return float(np.vdot(signal, self.memory))

    def gradient(self, gains: Sequence[Array], prune: bool = False) -> list[Array]:
        """∂c/∂gains, from one pass backward and one forward. With `prune`, zero gains get 0 at no cost."""
        memories = [self.memory]
        for layer, gain in zip(self.layers[:0:-1], gains[:0:-1], strict=True):
            memories.append(layer.backward(gain, memories[-1]))
            self.transforms += int(np.count_nonzero(gain))
        signal = self.signal
        slopes = []
        for layer, gain in zip(self.layers, gains, strict=True):
            active = np.flatnonzero(gain) if prune else np.arange(len(layer))
            slope = np.zeros(len(layer))
            slope[active] = layer.matches(active, signal, memories.pop())
            slopes.append(slope)
            self.transforms += len(active)
            if memories:
                signal = layer.forward(gain, signal)
        return slopes

    def table(self) -> Array:
        """Brute force: c for every choice of one transform from each layer, (n_1, …, n_L)."""
        sizes = [len(layer) for layer in self.layers]
        table = np.empty(sizes)
        every = np.arange(sizes[-1])
        signals = [self.signal]
        previous = (-1,) * (len(sizes) - 1)
        for choice in itertools.product(*map(range, sizes[:-1])):
            # The signals are kept up to the first layer whose choice has changed.
            shared = next((depth for depth, index in enumerate(choice) if index != previous[depth]), 0)
            del signals[shared + 1 :]
            for depth in range(shared, len(choice)):
                signals.append(self.layers[depth].forward(only(choice[depth], sizes[depth]), signals[-1]))
            table[choice] = self.layers[-1].matches(every, signals[-1], self.memory)
            previous = choice
            self.transforms += len(choice) - shared + sizes[-1]
        return table


def only(index: int, size: int) -> Array:
    """The gains that choose one transform."""
    gains = np.zeros(size)
    gains[index] = 1.0
    return gains
