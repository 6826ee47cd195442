// What the page remembers in the browser, so that a reload loses nothing.

/** One value in "localStorage" or "sessionStorage". A browser may forbid both, and the page then works without. */
function memory(storage, name) {
  const key = `saddletrack ${name}`;
  return {
    read() {
      try {
        return JSON.parse(window[storage].getItem(key));
      } catch {
        return null;
      }
    },
    write(value) {
      try {
        window[storage].setItem(key, JSON.stringify(value));
      } catch {
        // It is forbidden, or full.
      }
    },
  };
}

/** The same for a result and for its corrected versions. */
const CLIP_NAME = [FACTS.fingerprint ?? FACTS.name, FIRST, LAST].join(" ");
