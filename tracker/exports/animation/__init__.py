"""Skeleton animation: BVH and GLB, on our rig or a humanoid one."""
