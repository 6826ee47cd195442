// Leaning a bone in the 3D view. It keeps its direction in the picture, so it has one angle left.

/** For each bone, the joint that it turns about, and those that it carries along. The first of these is its far end. */
const LEANING_BONES = Object.fromEntries([
  ["spine", ["pelvis", "neck", "head", "head_top", "nose", ...bothSides("shoulder", "elbow", "wrist")]],
  ...["left_", "right_"].flatMap((side) =>
    [
      ["upper_arm", "shoulder", "elbow", "wrist"],
      ["forearm", "elbow", "wrist"],
      ["thigh", "hip", "knee", "ankle", "heel", "toe"],
      ["shank", "knee", "ankle", "heel", "toe"],
    ].map(([bone, ...joints]) => [side + bone, joints.map((joint) => side + joint)]),
  ),
]);
/** Pixels: the radius of a ring, how near the pointer must be to take it, and how far it must go to mean a drag. */
const [RING, GRIP, LEAST_DRAG] = [5, 12, 3];

const minus = (a, b) => a.map((value, axis) => value - b[axis]);
const dot = (a, b) => a.reduce((sum, value, axis) => sum + value * b[axis], 0);
const scaled = (vector, factor) => vector.map((value) => factor * value);
const unit = (vector) => scaled(vector, 1 / (Math.hypot(...vector) || 1));
const pixelsFrom = (event, point) => Math.hypot(point.x - event.offsetX, point.y - event.offsetY);
const leastBy = (items, cost) => items.reduce((best, item) => (cost(item) < cost(best) ? item : best));
const farEndOf = (bone) => JOINT[LEANING_BONES[bone][1]];

/** The `joints` with a bone at these degrees out of the picture's plane. Positive ones lead away from the camera. */
function leaned(joints, camera, bone, degrees) {
  const [near, ...carried] = LEANING_BONES[bone].map((name) => JOINT[name]);
  const sight = unit(minus(joints[JOINT.pelvis], camera));
  const vector = minus(joints[carried[0]], joints[near]);
  const across = unit(minus(vector, scaled(sight, dot(vector, sight))));
  const radians = (degrees * Math.PI) / 180;
  const direction = range(3).map((axis) => Math.cos(radians) * across[axis] + Math.sin(radians) * sight[axis]);
  const back = minus(vector, scaled(direction, Math.hypot(...vector)));
  return joints.map((joint, index) => (carried.includes(index) ? minus(joint, back) : joint));
}

/** The bone and the degrees of a drag, until the server has them. */
let draggedLean = null;

function withLeans(joints, { camera }) {
  const hints = waitingHints().filter((hint) => hint.degrees !== null && hint.bone in LEANING_BONES);
  const leans = hints.map(({ bone, direction, degrees }) => ({
    bone,
    degrees: direction === "away" ? degrees : -degrees,
  }));
  if (draggedLean) leans.push(draggedLean);
  return leans.reduce((moved, { bone, degrees }) => leaned(moved, camera, bone, degrees), joints);
}

hooks.grab = (down) => {
  const { joints } = state;
  if (!joints || clock.playing) return null;
  const missBy = (event, points, bone) => pixelsFrom(event, scene.project(points[farEndOf(bone)]));
  const bone = leastBy(Object.keys(LEANING_BONES), (bone) => missBy(down, joints, bone));
  if (missBy(down, joints, bone) > GRIP) return null;
  const { camera } = state.person.at(state.frame);
  const place = here();
  const angles = range(179).map((step) => step - 89);
  return {
    move(event) {
      if (!draggedLean && pixelsFrom(event, { x: down.offsetX, y: down.offsetY }) < LEAST_DRAG) return;
      const degrees = leastBy(angles, (angle) => missBy(event, leaned(joints, camera, bone, angle), bone));
      draggedLean = { bone, degrees, path: angles.map((angle) => leaned(joints, camera, bone, angle)[farEndOf(bone)]) };
      say(`${inWords(bone)}: ${Math.abs(degrees)}° ${degrees > 0 ? "away from" : "toward"} the camera`);
      changed();
    },
    async end() {
      if (draggedLean) await addEdit("lean", { ...place, bone, degrees: draggedLean.degrees });
      draggedLean = null;
    },
  };
};

function drawRing(pen, { x, y }, fillStyle, strokeStyle, radius = RING) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle, strokeStyle, lineWidth: 1.5 }).fill();
  pen.stroke();
}

hooks.drawn.push((moment, pen) => {
  if (!moment || clock.playing) return;
  if (draggedLean) strokeThrough(pen, draggedLean.path.map(scene.project), COLOUR.accent);
  for (const bone of Object.keys(LEANING_BONES)) {
    drawRing(pen, scene.project(state.joints[farEndOf(bone)]), COLOUR.card, COLOUR.text, RING - 1);
  }
});
