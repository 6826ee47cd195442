/** The whole clip: for each part when it was clear, ambiguous or not seen, and when each foot was planted. */
class Timeline extends Chart {
  constructor(canvas, seek) {
    super(canvas, 108, seek);
  }

  lanesOf(person) {
    if (this.person !== person) {
      const isPlanted = (foot) => (row) => (row.contact & (1 << foot) ? "planted" : "");
      const feet = ["Left", "Right"].map((side, foot) => [`${side} foot down`, isPlanted(foot)]);
      const lanes = [...FACTS.parts.map((part) => [inWords(part), judge(part)]), ...feet];
      this.person = person;
      this.lanes = lanes.map(([name, verdict]) => ({ name, found: stretches(person, verdict) }));
    }
    return this.lanes;
  }

  paint(pen, state) {
    const lanes = this.lanesOf(state.person);
    const pitch = this.bottom / lanes.length;
    lanes.forEach(({ name, found }, lane) => {
      const margin = lane < FACTS.parts.length ? 4 : 6;
      label(pen, name, this.left - 10, (lane + 0.5) * pitch, "right");
      this.paintStretches(pen, found, Math.round(lane * pitch + margin), Math.round(pitch - 2 * margin));
    });
    // The likelier rivals are painted over the others, in a line below each of their parts.
    for (const rival of rivalsOf(state.person).sort((a, b) => b.hypothesis - a.hypothesis)) {
      const [from, to] = spanOf(rival).map((time) => this.x(time));
      pen.fillStyle = colourOf(rival.hypothesis);
      for (const part of rival.parts) pen.fillRect(from, Math.round((part + 1) * pitch) - 3, Math.max(to - from, 1), 3);
    }
  }

  /** A frame marks the part of the clip that the plots show. */
  show(state, start, end) {
    const pen = this.draw(state, START, END);
    if (end - start > END - START - 1e-6) return;
    Object.assign(pen, { strokeStyle: COLOUR.text, lineWidth: 1 });
    pen.strokeRect(this.x(start), 0.5, this.x(end) - this.x(start), this.bottom);
  }
}
