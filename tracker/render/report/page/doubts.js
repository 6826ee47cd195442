// A person's doubts, merged into a few that are worth a look.

const MOST_DOUBTS = 5;
/** Seconds. Doubts of one part with less between them are one. */
const BRIDGED = 0.5;
/** What a second counts for. A part that is not seen is often right all the same. */
const GRAVITY_OF = { ambiguous: 1, rival: 0.5, unseen: 0.25 };

/** The stretches of one part, each with its `score` and the `pieces` that it was joined from. */
function doubtsOfPart(person, part) {
  const flagged = stretches(person, judge(FACTS.parts[part])).filter(({ kind }) => kind !== "clear");
  const rivals = rivalsOf(person).filter((rival) => rival.parts.includes(part));
  const pieces = [
    ...flagged.map((stretch) => ({ ...stretch, frame: (stretch.first + stretch.last) >> 1 })),
    ...rivals.map((rival) => ({ kind: "rival", start: spanOf(rival)[0], end: spanOf(rival)[1], frame: rival.peak })),
  ];
  const found = [];
  for (const piece of pieces.sort((a, b) => a.start - b.start)) {
    piece.score = GRAVITY_OF[piece.kind] * (piece.end - piece.start);
    if (!found.length || piece.start - found.at(-1).end > BRIDGED) {
      found.push({ parts: [part], start: piece.start, end: piece.end, score: 0, pieces: [] });
    }
    const doubt = found.at(-1);
    doubt.end = Math.max(doubt.end, piece.end);
    doubt.score += piece.score;
    doubt.pieces.push(piece);
  }
  return found;
}

/** Whether two doubts share over half of the time that they cover together. */
function coincide(a, b) {
  const shared = Math.min(a.end, b.end) - Math.max(a.start, b.start);
  return 2 * shared > Math.max(a.end, b.end) - Math.min(a.start, b.start);
}

/** The worst first. Parts that are in doubt together make one doubt. */
function doubtsOf(person) {
  const worstFirst = (a, b) => b.score - a.score;
  const merged = [];
  const single = range(FACTS.parts.length).flatMap((part) => doubtsOfPart(person, part));
  for (const doubt of single.sort(worstFirst)) {
    const host = merged.find((other) => coincide(other, doubt));
    if (!host) merged.push(doubt);
    else {
      host.parts.push(...doubt.parts);
      host.pieces.push(...doubt.pieces);
      host.score += doubt.score;
      host.start = Math.min(host.start, doubt.start);
      host.end = Math.max(host.end, doubt.end);
    }
  }
  return merged.sort(worstFirst).map(({ parts, start, end, pieces }) => {
    pieces.sort(worstFirst);
    const { frame } = pieces.find(({ kind }) => kind === "rival") ?? pieces[0];
    const names = new Intl.ListFormat("en-GB").format(parts.sort().map((part) => FACTS.parts[part]));
    const what = pieces[0].kind === "unseen" ? "not seen" : "in doubt";
    return { frame, words: `${inWords(names)} ${what} between ${asClock(start, 1)} and ${asClock(end, 1)}` };
  });
}

class DoubtList {
  /** `go` is given the doubt to look at. */
  constructor(go) {
    this.go = go;
    element("next-doubt").onclick = () => this.visit(this.visited + 1);
    element("previous-doubt").onclick = () => this.visit(Math.max(this.visited, 0) - 1);
  }

  fill(person) {
    const all = doubtsOf(person);
    this.doubts = all.slice(0, MOST_DOUBTS);
    this.visited = -1;
    element("doubts").replaceChildren();
    this.buttons = this.doubts.map(({ words }, index) => {
      const button = append(append(element("doubts"), "li"), "button", words, "link");
      return Object.assign(button, { onclick: () => this.visit(index) });
    });
    const others = all.length - this.doubts.length;
    const rest = others ? `Lesser doubts: ${others}.` : "";
    element("other-doubts").textContent = all.length ? rest : "Nothing is in doubt, which does not prove it right.";
    element("next-doubt").disabled = element("previous-doubt").disabled = !all.length;
  }

  visit(index) {
    this.visited = (index + this.doubts.length) % this.doubts.length;
    this.buttons.forEach((button, position) => button.setAttribute("aria-current", position === this.visited));
    this.go(this.doubts[this.visited]);
  }
}
