// The other controls of a review: swapping, the measures' buttons, applying and exporting.

function addSwapping() {
  const ends = { first: FIRST, last: LAST };
  const show = () => {
    element("swap-first").textContent = `From ${asClock(timeOf(ends.first), 2)}`;
    element("swap-last").textContent = `To ${asClock(timeOf(ends.last), 2)}`;
  };
  for (const end of Object.keys(ends)) {
    element(`swap-${end}`).onclick = () => {
      ends[end] = state.frame;
      show();
    };
  }
  element("swap").onclick = () => {
    const [first, last] = Object.values(ends).sort((a, b) => a - b);
    addEdit("swap", { person: state.person.number, first, last, what: element("swap-what").value });
  };
  show();
}

function askForName(bout) {
  const dialog = element("naming");
  element("new-name").value = bout.dataset.noun;
  dialog.returnValue = "";
  dialog.onclose = () => {
    if (dialog.returnValue) addEdit("rename", { ...spanOfMeasure(bout), name: element("new-name").value });
  };
  dialog.showModal();
  element("new-name").select();
}

function addMeasureButtons() {
  for (const bout of document.querySelectorAll("#measures article")) {
    append(bout.querySelector("h2"), "button", "Rename", "edit").onclick = () => askForName(bout);
    for (const row of bout.querySelectorAll("tr[data-start]")) {
      const button = append(row.cells[1], "button", "Drop", "edit");
      button.setAttribute("aria-label", `Drop ${bout.dataset.noun} ${row.dataset.number}`);
      button.onclick = () => addEdit("drop", spanOfMeasure(row));
    }
  }
}

async function download(response) {
  const [, name] = response.headers.get("Content-Disposition").match(/filename="?([^";]+)/);
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

addSwapping();
addMeasureButtons();
element("to-tools").onclick = () => element("doubt").scrollIntoView();
element("apply").onclick = () => change("apply", {}, "Fitting the motion again…");
element("undo").onclick = () => change("undo");
element("reset").onclick = () => change("reset");
element("export").onclick = () => {
  request("export", { format: element("format").value, person: state.person.number }, "Exporting…", download);
};
request("state", undefined, "", takeState).then(() => {
  for (const format of review.formats) element("format").add(new Option(format));
  if (review.filmed) return;
  const instead = FACTS.video ? ", so the overlay of the first result stands in for it" : "";
  appendSentence(
    element("notes"),
    "p",
    `No video was found${instead}. If there is one, give it with \`--video\`.`,
    "note",
  );
});
