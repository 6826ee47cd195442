"""The body as animation programs want it: a tree of named nodes, each with an offset and a rotation."""

from typing import TYPE_CHECKING, NamedTuple

from tracker.arrays import Array
from tracker.body.model import FRAME_OF_LINK, JOINTS, POINT_FRAMES, SKELETON
from tracker.body.rig import Shape

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation


class Node(NamedTuple):
    name: str
    parent: int
    """A position among the nodes, or -1 for the root."""
    offset: Array
    """Metres from the parent in the rest pose, which stands upright, faces +Z and has no rotations."""
    dofs: tuple[int, ...]
    """The degrees of freedom that turn it, in order. The last is its frame. A fixed point has none."""


def _dofs(frame: int) -> tuple[int, ...]:
    """Those of the link that ends in this frame."""
    parent = int(SKELETON.parents[frame])
    return (frame,) if parent < 0 or parent in FRAME_OF_LINK.values() else (*_dofs(parent), frame)


def nodes(shape: Shape) -> list[Node]:
    """A node for each reported joint, under its name, and one for each link that starts at none. Depth first."""
    rig, found = shape.rig, list[Node]()

    def visit(link: str, parent: int) -> None:
        frame, own = FRAME_OF_LINK[link], len(found)
        dofs = _dofs(frame)
        carried = {name: rig.points[joint] for joint, name in enumerate(JOINTS) if POINT_FRAMES[joint] == frame}
        name = next((name for name, point in carried.items() if not point.any()), link)
        found.append(Node(name, parent, rig.offsets[dofs[0]], dofs))
        found.extend(Node(other, own, point, ()) for other, point in carried.items() if other != name)
        for child, last in FRAME_OF_LINK.items():
            if SKELETON.parents[_dofs(last)[0]] == frame:
                visit(child, own)

    visit(next(iter(FRAME_OF_LINK)), -1)
    return found


def turns(node: Node, rotation: Array, pose: Array) -> "Rotation":
    """A node's rotation against its parent, for pelvis rotations (N, 3, 3) and poses (N, 32)."""
    from scipy.spatial.transform import Rotation

    turned = Rotation.from_matrix(rotation) if node.parent < 0 else Rotation.identity(len(pose))
    for dof in node.dofs:
        if dof >= 3:
            turned = turned * Rotation.from_rotvec(pose[:, dof, None] * SKELETON.axes[dof])
    return turned
