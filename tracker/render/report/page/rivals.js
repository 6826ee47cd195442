// The rivals: each is one hypothesis for one stretch of frames and some parts of the body.

const rivalsOf = (person) => FACTS.rivals.filter((rival) => rival.person === person.number);
const rivalsAt = (person, frame) => rivalsOf(person).filter((rival) => rival.first <= frame && frame <= rival.last);
const spanOf = (rival) => [timeOf(rival.first), timeOf(rival.last + 1)];

/** Whether two rivals speak of the same part at the same time. */
const clash = (one, other) =>
  one.person === other.person &&
  one.first <= other.last &&
  other.first <= one.last &&
  one.parts.some((part) => other.parts.includes(part));

/** The `chosen` rivals with this one added in place of those that it contradicts, or taken out if it was among them. */
function toggled(chosen, rival) {
  const others = chosen.filter((other) => !clash(other, rival));
  return chosen.includes(rival) ? others : [...others, rival];
}

function describe(rival) {
  const [start, end] = spanOf(rival);
  const whose = PEOPLE.length > 1 ? ` (person ${rival.person})` : "";
  return `${inWords(rival.words)} from ${asClock(start, 2)} to ${asClock(end, 2)}${whose}`;
}

const picksNow = (state) => rivalsAt(state.person, state.frame).filter((rival) => state.chosen.includes(rival));

/** The hypothesis that a part is shown in: that of its chosen rival, or 0. */
const shownHypothesis = (state, part) => picksNow(state).find((rival) => rival.parts.includes(part))?.hypothesis ?? 0;

/** The `points` of a hypothesis, in 3D or in the picture, with each part taken from the one that it is shown in. */
function withPicks(state, points) {
  const shown = points(shownHypothesis(state, TRUNK));
  for (const part of range(FACTS.parts.length).filter((part) => part !== TRUNK)) {
    const own = points(shownHypothesis(state, part));
    const lines = FACTS.lines.filter((line) => line[2] === part);
    const [root] = lines.find(([start]) => !lines.some(([, end]) => end === start));
    for (const [, end] of lines) {
      shown[end] = own[end].map((value, axis) => value + shown[root][axis] - own[root][axis]);
    }
  }
  return shown;
}

/** What is drawn as thin lines. Where a rival is the body, the result takes its place among them. */
function thinLines(state) {
  const present = state.rivals ? rivalsAt(state.person, state.frame) : [];
  return present.map((rival) => ({
    hypothesis: state.chosen.includes(rival) ? 0 : rival.hypothesis,
    parts: rival.parts,
  }));
}

const percent = (share) => (share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`);

/** A button for the result, and one for each rival of the current frame. */
class RivalList {
  /** `toggle` is given the rivals to choose or to take back. */
  constructor(list, note, state, toggle) {
    this.note = note;
    this.buttons = HYPOTHESES.map((hypothesis) => {
      const button = append(list, "button");
      for (const name of ["words", "bar", "share"]) append(button, "span", "", name);
      const isOwn = (rival) => rival.hypothesis === hypothesis;
      button.onclick = () => toggle(hypothesis ? rivalsAt(state.person, state.frame).filter(isOwn) : picksNow(state));
      return button;
    });
  }

  show(state, moment) {
    const present = rivalsAt(state.person, state.frame);
    const weights = HYPOTHESES.map((hypothesis) => moment?.blend((sample) => weightOf(sample, hypothesis)) ?? 0);
    this.buttons.forEach((button, hypothesis) => {
      const rival = present.find((one) => one.hypothesis === hypothesis);
      const [words, bar, share] = button.children;
      button.hidden = hypothesis > 0 && !rival;
      button.setAttribute("aria-pressed", rival ? state.chosen.includes(rival) : !picksNow(state).length);
      words.textContent = `${hypothesis} · ${rival?.words ?? "the result"}`;
      Object.assign(bar.style, { width: `${100 * weights[hypothesis]}%`, color: colourOf(hypothesis) });
      share.textContent = moment ? percent(Math.max(weights[hypothesis], 1e-9)) : "–";
    });
    if (!moment) this.note.textContent = "This person is not in view.";
    else if (!present.length) this.note.textContent = "No rival has much weight here.";
    else if (present.some((rival) => weights[rival.hypothesis] > weights[0])) {
      this.note.textContent =
        "The result is one smooth motion through the whole clip, so at one moment a rival can weigh more.";
    } else this.note.textContent = "Each has its chance of being right. Pick one if you can see that it is.";
  }
}
