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
    SIDE_LIMBS.map(([from, to, ...radii]) => ({
      ends: [JOINT[`${side}_${from}`], JOINT[`${side}_${to}`]],
      radii,
      side,
      part: FACTS.parts.indexOf(`${side}_${/shoulder|elbow/.test(from) ? "arm" : "leg"}`),
    })),
  ),
  { ends: [JOINT.neck, JOINT.head], radii: [0.05, 0.05] },
  { ends: [JOINT.head, JOINT.head], radii: [0.122, 0.122], nearer: 0.06 },
  { ends: [JOINT.nose, JOINT.nose], radii: [0.024, 0.024], nearer: 0.03 },
];
const TORSO = ["left_shoulder", "neck", "right_shoulder", "right_hip", "left_hip"].map((name) => JOINT[name]);
const BYSTANDER = "#7b818c";
/** Metres between the floor's lines, and how many lie to each side of the person. */
const SQUARE = 0.5;
const SQUARES = 5;
/** Metres from the viewer to the mid-hip: far enough for a mild perspective. */
const EYE_DISTANCE = 7;
const [X, Y, Z] = range(3);

const distance = (a, b) => Math.hypot(a[X] - b[X], a[Y] - b[Y], a[Z] - b[Z]);
const legOf = (joints) =>
  distance(joints[JOINT.left_hip], joints[JOINT.left_knee]) +
  distance(joints[JOINT.left_knee], joints[JOINT.left_ankle]);

/** The outline round two discs. Their centres are projected points. */
function traceLimb(pen, a, b, radiusA, radiusB) {
  const heading = Math.atan2(b.y - a.y, b.x - a.x);
  const length = Math.hypot(b.x - a.x, b.y - a.y);
  const flare = Math.acos(clamp((radiusA - radiusB) / (length + 1e-6), -1, 1));
  pen.beginPath();
  pen.arc(a.x, a.y, radiusA, heading + flare, heading - flare + 2 * Math.PI);
  pen.arc(b.x, b.y, radiusB, heading - flare, heading + flare);
  pen.closePath();
}

function strokeSkeleton(pen, points, colour, width, parts = range(FACTS.parts.length)) {
  pen.beginPath();
  for (const [start, end] of FACTS.lines.filter(([, , part]) => parts.includes(part))) {
    pen.moveTo(points[start].x, points[start].y);
    pen.lineTo(points[end].x, points[end].y);
  }
  Object.assign(pen, { strokeStyle: colour, lineWidth: width }).stroke();
}

function paintFarToNear(pieces) {
  for (const piece of pieces.sort((a, b) => b.depth - a.depth)) piece.paint();
}

class Scene {
  view = "Angled";
  angles = VIEWS.Angled;

  constructor(canvas) {
    this.canvas = canvas;
  }

  /** Lets the user turn the view. `grab` may return a drag of its own for where the pointer goes down. */
  steer(changed, grab) {
    const { canvas } = this;
    this.changed = changed;
    const move = (now, before) => this.turn(0.5 * (before.clientX - now.clientX), 0.4 * (now.clientY - before.clientY));
    onDrag(canvas, (event) => grab(event) ?? { move });
    canvas.onkeydown = (event) => {
      const step = { ArrowLeft: [10, 0], ArrowRight: [-10, 0], ArrowUp: [0, -8], ArrowDown: [0, 8] }[event.key];
      if (!step) return;
      event.preventDefault();
      this.turn(...step);
    };
  }

  turn(round, up) {
    const [azimuth, elevation] = this.angles;
    if (round || up) this.look(null, [azimuth + round, clamp(elevation + up, -20, 89)]);
  }

  look(view, angles = VIEWS[view]) {
    Object.assign(this, { view, angles });
    this.changed?.();
  }

  /** What holds still while a person moves: the camera's bearing, the usual height of the hips, and the size. */
  framing(person) {
    if (this.framed?.person === person) return this.framed;
    const quantile = (share, read) => {
      const sorted = Float64Array.from(person.samples, read).sort();
      return sorted[Math.floor(share * sorted.length)];
    };
    const toCamera = (axis) => quantile(0.5, (at) => cameraOf(at)[axis] - jointOf(at, 0, JOINT.pelvis, axis));
    this.framed = {
      person,
      bearing: Math.atan2(toCamera(X), toCamera(Z)),
      level: quantile(0.75, (at) => jointOf(at, 0, JOINT.pelvis, Y)),
      leg: legOf(person.at(person.rows[0].frame).joints(0)),
    };
    return this.framed;
  }

  /** A function from a point to its `x` and `y` on the canvas, its `depth`, and the `scale` in pixels a metre. */
  projection(person, hip, width, height) {
    const { bearing, level, leg } = this.framing(person);
    const [azimuth, pitch] = this.angles.map((degrees) => (degrees * Math.PI) / 180);
    const yaw = bearing + azimuth;
    const middle = clamp(level, hip[Y] - 0.2 * leg, hip[Y] + 0.8 * leg);
    const zoom = Math.min(height, 1.2 * width) / (2.9 * leg);
    return (point) => {
      const x = point[X] - hip[X];
      const y = point[Y] - middle;
      const z = point[Z] - hip[Z];
      const across = x * Math.cos(yaw) - z * Math.sin(yaw);
      const toward = x * Math.sin(yaw) + z * Math.cos(yaw);
      const up = y * Math.cos(pitch) - toward * Math.sin(pitch);
      const depth = EYE_DISTANCE - toward * Math.cos(pitch) - y * Math.sin(pitch);
      const scale = (zoom * EYE_DISTANCE) / Math.max(depth, 1);
      return { x: width / 2 + scale * across, y: height / 2 - scale * up, depth, scale };
    };
  }

  /** The grid fades with the distance from the person. */
  drawGrid(pen, project, hip) {
    const linesAround = (value) =>
      range(2 * SQUARES + 1).map((step) => SQUARE * (Math.round(value / SQUARE) + step - SQUARES));
    for (const x of linesAround(hip[X])) {
      for (const z of linesAround(hip[Z])) {
        pen.globalAlpha = 0.55 * clamp(1 - Math.hypot(x - hip[X], z - hip[Z]) / (SQUARE * (SQUARES - 0.5)), 0, 1);
        const twoSides = [
          [x + SQUARE, 0, z],
          [x, 0, z],
          [x, 0, z + SQUARE],
        ];
        strokeThrough(pen, twoSides.map(project), COLOUR.muted);
      }
    }
  }

  drawFloor(pen, project, joints, camera) {
    const hip = joints[JOINT.pelvis];
    this.drawGrid(pen, project, hip);
    pen.globalAlpha = 0.2;
    const shadow = joints.map(([x, , z]) => project([x, 0, z]));
    strokeSkeleton(pen, shadow, "#000", 0.07 * shadow[0].scale);
    pen.globalAlpha = 1;
    const bearing = Math.atan2(camera[X] - hip[X], camera[Z] - hip[Z]);
    const out = (metres, turn = 0) =>
      project([hip[X] + metres * Math.sin(bearing + turn), 0, hip[Z] + metres * Math.cos(bearing + turn)]);
    const tip = out(0.85);
    strokeThrough(pen, [out(0.55), tip, out(0.76, 0.08), tip, out(0.76, -0.08)], COLOUR.muted, 1.5);
    const leftward = tip.x < shadow[JOINT.pelvis].x - 20;
    label(pen, "to the camera", tip.x + (leftward ? -16 : 16), tip.y, leftward ? "right" : "left");
  }

  /** The pieces of a body, each with its depth and a function that paints it. */
  pieces(pen, project, joints, { observed, ambiguous }, tint) {
    const points = joints.map(project);
    const leg = legOf(joints);
    const hip = points[JOINT.pelvis];
    if (hip.depth < 2) return [];
    const doubted = (part) => !tint && ambiguous & (1 << part);
    const limbs = LIMBS.map(({ ends: [near, far], radii: [nearRadius, farRadius], side, part = 0, nearer = 0 }) => ({
      depth: (points[near].depth + points[far].depth) / 2 - nearer,
      paint() {
        const a = points[near];
        const b = points[far];
        const seen = observed & (1 << far);
        const colour = tint ?? COLOUR[side] ?? COLOUR.body;
        traceLimb(pen, a, b, nearRadius * leg * a.scale, farRadius * leg * b.scale);
        Object.assign(pen, { fillStyle: colour, globalAlpha: seen ? 1 : 0.2 }).fill();
        Object.assign(pen, { strokeStyle: seen ? COLOUR.card : colour, lineWidth: 1.2, globalAlpha: 1 });
        if (doubted(part)) Object.assign(pen, { strokeStyle: COLOUR.ambiguous, lineWidth: 2.5 });
        pen.setLineDash(seen ? [] : [3, 5]);
        pen.stroke();
        pen.setLineDash([]);
      },
    }));
    const torso = {
      depth: TORSO.reduce((sum, joint) => sum + points[joint].depth, 0) / TORSO.length,
      paint() {
        const width = 0.115 * leg * hip.scale;
        const colour = tint ?? COLOUR.body;
        const waist = points[JOINT.waist];
        const neck = points[JOINT.neck];
        const chest = { x: 0.7 * neck.x + 0.3 * waist.x, y: 0.7 * neck.y + 0.3 * waist.y };
        const outline = [...TORSO, TORSO[0]].map((joint) => points[joint]);
        pen.globalAlpha = 1;
        if (doubted(0)) {
          strokeThrough(pen, [hip, waist, chest], COLOUR.ambiguous, 2 * width + 5);
          strokeThrough(pen, outline, COLOUR.ambiguous, 0.7 * width + 5);
        }
        strokeThrough(pen, [hip, waist, chest], colour, 2 * width);
        strokeThrough(pen, outline, colour, 0.7 * width);
        pen.fillStyle = colour;
        pen.fill();
      },
    };
    return [...limbs, torso];
  }

  /** A small picture of a person with these joints. */
  portray(person, moment, joints, width, height) {
    const pen = penFor(this.canvas, width, height);
    const project = this.projection(person, joints[JOINT.pelvis], width, height);
    paintFarToNear(this.pieces(pen, project, joints, { observed: moment.row.observed, ambiguous: 0 }));
  }

  /** Draws the chosen person with these `joints`, and returns the pen. `project` then tells where a point is drawn. */
  draw(state, moment, joints) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const pen = penFor(this.canvas, width, height);
    if (!moment) {
      pen.font = "16px system-ui, sans-serif";
      label(pen, "Not in view", width / 2, height / 2);
      return pen;
    }
    const project = this.projection(state.person, joints[JOINT.pelvis], width, height);
    this.project = project;
    if (FACTS.floor) this.drawFloor(pen, project, joints, moment.camera);
    const pieces = this.pieces(pen, project, joints, moment.row);
    for (const person of PEOPLE) {
      const other = person !== state.person && person.at(state.frame);
      if (other) pieces.push(...this.pieces(pen, project, other.joints(0), other.row, BYSTANDER));
    }
    paintFarToNear(pieces);
    pen.globalAlpha = 1;
    for (const { hypothesis, parts } of thinLines(state)) {
      const points = moment.joints(hypothesis).map(project);
      strokeSkeleton(pen, points, COLOUR.card, 4, parts);
      strokeSkeleton(pen, points, colourOf(hypothesis), 2, parts);
    }
    return pen;
  }
}
