// What the printed page has besides the report: a title, notes and key frames.

const KEY_FRAMES = 5;
const [KEY_WIDTH, KEY_HEIGHT] = [240, 300];
/** The picture round a person, as a share of their extent. */
const ROOM_AROUND = 1.25;

/** The part of the picture that holds these `pixels`, with this width over height. All is in heights of the picture. */
function cropAround(pixels, shape) {
  const pictureWidth = FACTS.size[0] / FACTS.size[1];
  const [across, down] = range(2).map((axis) => {
    const values = pixels.map((pixel) => pixel[axis]);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    return { middle: (least + most) / 2, extent: most - least };
  });
  const wanted = ROOM_AROUND * Math.max(down.extent, across.extent / shape, 0.05);
  const height = Math.min(wanted, Math.max(1, pictureWidth / shape));
  const width = shape * height;
  const start = (middle, size, whole) =>
    size > whole ? (whole - size) / 2 : clamp(middle - size / 2, 0, whole - size);
  return { left: start(across.middle, width, pictureWidth), top: start(down.middle, height, 1), width, height };
}

/** Spread over a cycle in the middle of the person's longest bout, or else over all their time in view. */
function keyFramesOf(person) {
  const bouts = FACTS.bouts.filter((bout) => bout.person === person.number);
  const [longest] = bouts.sort((a, b) => b.end - b.start - (a.end - a.start));
  const [start, end] = longest?.middle ?? [person.rows[0].time, person.rows.at(-1).time];
  const rowAt = (time) => person.rows[Math.max(lastUpTo(person.rows, "time", time + 1e-6), 0)];
  return [...new Set(range(KEY_FRAMES).map((step) => rowAt(start + ((end - start) * step) / (KEY_FRAMES - 1)).frame))];
}

class Handout {
  /** One of its own, so that the player stays where it is. */
  video = Object.assign(document.createElement("video"), { muted: true, preload: "auto" });
  filming = Promise.resolve();
  memory = memory("localStorage", `hand-out ${CLIP_NAME}`);

  /** `decorate` may draw on a frame of the video. It is given the pen, the moment, and how to place a pixel. */
  constructor(state, decorate) {
    Object.assign(this, { state, decorate });
    this.typed = { title: FACTS.name, notes: "", frames: {}, ...this.memory.read() };
    for (const name of ["title", "notes"]) {
      const field = element(`handout-${name}`);
      field.value = this.typed[name];
      field.oninput = () => this.remember({ [name]: field.value });
    }
    this.showText();
    element("print").onclick = () => this.filming.then(() => print());
    this.video.onloadeddata = () => this.fill();
    if (FACTS.video) this.video.src = encodeURIComponent(FACTS.video);
  }

  remember(changes) {
    this.memory.write(Object.assign(this.typed, changes));
    this.showText();
  }

  showText() {
    element("name").textContent = this.typed.title || FACTS.name;
    element("printed-notes").textContent = this.typed.notes;
  }

  fill() {
    const { person } = this.state;
    const frames = (this.typed.frames[person.number] ?? keyFramesOf(person)).filter((frame) => person.at(frame));
    element("key-frames").replaceChildren();
    frames.forEach((frame, index) => {
      const button = append(element("key-frames"), "button");
      const canvas = append(button, "canvas");
      const moment = person.at(frame);
      append(button, "span", asClock(timeOf(frame), 2));
      new Scene(canvas).portray(person, moment, moment.joints(0), KEY_WIDTH, KEY_HEIGHT);
      this.filming = this.filming.then(() => this.film(canvas, frame, moment));
      button.onclick = () => {
        if (!person.at(this.state.frame)) return;
        this.remember({ frames: { ...this.typed.frames, [person.number]: frames.with(index, this.state.frame) } });
        this.fill();
      };
    });
  }

  /** Puts the video's frame in the place of the 3D picture, if there is one. */
  async film(canvas, frame, moment) {
    const { video } = this;
    if (!(canvas.isConnected && videoTimeOf(frame) < video.duration) || video.error) return;
    await new Promise((done) =>
      Object.assign(video, { onseeked: done, onerror: done, currentTime: videoTimeOf(frame) }),
    );
    const crop = cropAround(moment.pixels(0), KEY_WIDTH / KEY_HEIGHT);
    const scale = KEY_HEIGHT / crop.height;
    const place = ([x, y]) => ({ x: scale * (x - crop.left), y: scale * (y - crop.top) });
    const pen = penFor(canvas, KEY_WIDTH, KEY_HEIGHT);
    const corner = place([0, 0]);
    const shape = FACTS.size[0] / FACTS.size[1]; // The overlay's panel lies to the right of that.
    pen.drawImage(video, 0, 0, shape * video.videoHeight, video.videoHeight, corner.x, corner.y, shape * scale, scale);
    this.decorate(pen, moment, place);
  }
}
