// The controls, and the one function that brings the page up to date.

const SPANS = [
  [2, "2 s"],
  [5, "5 s"],
  [15, "15 s"],
  [60, "1 min"],
].filter(([seconds]) => seconds < END - START);
const state = {
  frame: FIRST,
  person: PEOPLE[0],
  chosen: [],
  /** That of the last chosen rival of the current frame, or 0. */
  hypothesis: 0,
  rivals: true,
  group: "",
  span: END - START,
  from: START,
};
let plots = [];
let doubts = [];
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
const scene = new Scene(element("scene"), changed);
const timeline = new Timeline(element("timeline"), seek);
const eventChart = new EventChart(element("events"), seek);
const percent = (share) => (share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`);

function addButtons(id, names, chosen) {
  return names.map((name) => Object.assign(append(element(id), "button", name), { onclick: () => chosen(name) }));
}

function markChosen(id, position) {
  [...element(id).children].forEach((button, index) => button.setAttribute("aria-pressed", index === position));
}

function chooseGroup(group) {
  element("plots").replaceChildren();
  element("plots").style.setProperty("--columns", sideOf(GROUPS[group][0]) ? 2 : 3);
  plots = GROUPS[group].map((name) => new Plot(element("plots"), name, seek));
  update({ group });
}

function choosePerson(person) {
  const judges = FACTS.parts.map((part) => judge(part));
  const rows = person.rows;
  const rowsWith = (kind) => rows.filter((row) => judges.some((verdict) => verdict(row) === kind));
  const share = (kind) => percent(rowsWith(kind).length / rows.length);
  element("summary").textContent = [
    `${asClock(END - START, END < 60 ? 1 : 0)} at ${+FACTS.fps.toFixed(2)} frames/s`,
    `in view ${percent(rows.length / (LAST - FIRST + 1))}`,
    `some part ambiguous ${share("ambiguous")}`,
    `some part not seen ${share("unseen")}`,
  ].join("  ·  ");
  doubts = [...timeline.doubts(person), ...rivalsOf(person).map((rival) => rival.first)].sort((a, b) => a - b);
  element("next-doubt").disabled = !doubts.length;
  update({ person });
  if (!person.at(clock.frame)) seek(rows[0].frame);
}

/** Hypothesis 0 takes back the choices of this frame. */
function chooseHypothesis(hypothesis) {
  const present = rivalsAt(state.person, state.frame);
  const rival = present.find((one) => one.hypothesis === hypothesis);
  const chosen = rival ? toggled(state.chosen, rival) : state.chosen.filter((one) => !present.includes(one));
  offerHints(chosen);
  update({ chosen });
}

function showRivals(present, moment) {
  [...element("hypotheses").children].forEach((button, hypothesis) => {
    const rival = present.find((one) => one.hypothesis === hypothesis);
    const weight = moment?.blend((sample) => weightOf(sample, hypothesis));
    button.hidden = hypothesis > 0 && !rival;
    button.setAttribute("aria-pressed", rival ? state.chosen.includes(rival) : !state.hypothesis);
    button.querySelector(".words").textContent = `${hypothesis} · ${rival?.words ?? "best"}`;
    button.querySelector(".bar").style.width = `${100 * (weight ?? 0)}%`;
    button.querySelector(".share").textContent = moment ? percent(Math.max(weight, 1e-9)) : "–";
  });
  element("no-rival").hidden = present.length > 0 || !moment;
}

function refresh() {
  pending = false;
  state.frame = clock.frame;
  const time = timeOf(state.frame);
  const moment = state.person.at(state.frame);
  const present = rivalsAt(state.person, state.frame);
  state.hypothesis = state.chosen.findLast((rival) => present.includes(rival))?.hypothesis ?? 0;
  // The plots turn a page when the playhead leaves them.
  if (time < state.from || time >= state.from + state.span) state.from = time - 0.1 * state.span;
  state.from = clamp(state.from, START, Math.max(END - state.span, START));

  element("footage").hidden = !clock.videoFrames;
  if (clock.videoFrames) element("footage").style.setProperty("--shape", video.videoWidth / video.videoHeight);
  video.style.visibility = clock.filmed ? "" : "hidden";
  element("play").textContent = clock.playing ? "Pause" : "Play";
  element("seek").value = state.frame;
  element("now").textContent = `${asClock(time, 2)} · frame ${state.frame}`;
  markChosen("views", Object.keys(VIEWS).indexOf(scene.view));
  markChosen("groups", Object.keys(GROUPS).indexOf(state.group));
  showRivals(present, moment);
  scene.draw(state, moment);
  eventChart.show(state);
  timeline.show(state, state.from, state.from + state.span);
  for (const plot of plots) plot.show(state, moment, state.from, state.from + state.span);
}

function stopAt(frame) {
  clock.play(false);
  seek(frame);
}

function fillText() {
  const lines = [...FACTS.assumptions];
  if (FACTS.hints.length) lines.push(`Hints were applied: ${FACTS.hints.length}.`);
  if (FACTS.stride > 1) {
    const thinned = `The 3D view and the plots of this long clip use 1 frame in ${FACTS.stride}.`;
    lines.push(`${thinned} The timeline and the CSV files have every frame.`);
  }
  for (const line of lines) append(element("assumptions"), "li", line);
  for (const note of FACTS.notes) append(element("notes"), "p", note, "note");
  element("software").textContent = `Made by ${FACTS.software}. These are estimates from one camera, not measurements.`;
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
  for (const hypothesis of HYPOTHESES) {
    const button = append(element("hypotheses"), "button");
    append(button, "span", "", "words");
    append(button, "span", "", "bar").style.color = colourOf(hypothesis);
    append(button, "span", "", "share");
    button.onclick = () => chooseHypothesis(hypothesis);
  }
  element("show-rivals").onchange = ({ target }) => update({ rivals: target.checked });

  for (const { number } of PEOPLE) element("person").add(new Option(number ? number : "0 (the subject)"));
  element("person-choice").hidden = PEOPLE.length < 2;
  element("person").onchange = ({ target }) => choosePerson(PEOPLE[target.selectedIndex]);

  if (END - START > 30) state.span = 15;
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
  element("next-doubt").onclick = () => stopAt(doubts.find((frame) => frame > clock.frame) ?? doubts[0]);
  Object.assign(element("seek"), { min: FIRST, max: LAST, oninput: ({ target }) => seek(+target.value) });
  document.onkeydown = (event) => {
    const taken = event.target.matches(event.key === " " ? "button, select, [type=checkbox]" : "select, #seek");
    if (!actions[event.key] || taken || event.defaultPrevented || event.altKey || event.ctrlKey || event.metaKey) {
      return;
    }
    event.preventDefault();
    actions[event.key]();
  };
}

fillText();
addChoices();
addPlayback();
chooseGroup("Legs");
choosePerson(PEOPLE[0]);
new ResizeObserver(changed).observe(element("scene"));
