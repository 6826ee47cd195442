"""Cutting outputs from a TFLite network.

Two lists of its flatbuffer are shortened in place. The few fields that this takes are read directly: the schema's
generated module takes longer to import and to walk than the shorter network saves on a brief clip.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from tracker.detection.litert import Shape

# The numbers of the fields in the schema's Model, SubGraph, Tensor and Operator tables.
_MODEL_GRAPHS = 2
_GRAPH_TENSORS, _GRAPH_OUTPUTS, _GRAPH_OPERATORS = 0, 2, 3
_TENSOR_SHAPE = 0
_OPERATOR_INPUTS, _OPERATOR_OUTPUTS = 1, 2
_WORD = 4
"""Bytes of a vector's length, and of each of its entries."""
_SIZES = 2
"""Entries that stand before the fields' offsets in a table's list of them."""


class _Table(NamedTuple):
    content: bytes
    position: int

    def _word(self, position: int) -> int:
        return struct.unpack_from("<i", self.content, position)[0]

    def vector(self, field: int) -> int:
        """Its position. A vector is its length, and then its entries."""
        offsets = self.position - self._word(self.position)
        *_, offset = struct.unpack_from(f"<{_SIZES + field + 1}H", self.content, offsets)
        return self.position + offset + self._word(self.position + offset)

    def integers(self, field: int) -> tuple[int, ...]:
        start = self.vector(field)
        return struct.unpack_from(f"<{self._word(start)}i", self.content, start + _WORD)

    def tables(self, field: int) -> list["_Table"]:
        """An entry for a table is the distance from the entry to the table."""
        start = self.vector(field)
        distances = enumerate(self.integers(field), 1)
        return [_Table(self.content, start + _WORD * place + distance) for place, distance in distances]


def pruned(content: bytes, outputs: Sequence[Shape]) -> bytes:
    """A valid network without its other outputs, and without the operators that only they need."""
    model = _Table(content, *struct.unpack_from("<I", content))
    graph = model.tables(_MODEL_GRAPHS)[0]
    tensors = graph.tables(_GRAPH_TENSORS)
    kept = [index for index in graph.integers(_GRAPH_OUTPUTS) if tensors[index].integers(_TENSOR_SHAPE) in outputs]
    needed = set(kept)
    operators = []
    for operator in reversed(graph.tables(_GRAPH_OPERATORS)):
        if needed.intersection(operator.integers(_OPERATOR_OUTPUTS)):
            needed.update(operator.integers(_OPERATOR_INPUTS))
            operators.append(operator)

    operator_list = graph.vector(_GRAPH_OPERATORS)
    distances = [one.position - operator_list - _WORD * place for place, one in enumerate(reversed(operators), 1)]
    edited = bytearray(content)
    for start, entries in ((graph.vector(_GRAPH_OUTPUTS), kept), (operator_list, distances)):
        struct.pack_into(f"<{1 + len(entries)}I", edited, start, len(entries), *entries)
    return bytes(edited)
