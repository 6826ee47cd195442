// The controls, and the one function that brings the page up to date.

const SPANS = [
  [2, "2 s"],
  [5, "5 s"],
  [15, "15 s"],
  [60, "1 min"],
].filter(([seconds]) => seconds < END - START);
/** Seconds. The plots of a longer clip start with half of this. */
const LONG_CLIP = 30;
const VIEW_MEMORY = memory("sessionStorage", `view ${CLIP_NAME}`);
const remembered = VIEW_MEMORY.read() ?? {};

const state = {
  frame: remembered.frame ?? FIRST,
  person: personOf(remembered.person) ?? PEOPLE[0],
  /** The rivals that the user has picked. */
  chosen: [],
  rivals: remembered.rivals ?? true,
  group: remembered.group ?? "Legs",
  span: remembered.span ?? (END - START > LONG_CLIP ? LONG_CLIP / 2 : END - START),
  from: START,
  printing: false,
};
/** What command.js or the scripts of a review add. */
const hooks = {
  toggleRivals: (rivals) => {},
  /** The joints to draw, from those of the result and the picks. */
  adjust: (joints, moment) => joints,
  /** A drag in the 3D view that does not turn it. */
  grab: (event) => null,
  decorateKeyFrame: (pen, moment, place) => {},
  /** Each is given the moment and the 3D view's pen after a refresh. */
  drawn: [],
};
let plots = [];
let pending = false;

function changed() {
  if (!pending) requestAnimationFrame(refresh);
  pending = true;
}

function update(changes) {
  Object.assign(state, changes);
  changed();
}

const video = element("video");
const clock = new Clock(video, changed);
const seek = (frame) => clock.seek(frame);
const scene = new Scene(element("scene"));
const timeline = new Timeline(element("timeline"), seek);
const eventChart = new EventChart(element("events"), seek);
const rivalList = new RivalList(element("hypotheses"), element("rivals-note"), state, (rivals) =>
  hooks.toggleRivals(rivals),
);
const doubtList = new DoubtList(({ frame }) => stopAt(frame));
const handout = new Handout(state, (...given) => hooks.decorateKeyFrame(...given));

function addButtons(id, names, chosen) {
  return names.map((name) => Object.assign(append(element(id), "button", name), { onclick: () => chosen(name) }));
}

function markChosen(id, position) {
  [...element(id).children].forEach((button, index) => button.setAttribute("aria-pressed", index === position));
}

function chooseGroup(group) {
  element("plots").replaceChildren();
  plots = GROUPS[group].map((name) => new Plot(element("plots"), name, seek));
  update({ group });
}

function choosePerson(person) {
  update({ person });
  element("person").selectedIndex = PEOPLE.indexOf(person);
  element("summary").textContent = [
    `${asClock(END - START, END < 60 ? 1 : 0)} at ${+FACTS.fps.toFixed(2)} frames/s`,
    `${PEOPLE.length > 1 ? `person ${person.number} ` : ""}in view ${percent(person.rows.length / (LAST - FIRST + 1))}`,
  ].join("  ·  ");
  for (const name of document.querySelectorAll(".whose")) {
    name.textContent = PEOPLE.length > 1 ? `Person ${person.number}: ` : "";
  }
  for (const block of document.querySelectorAll("#measures [data-person]")) {
    block.classList.toggle("chosen", +block.dataset.person === person.number);
  }
  doubtList.fill(person);
  handout.fill();
  if (!person.at(clock.frame)) seek(person.rows[0].frame);
}

function stopAt(frame) {
  clock.play(false);
  seek(frame);
}

function goTo(number, frame) {
  stopAt(frame);
  if (number !== state.person.number) choosePerson(personOf(number));
}

function refresh() {
  pending = false;
  state.frame = clock.frame;
  const time = timeOf(state.frame);
  const moment = state.person.at(state.frame);
  // The plots turn a page when the playhead leaves them.
  if (time < state.from || time >= state.from + state.span) state.from = time - 0.1 * state.span;
  state.from = clamp(state.from, START, Math.max(END - state.span, START));

  if (clock.videoFrames) {
    const shape = video.videoWidth / video.videoHeight;
    element("footage").hidden = false;
    element("footage").style.setProperty("--shape", shape);
    element("stage").classList.toggle("upright", shape < 0.75);
  }
  video.style.visibility = clock.filmed ? "" : "hidden";
  element("play").textContent = clock.playing ? "Pause" : "Play";
  element("seek").value = state.frame;
  element("now").textContent = `${asClock(time, 2)} · frame ${state.frame}`;
  markChosen("views", Object.keys(VIEWS).indexOf(scene.view));
  markChosen("groups", Object.keys(GROUPS).indexOf(state.group));
  rivalList.show(state, moment);
  state.joints = moment && hooks.adjust(withPicks(state, moment.joints), moment);
  const pen = scene.draw(state, moment, state.joints);
  eventChart.show(state);
  const [from, to] = state.printing ? [START, END] : [state.from, state.from + state.span];
  timeline.show(state, from, to);
  for (const plot of plots) plot.show(state, moment, from, to);
  for (const drawn of hooks.drawn) drawn(moment, pen);
}

/** What stands between backticks is a command. */
function appendSentence(parent, tag, text, className) {
  const sentence = append(parent, tag, "", className);
  text.split(/`([^`]+)`/).forEach((piece, index) => append(sentence, index % 2 ? "code" : "span", piece));
}

function fillText() {
  const lines = [...FACTS.assumptions];
  if (FACTS.stride > 1) {
    const thinned = `The 3D view and the plots of this long clip use 1 frame in ${FACTS.stride}.`;
    lines.push(`${thinned} The timeline and the CSV files have every frame.`);
  }
  for (const line of lines) appendSentence(element("assumptions"), "li", line);
  for (const note of FACTS.notes) appendSentence(element("notes"), "p", note, "note");
  element("software").textContent =
    `Made by ${FACTS.software} from ${FACTS.name}. These are estimates from one camera. This is no medical device.`;
  video.addEventListener("error", () => {
    append(
      element("notes"),
      "p",
      `To see the video here, keep ${FACTS.video} in the same folder as this page.`,
      "note",
    );
  });
}

function addChoices() {
  addButtons("views", Object.keys(VIEWS), (view) => scene.look(view));
  addButtons("groups", Object.keys(GROUPS), chooseGroup);
  element("show-rivals").checked = state.rivals;
  element("show-rivals").onchange = ({ target }) => update({ rivals: target.checked });

  for (const { number } of PEOPLE) element("person").add(new Option(number ? number : "0 (the subject)"));
  element("person-choice").hidden = PEOPLE.length < 2;
  element("person").onchange = ({ target }) => choosePerson(PEOPLE[target.selectedIndex]);
  for (const button of document.querySelectorAll("#measures [data-time]")) {
    button.onclick = () => goTo(+button.closest("[data-person]").dataset.person, frameAt(+button.dataset.time));
  }

  for (const [seconds, name] of [...SPANS, [END - START, "the whole clip"]]) {
    element("span").add(new Option(name, seconds, false, seconds === state.span));
  }
  element("span-choice").hidden = !SPANS.length;
  element("span").onchange = ({ target }) => update({ span: +target.value });
}

function addPlayback() {
  const actions = {
    " ": () => clock.play(!clock.playing),
    ArrowLeft: () => stopAt(clock.frame - 1),
    ArrowRight: () => stopAt(clock.frame + 1),
  };
  element("play").onclick = video.onclick = actions[" "];
  element("back").onclick = actions.ArrowLeft;
  element("forward").onclick = actions.ArrowRight;
  element("speed").onchange = ({ target }) => clock.setSpeed(+target.value);
  Object.assign(element("seek"), { min: FIRST, max: LAST, oninput: ({ target }) => seek(+target.value) });
  document.onkeydown = (event) => {
    const users = event.key === " " ? "button, summary, input:not(#seek)" : "input, .scroller, .scroller *";
    const taken = event.target.matches(`${users}, select, textarea`);
    if (!actions[event.key] || taken || event.defaultPrevented || event.altKey || event.ctrlKey || event.metaKey) {
      return;
    }
    event.preventDefault();
    actions[event.key]();
  };
}

/** Paper is light and cannot be clicked, and the drawings must be ready when this returns. */
function setPrinting(printing) {
  state.printing = printing;
  document.documentElement.classList.toggle("printing", printing);
  for (const details of document.querySelectorAll("#measures article details")) {
    if (printing) details.wasOpen ??= details.open;
    details.open = printing || (details.wasOpen ?? details.open);
    if (!printing) delete details.wasOpen;
  }
  readTheme();
  refresh();
}

function rememberView() {
  const { frame, person, rivals, group, span } = state;
  const { view, angles } = scene;
  VIEW_MEMORY.write({ frame, person: person.number, rivals, group, span, view, angles });
}

scene.steer(changed, (event) => hooks.grab(event));
if (remembered.angles) scene.look(remembered.view, remembered.angles);
fillText();
addChoices();
addPlayback();
seek(state.frame);
chooseGroup(state.group);
choosePerson(state.person);
new ResizeObserver(changed).observe(element("scene"));
addEventListener("pagehide", rememberView);
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  readTheme();
  changed();
});
