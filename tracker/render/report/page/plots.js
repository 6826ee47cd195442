// Joint angles against time.

const bothSides = (...names) => names.flatMap((name) => [`left_${name}`, `right_${name}`]);
const GROUPS = {
  Legs: bothSides("knee_flexion", "hip_flexion", "ankle_dorsiflexion"),
  Hips: bothSides("hip_flexion", "hip_abduction", "hip_rotation"),
  Arms: bothSides("elbow_flexion", "shoulder_flexion"),
  Shoulders: bothSides("shoulder_abduction", "shoulder_rotation", "clavicle_elevation"),
  "Trunk and neck": FACTS.angles.filter((name) => /^(trunk|neck)/.test(name)),
  Pelvis: FACTS.angles.filter((name) => name.startsWith("pelvis")),
};
const DEGREE_STEPS = [5, 10, 20, 30, 45, 60, 90, 180];
/** A plot spans at least this, so that noise does not look like motion. */
const LEAST_DEGREES = 30;
/** Pixels: the height of the strip that shows doubt under a plot. */
const STRIP = 5;

function partOfAngle(name) {
  const limb = /hip|knee|ankle/.test(name) ? "leg" : "arm";
  return sideOf(name) ? sideOf(name) + limb : "trunk";
}

function judgeOfAngle(name) {
  if (name.startsWith("neck")) return judge("trunk", ["nose"]);
  return judge(partOfAngle(name), name.includes("ankle") ? [`${sideOf(name)}toe`] : []);
}

const samplesOf = (person, rival) =>
  person.samples.slice(
    lastUpTo(person.samples, "frame", rival.first - 1) + 1,
    lastUpTo(person.samples, "frame", rival.last) + 1,
  );

/** The lowest and highest of these angles in a rival or in the best motion's band, so that left and right share a scale. */
function extent(person, angles) {
  let low = Infinity;
  let high = -Infinity;
  const widen = (samples, hypothesis) => {
    for (const sample of samples) {
      for (const angle of angles) {
        const value = angleOf(sample, hypothesis, angle);
        const reach = hypothesis ? 0 : reachOf(sample, 0, angle);
        low = Math.min(low, value - reach);
        high = Math.max(high, value + reach);
      }
    }
  };
  widen(person.samples, 0);
  for (const rival of rivalsOf(person)) widen(samplesOf(person, rival), rival.hypothesis);
  const margin = Math.max(0.05 * (high - low), (LEAST_DEGREES - (high - low)) / 2);
  return [low - margin, high + margin];
}

class Plot extends Chart {
  constructor(parent, name, seek) {
    const figure = append(parent, "figure");
    const caption = append(figure, "figcaption");
    super(append(figure, "canvas"), 40, seek);
    append(caption, "span", inWords(name), sideOf(name).slice(0, -1));
    this.canvas.setAttribute("role", "img");
    this.canvas.setAttribute("aria-label", `${inWords(name)} against time`);
    Object.assign(this, { name, angle: FACTS.angles.indexOf(name), readout: append(caption, "span", "", "readout") });
  }

  y(degrees) {
    return ((this.high - degrees) / (this.high - this.low)) * (this.bottom - STRIP - 6) + 4;
  }

  /** The samples in view, cut where the person was away or the angle wraps round. */
  runs(samples, hypothesis) {
    const first = Math.max(lastUpTo(samples, "time", this.start), 0);
    const runs = [];
    const value = (sample) => angleOf(sample, hypothesis, this.angle);
    for (const sample of samples.slice(first, lastUpTo(samples, "time", this.end) + 2)) {
      const last = runs.at(-1)?.at(-1);
      if (last?.visit === sample.visit && Math.abs(value(sample) - value(last)) < 180) runs.at(-1).push(sample);
      else runs.push([sample]);
    }
    return runs;
  }

  /** Points of an angle, or of the end of its interval on `side` 1 or -1. Of many in one column of pixels, only the extremes stay. */
  curve(run, hypothesis, side = 0) {
    const points = [];
    let top, bottom, column;
    const flush = () => {
      if (top && side) points.push(side > 0 ? top : bottom);
      else if (top) points.push(...(top.x < bottom.x ? [top, bottom] : [bottom, top]));
    };
    for (const sample of run) {
      const degrees = angleOf(sample, hypothesis, this.angle) + side * reachOf(sample, hypothesis, this.angle);
      const point = { x: this.x(sample.time), y: this.y(degrees) };
      if (Math.floor(point.x) !== column) {
        flush();
        top = bottom = point;
        column = Math.floor(point.x);
      } else if (point.y < top.y) top = point;
      else if (point.y > bottom.y) bottom = point;
    }
    flush();
    // A lone sample, as of a photo, becomes a short dash.
    const [first] = points;
    return run.length > 1 ? points : [first, { x: first.x + 6, y: first.y }];
  }

  paint(pen, { person, chosen, rivals }) {
    if (this.person !== person) {
      const pair = sideOf(this.name) ? bothSides(this.name.slice(sideOf(this.name).length)) : [this.name];
      [this.low, this.high] = extent(
        person,
        pair.map((name) => FACTS.angles.indexOf(name)),
      );
      Object.assign(this, { person, found: stretches(person, judgeOfAngle(this.name)) });
    }
    for (const degrees of ticks(this.low, this.high, 5, DEGREE_STEPS).values) {
      const y = Math.round(this.y(degrees)) + 0.5;
      strokeThrough(
        pen,
        [
          { x: this.left, y },
          { x: this.right, y },
        ],
        COLOUR.line,
      );
      label(pen, `${Math.round(degrees)}°`, this.left - 6, Math.max(y, 6), "right");
    }
    this.paintStretches(pen, this.found, this.bottom - STRIP, STRIP);
    pen.save();
    pen.beginPath();
    pen.rect(this.left, 0, this.right - this.left, this.bottom - STRIP);
    pen.clip();
    const best = this.runs(person.samples, 0);
    Object.assign(pen, { fillStyle: colourOf(0), globalAlpha: 0.16 });
    for (const run of best) {
      trace(pen, [...this.curve(run, 0, 1), ...this.curve(run, 0, -1).reverse()]);
      pen.fill();
    }
    pen.globalAlpha = 1;
    for (const run of best) strokeThrough(pen, this.curve(run, 0), colourOf(0), 2.4);
    const part = FACTS.parts.indexOf(partOfAngle(this.name));
    for (const rival of rivalsOf(person).filter(
      (one) => one.parts.includes(part) && (rivals || chosen.includes(one)),
    )) {
      for (const run of this.runs(samplesOf(person, rival), rival.hypothesis)) {
        strokeThrough(
          pen,
          this.curve(run, rival.hypothesis),
          colourOf(rival.hypothesis),
          chosen.includes(rival) ? 3 : 1,
        );
      }
    }
    pen.restore();
  }

  show(state, moment, start, end) {
    this.draw(state, start, end);
    const hypothesis = shownHypothesis(state, FACTS.parts.indexOf(partOfAngle(this.name)));
    const degrees = moment?.blend((sample) => angleOf(sample, hypothesis, this.angle), 360);
    const reach = moment?.blend((sample) => reachOf(sample, hypothesis, this.angle));
    this.readout.textContent = moment ? `${Math.round(degrees)}° ± ${Math.round(reach)}°` : "–";
  }
}
