// The 3D view: rounded limbs painted from far to near, on a floor grid, following the chosen person.

/** Degrees round from the camera, and above the level. */
const VIEWS = { Angled: [35, 14], Camera: [0, 4], Side: [90, 4], Above: [0, 89] };

/** Two joints, and the radius at each as a share of the distance from the hip to the ankle. */
const SIDE_LIMBS = [
  ["shoulder", "elbow", 0.056, 0.044],
  ["elbow", "wrist", 0.044, 0.032],
  ["hip", "knee", 0.085, 0.06],
  ["knee", "ankle", 0.06, 0.04],
  ["ankle", "heel", 0.036, 0.03],
  ["ankle", "toe", 0.04, 0.026],
];
const LIMBS = [
  ...["left", "right"].flatMap((side) =>
    SIDE_LIMBS.map(([from, to, ...radii]) => ({ ends: [JOINT[`${side}_${from}`], JOINT[`${side}_${to}`]], radii, side })),
  ),
  { ends: [JOINT.neck, JOINT.head], radii: [0.05, 0.05] },
  { ends: [JOINT.head, JOINT.head], radii: [0.122, 0.122], nearer: 0.06 },
  { ends: [JOINT.nose, JOINT.nose], radii: [0.024, 0.024], nearer: 0.03 },
];
const TORSO = ["left_shoulder", "neck", "right_shoulder", "right_hip", "left_hip"].map((name) => JOINT[name]);
const FLESH = "#d5d8de", BYSTANDER = "#7b818c";
const SQUARE = 0.5, SQUARES = 5, EYE_DISTANCE = 7;

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
const legOf = (joints) =>
  distance(joints[JOINT.left_hip], joints[JOINT.left_knee]) + distance(joints[JOINT.left_knee], joints[JOINT.left_ankle]);

/** The outline round two discs. Each is x, y, depth and pixels a metre. */
function traceLimb(pen, a, b, radiusA, radiusB) {
  const heading = Math.atan2(b[1] - a[1], b[0] - a[0]), length = Math.hypot(b[0] - a[0], b[1] - a[1]);
  const flare = Math.acos(clamp((radiusA - radiusB) / (length + 1e-6), -1, 1));
  pen.beginPath();
  pen.arc(a[0], a[1], radiusA, heading + flare, heading - flare + 2 * Math.PI);
  pen.arc(b[0], b[1], radiusB, heading - flare, heading + flare);
  pen.closePath();
}

class Scene {
  view = "Angled";
  angles = VIEWS.Angled;

  constructor(canvas, changed) {
    Object.assign(this, { canvas, changed });
    onDrag(canvas, (now, before) => this.turn(0.5 * (before.clientX - now.clientX), 0.4 * (now.clientY - before.clientY)));
    canvas.onkeydown = (event) => {
      const step = { ArrowLeft: [10, 0], ArrowRight: [-10, 0], ArrowUp: [0, -8], ArrowDown: [0, 8] }[event.key];
      if (!step) return;
      event.preventDefault();
      this.turn(...step);
    };
  }

  turn(round, up) {
    if (round || up) this.look(null, [this.angles[0] + round, clamp(this.angles[1] + up, -20, 89)]);
  }

  look(view, angles = VIEWS[view]) {
    Object.assign(this, { view, angles });
    this.changed();
  }

  /** What holds still while a person moves: the camera's bearing, the usual height of the hips, and the size. */
  framing(person) {
    if (this.framed?.person === person) return this.framed;
    const sorted = (read) => Float64Array.from(person.samples, read).sort();
    const toCamera = (axis) => sorted((at) => cameraOf(at)[axis] - jointOf(at, 0, JOINT.pelvis, axis))[person.samples.length >> 1];
    const level = sorted((at) => jointOf(at, 0, JOINT.pelvis, 1))[Math.floor(0.75 * person.samples.length)];
    const leg = legOf(person.at(person.rows[0].frame).joints(0));
    return (this.framed = { person, bearing: Math.atan2(toCamera(0), toCamera(2)), level, leg });
  }

  /** A function from a point to x, y, depth and pixels a metre. */
  projection(person, hip, width, height) {
    const { bearing, level, leg } = this.framing(person);
    const yaw = bearing + (this.angles[0] * Math.PI) / 180, pitch = (this.angles[1] * Math.PI) / 180;
    const middle = clamp(level, hip[1] - 0.2 * leg, hip[1] + 0.8 * leg), zoom = Math.min(height, 1.2 * width) / (2.9 * leg);
    return (point) => {
      const x = point[0] - hip[0], y = point[1] - middle, z = point[2] - hip[2];
      const across = x * Math.cos(yaw) - z * Math.sin(yaw), toward = x * Math.sin(yaw) + z * Math.cos(yaw);
      const depth = EYE_DISTANCE - toward * Math.cos(pitch) - y * Math.sin(pitch);
      const scale = (zoom * EYE_DISTANCE) / Math.max(depth, 1);
      return [width / 2 + scale * across, height / 2 - scale * (y * Math.cos(pitch) - toward * Math.sin(pitch)), depth, scale];
    };
  }

  drawFloor(pen, project, joints, camera) {
    const hip = joints[JOINT.pelvis], [x0, z0] = [hip[0], hip[2]].map((value) => SQUARE * Math.round(value / SQUARE));
    const steps = range(2 * SQUARES + 1).map((step) => SQUARE * (step - SQUARES));
    for (const x of steps.map((step) => x0 + step)) {
      for (const z of steps.map((step) => z0 + step)) {
        pen.globalAlpha = 0.55 * clamp(1 - Math.hypot(x - hip[0], z - hip[2]) / (SQUARE * (SQUARES - 0.5)), 0, 1);
        strokeThrough(pen, [[x + SQUARE, 0, z], [x, 0, z], [x, 0, z + SQUARE]].map(project), COLOUR.muted);
      }
    }
    pen.globalAlpha = 0.3;
    const below = joints.map(([x, , z]) => project([x, 0, z]));
    for (const stroke of FACTS.strokes) strokeThrough(pen, stroke.map((joint) => below[joint]), "#000", 0.07 * below[0][3]);
    pen.globalAlpha = 1;
    const bearing = Math.atan2(camera[0] - hip[0], camera[2] - hip[2]);
    const out = (metres, turn = 0) =>
      project([hip[0] + metres * Math.sin(bearing + turn), 0, hip[2] + metres * Math.cos(bearing + turn)]);
    strokeThrough(pen, [out(0.55), out(0.85), out(0.76, 0.08), out(0.85), out(0.76, -0.08)], COLOUR.muted, 1.5);
    const [x, y] = out(0.85), leftward = x < below[JOINT.pelvis][0] - 20;
    label(pen, "to the camera", x + (leftward ? -16 : 16), y, leftward ? "right" : "left");
  }

  /** The pieces of a body, each with its depth and a function that paints it. */
  pieces(pen, project, joints, observed, tint) {
    const points = joints.map(project), leg = legOf(joints), hip = points[JOINT.pelvis];
    if (hip[2] < 2) return [];
    const limbs = LIMBS.map(({ ends, radii, side, nearer = 0 }) => ({
      depth: (points[ends[0]][2] + points[ends[1]][2]) / 2 - nearer,
      paint() {
        const [a, b] = ends.map((joint) => points[joint]), [radiusA, radiusB] = [radii[0] * leg * a[3], radii[1] * leg * b[3]];
        pen.globalAlpha = observed & (1 << ends[1]) ? 1 : 0.45;
        traceLimb(pen, a, b, radiusA, radiusB);
        Object.assign(pen, { fillStyle: tint ?? COLOUR[side] ?? FLESH, strokeStyle: COLOUR.card, lineWidth: 1.2 }).fill();
        pen.stroke();
      },
    }));
    const torso = {
      depth: TORSO.reduce((sum, joint) => sum + points[joint][2], 0) / TORSO.length,
      paint() {
        const width = 0.115 * leg * hip[3], colour = tint ?? FLESH;
        pen.globalAlpha = 1;
        const waist = points[JOINT.waist], chest = points[JOINT.neck].map((value, axis) => 0.7 * value + 0.3 * waist[axis]);
        strokeThrough(pen, [hip, waist, chest], colour, 2 * width);
        strokeThrough(pen, [...TORSO, TORSO[0]].map((joint) => points[joint]), colour, 0.7 * width);
        Object.assign(pen, { fillStyle: colour }).fill();
      },
    };
    return [...limbs, torso];
  }

  draw(state, moment) {
    const { clientWidth: width, clientHeight: height } = this.canvas, pen = penFor(this.canvas, width, height);
    if (!moment) return label(Object.assign(pen, { font: "16px system-ui, sans-serif" }), "Not in view", width / 2, height / 2);
    const joints = moment.joints(state.hypothesis);
    const project = this.projection(state.person, joints[JOINT.pelvis], width, height);
    if (FACTS.floor) this.drawFloor(pen, project, joints, range(3).map((axis) => moment.blend((at) => cameraOf(at)[axis])));
    const pieces = this.pieces(pen, project, joints, moment.row.observed);
    for (const person of PEOPLE) {
      const other = person !== state.person && person.at(state.frame);
      if (other) pieces.push(...this.pieces(pen, project, other.joints(0), other.row.observed, BYSTANDER));
    }
    for (const hypothesis of HYPOTHESES.filter((one) => state.rivals && one !== state.hypothesis).reverse()) {
      const points = moment.joints(hypothesis).map(project);
      pen.globalAlpha = 0.45 + 0.55 * Math.sqrt(moment.blend((sample) => weightOf(sample, hypothesis)));
      for (const stroke of FACTS.strokes) strokeThrough(pen, stroke.map((joint) => points[joint]), colourOf(hypothesis), 1.5);
    }
    pieces.sort((a, b) => b.depth - a.depth).forEach((piece) => piece.paint());
  }
}
