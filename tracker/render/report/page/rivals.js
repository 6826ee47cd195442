// The rivals: each is one hypothesis for one stretch of frames. Choosing some makes a hints file.

const rivalsOf = (person) => FACTS.rivals.filter((rival) => rival.person === person.number);
const rivalsAt = (person, frame) => rivalsOf(person).filter((rival) => rival.first <= frame && frame <= rival.last);
const spanOf = (rival) => [timeOf(rival.first), timeOf(rival.last + 1)];

/** Whether two rivals, or a rival and an earlier hint, speak of the same part at the same time. */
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

/** Hints do not add up over runs, so those of this result are kept unless a choice replaces them. */
function hintsFile(chosen) {
  const kept = FACTS.hints.filter(({ person, time, part }) => {
    const hint = { person, first: frameAt(time), last: frameAt(time), parts: [part] };
    return !chosen.some((rival) => clash(rival, hint));
  });
  const added = chosen.flatMap((rival) => [`# ${describe(rival)}`, ...rival.hints]);
  return [FACTS.hintsHeader, ...kept.map((hint) => hint.line), ...added, ""].join("\n");
}

function describe(rival) {
  const [start, end] = spanOf(rival);
  const whose = PEOPLE.length > 1 ? ` (person ${rival.person})` : "";
  return `${inWords(rival.words)} from ${asClock(start, 2)} to ${asClock(end, 2)}${whose}`;
}

function offerHints(chosen) {
  const text = hintsFile(chosen);
  element("hints").hidden = !chosen.length;
  element("chosen").textContent = chosen.map(describe).join("; ");
  element("hints-text").value = text;
  element("save-hints").href = `data:text/csv;charset=utf-8,${encodeURIComponent(text)}`;
}
