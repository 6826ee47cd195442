// Opens a page from disk and acts on it: node in_chromium.js PAGE.html RESULT.json CHROMIUM STEPS_AS_JSON
// A step is the name of one of `actions`, then its arguments. The values of the "read" steps are reported.
const fs = require("fs");
const { pathToFileURL } = require("url");
const { chromium } = require("playwright-core");

const [source, result, executablePath, steps] = process.argv.slice(2);

async function main() {
  const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];
  const browser = await chromium.launch({ executablePath, args });
  const page = await browser.newPage({ viewport: { width: 1360, height: 900 } });
  const found = { values: [], errors: [], requests: [] };
  page.on("pageerror", (error) => found.errors.push(error.stack));
  page.on("console", (message) => message.type() === "error" && found.errors.push(message.text()));
  page.on("request", (request) => found.requests.push(request.url()));
  const drawn = () => page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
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
      const { x, y, width, height } = await page.locator(selector).boundingBox();
      await page.mouse.move(x + from * width, y + height / 2);
      await page.mouse.down();
      await page.mouse.move(x + to * width, y + height / 2, { steps: 3 });
      await page.mouse.up();
    },
    resize: (width, height) => page.setViewportSize({ width, height }),
    picture: (path) => page.screenshot({ path, fullPage: true }),
  };
  try {
    await page.goto(pathToFileURL(source).href);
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
