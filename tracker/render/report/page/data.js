// The result, decoded from the blocks that the package's __init__.py wrote. Its `_blocks` gives the layout.

const element = (id) => document.getElementById(id);
const FACTS = JSON.parse(element("facts").textContent);
const JOINT = Object.fromEntries(FACTS.joints.map((name, index) => [name, index]));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const range = (count) => Array.from({ length: count }, (_, index) => index);
const TRUNK = FACTS.parts.indexOf("trunk");
const HYPOTHESES = range(FACTS.hypotheses);

function fromBase64(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = characters.charCodeAt(at);
  return bytes;
}

function readTable(kind, Type) {
  const blocks = [...document.querySelectorAll(`script.${kind}`)];
  const pieces = blocks.map((block) => fromBase64(block.textContent));
  const bytes = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    bytes.set(piece, at);
    at += piece.length;
  }
  blocks.forEach((block) => block.remove());
  return new Type(bytes.buffer);
}

/** The position of the last entry whose `key` is at most `value`, or -1. */
function lastUpTo(entries, key, value) {
  let low = -1;
  let high = entries.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (entries[middle][key] <= value) low = middle;
    else high = middle;
  }
  return low;
}

const PLACES = readTable("places", Float32Array);
const POSES = readTable("poses", Int16Array);
const PIXELS = readTable("pixels", Int16Array);
const ANGLES_AT = 1 + 3 * FACTS.joints.length;
const SPREADS_AT = ANGLES_AT + FACTS.angles.length;
const POSE_LENGTH = SPREADS_AT + FACTS.angles.length;
const ROW_LENGTH = 7;
const poseAt = (sample, hypothesis) => (sample.slot * FACTS.hypotheses + hypothesis) * POSE_LENGTH;
const placeAt = (sample) => 3 * sample.slot * (FACTS.hypotheses + 1);

const weightOf = (sample, hypothesis) => POSES[poseAt(sample, hypothesis)] / 10000;
const angleOf = (sample, hypothesis, angle) => POSES[poseAt(sample, hypothesis) + ANGLES_AT + angle] / 10;
/** Standard deviations to each side, which span 90% of a normal distribution. */
const INTERVAL = 1.645;
const reachOf = (sample, hypothesis, angle) => (INTERVAL * POSES[poseAt(sample, hypothesis) + SPREADS_AT + angle]) / 10;
/** From the picture's top left corner, in heights of the picture. */
const pixelOf = (sample, hypothesis, joint, axis) =>
  PIXELS[2 * ((sample.slot * FACTS.layers + hypothesis) * FACTS.joints.length + joint) + axis] / FACTS.pictureHeight;
const cameraOf = (sample) => PLACES.subarray(placeAt(sample), placeAt(sample) + 3);

function jointOf(sample, hypothesis, joint, axis) {
  const hip = PLACES[placeAt(sample) + 3 * (hypothesis + 1) + axis];
  return hip + POSES[poseAt(sample, hypothesis) + 1 + 3 * joint + axis] / 1000;
}

/** One person: a row for each frame in view. `samples` are the rows whose poses were kept; a visit has no gap. */
class Person {
  rows = [];
  samples = [];

  constructor(number) {
    this.number = number;
  }

  add(row) {
    const last = this.rows.at(-1);
    row.visit = last?.visit ?? 0;
    if (last && row.frame > last.frame + 1) row.visit += 1;
    this.rows.push(row);
    if (row.slot >= 0) this.samples.push(row);
  }

  /** What is known in a frame, or null. `blend` reads a quantity off the samples on either side. */
  at(frame) {
    const row = this.rows[lastUpTo(this.rows, "frame", frame)];
    if (row?.frame !== frame) return null;
    const index = lastUpTo(this.samples, "frame", frame);
    const before = this.samples[index];
    const after = this.samples[index + 1]?.visit === row.visit ? this.samples[index + 1] : before;
    const share = after === before ? 0 : (row.time - before.time) / (after.time - before.time);
    const blend = (read, period = 0) => {
      const start = read(before);
      const change = read(after) - start;
      return start + share * (period ? change - period * Math.round(change / period) : change);
    };
    const points = (read, axes) => (hypothesis) =>
      FACTS.joints.map((_, joint) =>
        range(axes).map((axis) => blend((sample) => read(sample, hypothesis, joint, axis))),
      );
    const camera = range(3).map((axis) => blend((sample) => cameraOf(sample)[axis]));
    return { row, blend, camera, joints: points(jointOf, 3), pixels: points(pixelOf, 2) };
  }
}

function readRows() {
  const table = readTable("rows", Float64Array);
  const people = new Map();
  const stamps = [];
  let slots = 0;
  for (let at = 0; at < table.length; at += ROW_LENGTH) {
    const [frame, time, number, kept, observed, ambiguous, contact] = table.subarray(at, at + ROW_LENGTH);
    const row = { frame, time, observed, ambiguous, contact, slot: kept ? slots++ : -1 };
    if (!people.has(number)) people.set(number, new Person(number));
    people.get(number).add(row);
    if (stamps.at(-1)?.frame !== frame) stamps.push(row);
  }
  return [[...people.values()].sort((a, b) => a.number - b.number), stamps];
}

const [PEOPLE, STAMPS] = readRows();

/** Between frame numbers and true times. Beyond the frames with somebody in them, the rate is the nominal one. */
function convert(value, from, to, slope) {
  const index = lastUpTo(STAMPS, from, value);
  const before = STAMPS[Math.max(index, 0)];
  const after = STAMPS[index + 1];
  if (index >= 0 && after) slope = (after[to] - before[to]) / (after[from] - before[from]);
  return before[to] + slope * (value - before[from]);
}

const FIRST = FACTS.frames.first;
const LAST = FACTS.frames.last;
const timeOf = (frame) => convert(frame, "frame", "time", 1 / FACTS.fps);
const frameAt = (time) => clamp(Math.floor(convert(time, "time", "frame", FACTS.fps) + 1e-6), FIRST, LAST);
const START = timeOf(FIRST);
const END = timeOf(LAST + 1);

const personOf = (number) => PEOPLE.find((person) => person.number === number);
const bitsOf = (joints) => joints.reduce((bits, name) => bits | (1 << JOINT[name]), 0);
const sideOf = (name) => name.match(/^(left|right)_/)?.[0] ?? "";

/** A function from a row to "unseen", "ambiguous" or "clear", for a part and any `extra` joints that must be seen. */
function judge(part, extra = []) {
  const limb = part.endsWith("arm") ? ["shoulder", "elbow", "wrist"] : ["hip", "knee", "ankle"];
  const own = sideOf(part) ? limb.map((name) => sideOf(part) + name) : ["pelvis", "neck"];
  const needed = bitsOf([...own, ...extra]);
  const bit = 1 << FACTS.parts.indexOf(part);
  return (row) => {
    if ((row.observed & needed) !== needed) return "unseen";
    return row.ambiguous & bit ? "ambiguous" : "clear";
  };
}

/** Runs of successive frames with one verdict, from time `start` up to `end`. */
function stretches(person, verdict) {
  const found = [];
  for (const row of person.rows) {
    const kind = verdict(row);
    const last = found.at(-1);
    if (last?.kind === kind && last.last === row.frame - 1) last.last = row.frame;
    else found.push({ kind, first: row.frame, last: row.frame, start: row.time });
  }
  for (const stretch of found) stretch.end = timeOf(stretch.last + 1);
  return found;
}
