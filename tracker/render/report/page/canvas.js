// What the drawings share: colours, sharp canvases, the time axis and dragging.

const STYLE = getComputedStyle(document.documentElement);
const COLOUR_NAMES = "card line text muted accent left right clear ambiguous unseen absent planted body bar".split(" ");
/** Those of the style sheet, in the present theme. */
const COLOUR = {};

function readTheme() {
  for (const name of COLOUR_NAMES) COLOUR[name] = STYLE.getPropertyValue(`--${name}`).trim();
  COLOUR.rivalBrightness = +STYLE.getPropertyValue("--rival-brightness");
}
readTheme();

/** As in the overlay, whose colours are made for a dark ground. */
const overlayColourOf = (hypothesis) => FACTS.colours[hypothesis % FACTS.colours.length];

function colourOf(hypothesis) {
  if (!hypothesis) return COLOUR.text;
  const channels = overlayColourOf(hypothesis).match(/\w\w/g);
  return `rgb(${channels.map((channel) => parseInt(channel, 16) * COLOUR.rivalBrightness).join(" ")})`;
}

const inWords = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

/** A new last child of `parent`. The text is never read as markup. */
function append(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

/** An item of a list, with a button that shows it and one that removes it. */
function addRemovable(list, words, { show, remove }) {
  const item = append(list, "li");
  append(item, "button", words, "link").onclick = show;
  const button = append(item, "button", "Remove");
  button.setAttribute("aria-label", `Remove: ${words}`);
  button.onclick = remove;
  return item;
}

/** A cleared context that draws in CSS pixels at the screen's resolution. */
function penFor(canvas, width, height) {
  const [columns, rows] = [width, height].map((side) => Math.max(Math.round(side * devicePixelRatio), 1));
  if (canvas.width !== columns || canvas.height !== rows) Object.assign(canvas, { width: columns, height: rows });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  const settings = {
    font: "11.5px system-ui, sans-serif",
    textBaseline: "middle",
    lineJoin: "round",
    lineCap: "round",
  };
  return Object.assign(pen, settings, { globalAlpha: 1 });
}

function trace(pen, points) {
  pen.beginPath();
  for (const { x, y } of points) pen.lineTo(x, y);
}

function strokeThrough(pen, points, strokeStyle, lineWidth = 1) {
  trace(pen, points);
  Object.assign(pen, { strokeStyle, lineWidth }).stroke();
}

function label(pen, text, x, y, textAlign = "center", fillStyle = COLOUR.muted) {
  Object.assign(pen, { textAlign, fillStyle }).fillText(text, x, y);
}

function asClock(time, decimals) {
  const rounded = Math.max(+time.toFixed(decimals), 0);
  if (END < 60) return `${rounded.toFixed(decimals)} s`;
  return `${Math.floor(rounded / 60)}:${(rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0")}`;
}

/** At most about `most` multiples of one of the `steps`, between two values. */
function ticks(low, high, most, steps) {
  const step = steps.find((step) => (high - low) / step <= most) ?? (high - low) / most;
  const first = Math.ceil(low / step);
  return { step, values: range(Math.floor(high / step) - first + 1).map((index) => (first + index) * step) };
}

/** `begin` is told where a pointer goes down. What it returns is told each `move`, with the one before, and the `end`. */
function onDrag(target, begin) {
  let drag = null;
  let last = null;
  target.onpointerdown = (event) => {
    if (event.button) return;
    target.setPointerCapture(event.pointerId);
    drag = begin(event);
    last = event;
  };
  target.onpointermove = (event) => {
    drag?.move(event, last);
    last = event;
  };
  target.onlostpointercapture = () => {
    drag?.end?.();
    drag = null;
  };
}

const TIME_STEPS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600];

/** A drawing against time, with a playhead. A subclass's `paint` runs only when more than the playhead changes. */
class Chart {
  backdrop = document.createElement("canvas");

  constructor(canvas, left, seek) {
    Object.assign(this, { canvas, left });
    const move = ({ offsetX }) => {
      const share = clamp((offsetX - left) / (this.right - left), 0, 0.9999);
      seek(frameAt(this.start + share * (this.end - this.start)));
    };
    onDrag(canvas, (event) => {
      move(event);
      return { move };
    });
  }

  x(time) {
    return this.left + ((time - this.start) / (this.end - this.start)) * (this.right - this.left);
  }

  /** Returns the pen, for whatever else moves. */
  draw(state, start, end) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const chosen = state.chosen.map((rival) => rival.key);
    const key = [COLOUR.card, width, devicePixelRatio, start, end, state.person.number, chosen, state.rivals].join();
    if (key !== this.key) {
      Object.assign(this, { key, start, end, right: width - 6, bottom: height - 18 });
      const pen = penFor(this.backdrop, width, height);
      const { step, values } = ticks(start, end, (width - this.left) / 70, TIME_STEPS);
      const decimals = clamp(-Math.floor(Math.log10(step)), 0, 2);
      for (const time of values.filter((time) => this.x(time) < width - 18)) {
        label(pen, asClock(time, decimals), this.x(time), height - 7);
      }
      this.paint(pen, state);
    }
    const pen = penFor(this.canvas, width, height);
    const x = this.x(timeOf(state.frame));
    pen.drawImage(this.backdrop, 0, 0, width, height);
    if (state.printing) return pen;
    strokeThrough(
      pen,
      [
        { x, y: 0 },
        { x, y: this.bottom + 2 },
      ],
      COLOUR.accent,
      2,
    );
    return pen;
  }

  /** Doubt is painted last and at least a pixel wide, so that a long clip does not hide it. */
  paintStretches(pen, found, top, height) {
    pen.fillStyle = COLOUR.absent;
    pen.fillRect(this.left, top, this.right - this.left, height);
    for (const kind of ["clear", "planted", "unseen", "ambiguous"]) {
      pen.fillStyle = COLOUR[kind];
      for (const stretch of found) {
        if (stretch.kind !== kind || stretch.end <= this.start || stretch.start >= this.end) continue;
        const [from, to] = [stretch.start, stretch.end].map((time) => clamp(this.x(time), this.left, this.right));
        pen.fillRect(from, top, Math.max(to - from, kind === "planted" ? 0 : 1), height);
      }
    }
  }
}
