// Talking to `saddletrack review`, which keeps the corrections. jobs/review/server.py answers.

/** As `Session.state` gives it. `busy` while a request is under way. */
const review = { edits: [], pending: false, undoable: false, filmed: false, formats: [], busy: false };
let lastRequest = Promise.resolve();

function say(words, failed = false) {
  element("status").textContent = words;
  element("status").classList.toggle("failed", failed);
}

async function answerTo(path, fields) {
  const body = JSON.stringify({ version: FACTS.version, ...fields });
  const options = fields && { method: "POST", headers: { "Content-Type": "application/json" }, body };
  const response = await fetch(path, options).catch(() => {
    throw new Error("saddletrack review has ended. Start it again: your earlier corrections are saved");
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({ error: "that failed; the terminal says why" }));
  throw new Error(error[0].toUpperCase() + error.slice(1));
}

/** Requests go one after another. `take` is given the response, and a failure is shown. */
function request(path, fields, waiting, take) {
  lastRequest = lastRequest.then(async () => {
    review.busy = true;
    showEdits();
    say(waiting);
    try {
      await take(await answerTo(path, fields));
      say(standing());
    } catch (error) {
      say(`${error.message}.`, true);
    }
    review.busy = false;
    showEdits();
  });
  return lastRequest;
}

/** The page holds one version of the result. For another it loads again, and comes back to the same view. */
async function takeState(response) {
  Object.assign(review, await response.json());
  if (review.version === FACTS.version) return;
  location.reload();
  await new Promise(() => {});
}

const change = (action, fields = {}, waiting = "Working…") => request(action, fields, waiting, takeState);
const addEdit = (kind, fields) => change("add", { kind, ...fields }, "Saving…");
/** The person and the frame that are showing. */
const here = () => ({ person: state.person.number, frame: state.frame });
const waitingEdits = () => review.edits.filter((edit) => !edit.applied);

function standing() {
  const last = waitingEdits().at(-1);
  if (last) return `Saved, and waiting to be applied: ${waitingEdits().length}. The last: ${last.words}.`;
  return review.edits.length ? `Corrections in this result: ${review.edits.length}.` : "This is the first result.";
}

/** The hints for this frame that the result does not obey yet, the oldest first. */
function waitingHints() {
  const hints = waitingEdits().flatMap((edit) => (edit.rival ? [] : edit.hints));
  return hints.filter((hint) => hint.person === state.person.number && frameAt(hint.time) === state.frame);
}

function showEdits() {
  element("edits").replaceChildren();
  for (const edit of review.edits) {
    const item = addRemovable(element("edits"), edit.words[0].toUpperCase() + edit.words.slice(1), {
      show: () => goTo(edit.person, frameAt((edit.start + edit.end) / 2)),
      remove: () => change("remove", { key: edit.key }),
    });
    item.lastChild.before(append(item, "small", edit.applied ? "applied" : "waiting"));
  }
  const drops = waitingEdits().filter((edit) => edit.correction?.activity === null);
  for (const row of document.querySelectorAll("#measures tr[data-start]")) {
    const { person, start } = spanOfMeasure(row);
    row.classList.toggle(
      "dropped",
      drops.some((edit) => edit.person === person && edit.start === start),
    );
  }
  element("apply").disabled = review.busy || !review.pending;
  element("undo").disabled = review.busy || !review.undoable;
  element("reset").disabled = review.busy || !review.edits.length;
  element("export").textContent = review.pending ? "Apply first" : "Download";
  element("export").disabled = review.busy || review.pending;
  const picked = waitingEdits().flatMap((edit) => FACTS.rivals.filter((rival) => rival.key === edit.rival));
  update({ chosen: picked.reduce(toggled, []) });
}

/** Of the bout or the cycle that an element of the measures stands for. */
function spanOfMeasure(holder) {
  const person = +holder.closest("[data-person]").dataset.person;
  return { person, start: +holder.dataset.start, end: +holder.dataset.end };
}

hooks.toggleRivals = (rivals) => {
  for (const { key } of rivals) {
    const edit = waitingEdits().find(({ rival }) => rival === key);
    if (edit && state.chosen.some((rival) => rival.key === key)) change("remove", { key: edit.key });
    else addEdit("rival", { key });
  }
};
