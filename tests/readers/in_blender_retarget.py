"""Run by a Python that has bpy: in_blender_retarget.py FILE.bvh|FILE.glb RESULT.json TIMES_AS_JSON PICTURE.png

It builds a character of other proportions on Mixamo's rig, and copies each bone's rotation to it by name. From GLB
that takes only Copy Rotation constraints, because the bones' axes are Mixamo's. BVH has no bone axes, so each bone
gets its namesake's turn from the rest pose, as retargeting tools do. Positions are reported with Y up again.
"""

import json
import math
import sys
from pathlib import Path

import bpy
from mathutils import Matrix, Vector

source, result, times, picture = sys.argv[1:]
PREFIX = "mixamorig:"
UP = Vector((0, 0, 1))
FORWARD = Vector((0, -1, 0))
HIP_HEIGHT = 0.68


def character_bones():
    """Name, parent, head, tail and the direction of the bone's Z: short legs, long arms and a large head."""
    spine = ("Hips", "Spine", "Spine1", "Spine2", "Neck", "Head")
    heights = (HIP_HEIGHT, 0.8, 0.94, 1.08, 1.24, 1.32, 1.7)
    for index, name in enumerate(spine):
        yield name, spine[index - 1] if index else None, heights[index] * UP, heights[index + 1] * UP, FORWARD
    for side, x in (("Left", 1), ("Right", -1)):
        arm = ("Spine2", *(side + name for name in ("Shoulder", "Arm", "ForeArm", "Hand")))
        points = [Vector((x * reach, 0, 1.2)) for reach in (0.06, 0.26, 0.62, 0.96, 1.1)]
        for index, name in enumerate(arm[1:]):
            yield name, arm[index], points[index], points[index + 1], -UP
        leg = ("Hips", *(side + name for name in ("UpLeg", "Leg", "Foot", "ToeBase")))
        profile = ((0, HIP_HEIGHT), (0, 0.4), (0, 0.1), (-0.14, 0), (-0.22, 0))
        points = [Vector((x * 0.13, y, z)) for y, z in profile]
        for index, name in enumerate(leg[1:]):
            yield name, leg[index], points[index], points[index + 1], FORWARD if "Leg" in name else UP


def build_character():
    bpy.ops.object.armature_add()
    rig = bpy.context.object
    bpy.ops.object.mode_set(mode="EDIT")
    bones = rig.data.edit_bones
    bones.remove(bones[0])
    for name, parent, head, tail, z_axis in character_bones():
        bone = bones.new(PREFIX + name)
        bone.head = head
        bone.tail = tail
        bone.align_roll(z_axis)
        bone.parent = bones[PREFIX + parent] if parent else None
    bpy.ops.object.mode_set(mode="OBJECT")
    return rig


def copy_by_constraints():
    for bone in character.pose.bones:
        constraint = bone.constraints.new("COPY_ROTATION")
        constraint.target = actor
        constraint.subtarget = bone.name


def copy_turns_from_rest():
    for bone in character.pose.bones:
        namesake = actor.pose.bones[bone.name]
        turn = namesake.matrix.to_3x3() @ namesake.bone.matrix_local.to_3x3().inverted()
        bone.matrix = Matrix.Translation(bone.head) @ (turn @ bone.bone.matrix_local.to_3x3()).to_4x4()
        bpy.context.view_layer.update()


def heads(rig):
    points = {bone.name.removeprefix(PREFIX): rig.matrix_world @ bone.head for bone in rig.pose.bones}
    return {name: [point.x, point.z, -point.y] for name, point in points.items()}


def add_figure(rig, at):
    """A still copy of the pose with its hips `at` this point: the skin if there is one, or else a box for each bone."""
    shift = Matrix.Translation(at - rig.matrix_world @ rig.pose.bones[PREFIX + "Hips"].head)
    if rig is actor and skin:
        posed = bpy.data.meshes.new_from_object(skin.evaluated_get(bpy.context.evaluated_depsgraph_get()))
        copy = bpy.data.objects.new("still", posed)
        scene.collection.objects.link(copy)
        copy.matrix_world = shift @ skin.matrix_world
        return
    for bone in rig.pose.bones:
        wide = any(word in bone.name for word in ("Hips", "Spine", "Head"))
        box = Matrix.Diagonal((0.26 if wide else 0.1, bone.length, 0.16 if wide else 0.07, 1))
        bpy.ops.mesh.primitive_cube_add(size=1)
        bpy.context.object.matrix_world = shift @ rig.matrix_world @ bone.matrix @ box @ Matrix.Translation((0, 0.5, 0))


def render(columns):
    """The imported motion in the upper row, and the character below."""
    if skin:
        skin.hide_render = True
    bpy.ops.object.light_add(type="SUN", rotation=(1.0, 0.3, 0))
    bpy.context.object.data.energy = 4
    bpy.ops.object.camera_add(location=(columns - 1, -10, 1.1), rotation=(math.pi / 2, 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.type = "ORTHO"
    scene.camera.data.ortho_scale = 2 * columns + 0.4
    scene.render.engine = "CYCLES"
    scene.cycles.samples = 6
    scene.cycles.use_denoising = False
    scene.render.resolution_x = 200 * columns + 40
    scene.render.resolution_y = 460
    scene.render.filepath = picture
    bpy.ops.render.render(write_still=True)


bpy.ops.wm.read_factory_settings(use_empty=True)
scene = bpy.context.scene
is_bvh = source.endswith(".bvh")
if is_bvh:
    bpy.ops.import_anim.bvh(filepath=source, update_scene_fps=True)
else:
    bpy.ops.import_scene.gltf(filepath=source)
actor = next(thing for thing in scene.objects if thing.type == "ARMATURE")
skin = scene.objects.get("body")
character = build_character()
if not is_bvh:
    copy_by_constraints()

found = {"actor": [], "character": []}
for column, time in enumerate(json.loads(times)):
    frame = time * scene.render.fps / scene.render.fps_base + (1 if is_bvh else 0)
    scene.frame_set(math.floor(frame), subframe=frame % 1)
    if is_bvh:
        copy_turns_from_rest()
    found["actor"].append(heads(actor))
    found["character"].append(heads(character))
    add_figure(actor, Vector((2 * column, 0, 2.2)))
    add_figure(character, Vector((2 * column, 0, -0.1)))
Path(result).write_text(json.dumps(found))
render(len(found["actor"]))
