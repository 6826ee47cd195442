// A picture of the top of a report at one frame, for pictures.py: node screenshot.js PAGE.html FRAME OUT.png CHROMIUM
const { pathToFileURL } = require("url");
const { chromium } = require("playwright-core");

const [source, frame, path, executablePath] = process.argv.slice(2);

async function main() {
  const args = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"];
  const browser = await chromium.launch({ executablePath, args });
  try {
    const page = await browser.newPage({ viewport: { width: 1280, height: 812 } });
    await page.goto(pathToFileURL(source).href);
    await page.locator("#footage").waitFor();
    await page.fill("#seek", frame);
    await page.locator("#seek").blur();
    await page.waitForFunction(() => !document.getElementById("video").seeking);
    await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
    await page.screenshot({ path });
  } finally {
    await browser.close();
  }
}

main();
