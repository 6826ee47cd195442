// The bouts and their events against time, from the facts that measures.py wrote.

/** A triangle points down where the body comes down, and up where it leaves. */
const EVENT_POINTS_DOWN = { "foot strike": true, landing: true, bottom: true, turn: true };
const EVENT_SIZE = 5;

class EventChart extends Chart {
  constructor(canvas, seek) {
    super(canvas, 108, seek);
    canvas.closest("section").hidden = !FACTS.bouts.length;
    const events = FACTS.bouts.flatMap((bout) => bout.events);
    this.sides = ["left", "right", ""].filter((side) => events.some((event) => event[2] === side));
    canvas.style.height = `${18 + 20 * (1 + this.sides.length)}px`;
    for (const name of new Set(events.map((event) => event[1]))) {
      append(element("event-legend"), "span", `${EVENT_POINTS_DOWN[name] ? "▼" : "▲"} ${inWords(name)}`);
    }
  }

  paintBout(pen, bout, pitch) {
    const [from, to] = [bout.start, bout.end].map((time) => this.x(time));
    pen.fillStyle = COLOUR.bar;
    pen.fillRect(from, 2, Math.max(to - from, 1), pitch - 4);
    if (pen.measureText(bout.title).width < to - from) {
      label(pen, bout.title, (from + to) / 2, pitch / 2, "center", COLOUR.text);
    }
    for (const [time, name, side] of bout.events) {
      const x = this.x(time);
      const y = (this.sides.indexOf(side) + 1.5) * pitch;
      const tip = EVENT_POINTS_DOWN[name] ? EVENT_SIZE : -EVENT_SIZE;
      trace(pen, [
        { x, y: y + tip },
        { x: x - EVENT_SIZE, y: y - tip },
        { x: x + EVENT_SIZE, y: y - tip },
      ]);
      pen.fillStyle = COLOUR[side || "text"];
      pen.fill();
    }
  }

  paint(pen, state) {
    const names = ["Activity", ...this.sides.map((side) => (side ? `${inWords(side)} foot` : "Whole body"))];
    const pitch = this.bottom / names.length;
    names.forEach((name, lane) => {
      label(pen, name, this.left - 10, (lane + 0.5) * pitch, "right");
      this.paintStretches(pen, [], lane * pitch + 2, pitch - 4);
    });
    for (const bout of FACTS.bouts) {
      if (bout.person === state.person.number) this.paintBout(pen, bout, pitch);
    }
  }

  show(state) {
    if (FACTS.bouts.length) this.draw(state, START, END);
  }
}
