"""Run by a Python that has bpy: in_blender.py FILE.bvh|FILE.glb RESULT.json TIMES_AS_JSON [PICTURE.png]

The file is imported with Blender's default options. Positions are reported with Y up again.
"""

import json
import math
import sys
from pathlib import Path

import bpy
from mathutils import Vector

source, result, times, *picture = sys.argv[1:]
bpy.ops.wm.read_factory_settings(use_empty=True)
scene = bpy.context.scene
if source.endswith(".bvh"):
    bpy.ops.import_anim.bvh(filepath=source, update_scene_fps=True)
else:
    bpy.ops.import_scene.gltf(filepath=source)
armature = next(thing for thing in scene.objects if thing.type == "ARMATURE")
body = scene.objects.get("body")


def y_up(point):
    return [point.x, point.z, -point.y]


def go_to(time):
    frame = time * scene.render.fps / scene.render.fps_base + source.endswith(".bvh")
    scene.frame_set(math.floor(frame), subframe=frame % 1)


def heads():
    return {bone.name: y_up(armature.matrix_world @ bone.head) for bone in armature.pose.bones}


def bounds():
    posed = body.evaluated_get(bpy.context.evaluated_depsgraph_get())
    corners = [y_up(posed.matrix_world @ vertex.co) for vertex in posed.data.vertices]
    return [[pick(values) for values in zip(*corners, strict=True)] for pick in (min, max)]


def add_rod(start, end, radius):
    bpy.ops.mesh.primitive_cylinder_add(radius=radius, depth=(end - start).length, location=(start + end) / 2)
    bpy.context.object.rotation_euler = (end - start).to_track_quat("Z", "Y").to_euler()


def render(path):
    """The figure on the plane Z = 0, beside a rod that is 1.70 m tall."""
    hip = armature.matrix_world @ armature.pose.bones["pelvis"].head
    below = Vector((hip.x, hip.y, 0))
    if not body:
        for bone in armature.pose.bones:
            if bone.parent and (bone.head - bone.parent.head).length > 1e-3:
                add_rod(armature.matrix_world @ bone.parent.head, armature.matrix_world @ bone.head, 0.02)
    add_rod(below + Vector((0.6, 0, 0)), below + Vector((0.6, 0, 1.7)), 0.015)
    bpy.ops.mesh.primitive_plane_add(size=2.5, location=below)
    bpy.ops.object.light_add(type="SUN", rotation=(0.8, 0.3, 0))
    bpy.context.object.data.energy = 3
    bpy.ops.object.camera_add(location=below + Vector((2, -3, 1)), rotation=(1.54, 0, math.atan2(2, 3)))
    scene.camera, scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = (
        bpy.context.object,
        "CYCLES",
        16,
        False,
    )
    scene.render.resolution_x, scene.render.resolution_y, scene.render.filepath = 320, 400, path
    bpy.ops.render.render(write_still=True)


found = {"heads": [], "bounds": []}
found["rest"] = {bone.name: y_up(armature.matrix_world @ bone.head_local) for bone in armature.data.bones}
for time in json.loads(times):
    go_to(time)
    found["heads"].append(heads())
    found["bounds"].append(bounds() if body else None)
Path(result).write_text(json.dumps(found))
if picture:
    render(picture[0])
