"""The skeletons that BVH and GLB can carry."""

from tracker.exports.animation.armature import joint_armature
from tracker.exports.animation.humanoid import humanoid_armature

RIGS = {"joints": joint_armature, "humanoid": humanoid_armature}
