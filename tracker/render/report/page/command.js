// A page that is opened from disk cannot change the result. It remembers the picks, and words the command that can.

/** The folder that this page is in, quoted for the shell. It is read from the address, so the file holds no path. */
function quotedFolder() {
  if (location.protocol !== "file:") return ".";
  const path = unescapePath(new URL(".", location).pathname).replace(/(.)\/$/, "$1");
  const onWindows = /^\/[A-Za-z]:/.test(path) || location.host;
  if (onWindows) return `"${location.host ? `//${location.host}${path}` : path.slice(1)}"`;
  return /^[\w/.-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}

function unescapePath(path) {
  try {
    return decodeURIComponent(path);
  } catch {
    return "/RESULT_FOLDER"; // Its name is not Unicode, and could not be pasted.
  }
}

function setPicks(chosen) {
  const keys = chosen.map((rival) => rival.key);
  PICKS_MEMORY.write(keys);
  element("picks").replaceChildren();
  for (const rival of chosen) {
    addRemovable(element("picks"), describe(rival), {
      show: () => goTo(rival.person, rival.peak),
      remove: () => setPicks(toggled(chosen, rival)),
    });
  }
  element("command-purpose").textContent = chosen.length
    ? "This command applies your picks, and opens the result for further corrections:"
    : "Pick a rival above if you can see that it is right. This command opens the result for any correction:";
  const picks = keys.length ? ` --pick ${keys.join(" ")}` : "";
  element("command").textContent = `saddletrack review ${quotedFolder()}${picks}`;
  update({ chosen });
}

const PICKS_MEMORY = memory("localStorage", `picks ${FACTS.version}`);

hooks.toggleRivals = (rivals) => setPicks(rivals.reduce(toggled, state.chosen));
setPicks((PICKS_MEMORY.read() ?? []).flatMap((key) => FACTS.rivals.filter((rival) => rival.key === key)));
element("copy-command").onclick = () => {
  getSelection().selectAllChildren(element("command"));
  navigator.clipboard?.writeText(element("command").textContent);
};
