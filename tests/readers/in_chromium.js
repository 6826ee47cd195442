// Opens a page and acts on it: node in_chromium.js PAGE.html RESULT.json CHROMIUM STEPS_AS_JSON [ADDRESS]
// The page is read from disk, unless an address is given.
// A step is the name of one of `actions`, then its arguments. The values of the "read" steps are reported.
const fs = require("fs");
const { pathToFileURL } = require("url");
const { chromium } = require("playwright-core");

const [source, result, executablePath, steps, address] = process.argv.slice(2);

async function main() {
  const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];
  const browser = await chromium.launch({ executablePath, args });
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  const found = { values: [], errors: [], requests: [] };
  page.on("pageerror", (error) => found.errors.push(error.stack));
  page.on("console", (message) => message.type() === "error" && found.errors.push(message.text()));
  page.on("request", (request) => found.requests.push(request.url()));
  const drawn = () =>
    page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
  async function dragWithin(selector, from, to) {
    const { x, y } = await page.locator(selector).boundingBox();
    await page.mouse.move(x + from.x, y + from.y);
    await page.mouse.down();
    await page.mouse.move(x + to.x, y + to.y, { steps: 3 });
    await page.mouse.up();
  }
  const actions = {
    read: async (expression) => found.values.push(await page.evaluate(expression)),
    async until(expression) {
      for (let tries = 0; !(await page.evaluate(expression)); tries++) {
        if (tries > 600) throw new Error(`never true: ${expression}`);
        await page.waitForTimeout(25);
      }
    },
    click: (selector) => page.click(selector),
    fill: (selector, value) => page.fill(selector, value),
    select: (selector, label) => page.selectOption(selector, { label }),
    press: (key) => page.keyboard.press(key),
    async drag(selector, from, to) {
      await page.locator(selector).scrollIntoViewIfNeeded();
      const { width, height } = await page.locator(selector).boundingBox();
      await dragWithin(selector, { x: from * width, y: height / 2 }, { x: to * width, y: height / 2 });
    },
    /** The two expressions give an x and a y within the element. */
    pull: async (selector, from, to) => dragWithin(selector, await page.evaluate(from), await page.evaluate(to)),
    focus: (selector) => page.focus(selector),
    reload: () => page.reload(),
    async leaveAndReturn() {
      await page.goto("about:blank");
      await page.goBack();
    },
    /** For a click after which the page loads again. */
    clickAndLoad: (selector) => Promise.all([page.waitForEvent("load", { timeout: 240000 }), page.click(selector)]),
    async download(selector, folder) {
      const [download] = await Promise.all([page.waitForEvent("download"), page.click(selector)]);
      await download.saveAs(`${folder}/${download.suggestedFilename()}`);
    },
    media: (options) => page.emulateMedia(options),
    pdf: (path) => page.pdf({ path, format: "A4" }),
    screen: (path) => page.screenshot({ path }),
    resize: (width, height) => page.setViewportSize({ width, height }),
  };
  try {
    await page.goto(address ?? pathToFileURL(source).href);
    await drawn();
    found.seconds_to_open = await page.evaluate("performance.now() / 1000");
    for (const [action, ...values] of JSON.parse(steps)) {
      await actions[action](...values);
      await drawn();
    }
  } finally {
    await browser.close();
  }
  fs.writeFileSync(result, JSON.stringify(found));
}

main();
