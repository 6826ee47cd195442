// The skeleton on the footage, whose joints can be dragged.

const MOVABLE_JOINTS = bothSides("shoulder", "elbow", "wrist", "hip", "knee", "ankle");
/** As in the overlay. They lie on the footage, whatever the theme. */
const INK = { left: "#ffa046", right: "#50bef5", middle: "#e1e1e1", edge: "#101214", other: "#ffffff80" };
const inkOf = (name) => INK[sideOf(name).slice(0, -1)] ?? INK.middle;

function strokeBody(pen, points) {
  strokeSkeleton(pen, points, INK.edge, 4);
  FACTS.parts.forEach((name, part) => strokeSkeleton(pen, points, inkOf(name), 2.2, [part]));
}

class FootageView {
  canvas = Object.assign(append(element("footage"), "canvas"), { id: "marks" });
  memory = memory("sessionStorage", `zoom ${CLIP_NAME}`);
  /** The joint and the pixel of a drag, until the server has them. */
  dragged = null;

  constructor() {
    const choice = Object.assign(append(element("footage"), "label"), { id: "zoom-choice" });
    this.zoom = Object.assign(append(choice, "input"), { type: "checkbox", id: "zoom", checked: this.memory.read() });
    choice.append(" Zoom to the person");
    this.zoom.onchange = () => {
      this.memory.write(this.zoom.checked);
      changed();
    };
    element("footage").hidden = false;
    element("footage").style.setProperty("--shape", FACTS.size[0] / FACTS.size[1]);
    onDrag(this.canvas, (event) => this.grab(event));
  }

  /** Where a pixel, in heights of the picture, is on the canvas. */
  place = ([x, y]) => ({ x: this.scale * (x - this.crop.left), y: this.scale * (y - this.crop.top) });

  grab(down) {
    if (clock.playing) clock.play(false);
    if (!this.points) return null;
    const joint = leastBy(MOVABLE_JOINTS, (name) => pixelsFrom(down, this.points[JOINT[name]]));
    if (pixelsFrom(down, this.points[JOINT[joint]]) > GRIP) return null;
    const where = here();
    return {
      move: (event) => {
        if (!this.dragged && pixelsFrom(event, { x: down.offsetX, y: down.offsetY }) < LEAST_DRAG) return;
        const pixel = [this.crop.left + event.offsetX / this.scale, this.crop.top + event.offsetY / this.scale];
        this.dragged = { joint, pixel };
        say(inWords(joint));
        changed();
      },
      end: async () => {
        if (!this.dragged) return;
        const [x, y] = this.dragged.pixel.map((share) => share * FACTS.size[1] - 0.5);
        await addEdit("joint", { ...where, joint, x, y });
        this.dragged = null;
      },
    };
  }

  /** With the picks, and with the corrections that wait. */
  pixelsOf(moment) {
    const fromSource = (pixel) => pixel.map((value) => (value + 0.5) / FACTS.size[1]);
    if (poseList.previewed) return poseList.previewed.pixels.map(fromSource);
    const pixels = withPicks(state, moment.pixels);
    for (const { bone, place } of waitingHints()) {
      if (place) pixels[JOINT[bone]] = fromSource(place);
    }
    if (this.dragged) pixels[JOINT[this.dragged.joint]] = this.dragged.pixel;
    return pixels;
  }

  draw(moment) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const corners = [
      [0, 0],
      [FACTS.size[0] / FACTS.size[1], 1],
    ];
    this.crop = cropAround(moment && this.zoom.checked ? moment.pixels(0) : corners, width / height);
    this.scale = height / this.crop.height;
    const { x, y } = this.place([0, 0]);
    const box = { left: x, top: y, width: (this.scale * video.videoWidth) / video.videoHeight, height: this.scale };
    for (const [name, value] of Object.entries(box)) video.style[name] = `${value}px`;

    const pen = penFor(this.canvas, width, height);
    for (const person of PEOPLE.filter((person) => person !== state.person)) {
      const other = person.at(state.frame);
      if (other) strokeSkeleton(pen, other.pixels(0).map(this.place), INK.other, 1.5);
    }
    this.points = moment && this.pixelsOf(moment).map(this.place);
    if (!moment) return;
    for (const { hypothesis, parts } of thinLines(state)) {
      strokeSkeleton(pen, moment.pixels(hypothesis).map(this.place), overlayColourOf(hypothesis), 1.2, parts);
    }
    strokeBody(pen, this.points);
    for (const name of clock.playing ? [] : MOVABLE_JOINTS) {
      drawRing(pen, this.points[JOINT[name]], inkOf(name), INK.edge, RING - 1);
    }
  }
}

const footageView = new FootageView();
hooks.drawn.push((moment) => footageView.draw(moment));
hooks.decorateKeyFrame = (pen, moment, place) => strokeBody(pen, moment.pixels(0).map(place));
