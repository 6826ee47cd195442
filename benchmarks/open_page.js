// Prints the seconds until a page is drawn in headless Chromium: node open_page.js PAGE.html CHROMIUM
const { pathToFileURL } = require("url");
const { chromium } = require("playwright-core");

const [source, executablePath] = process.argv.slice(2);

async function main() {
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu"] });
  try {
    const page = await browser.newPage({ viewport: { width: 1360, height: 900 } });
    await page.goto(pathToFileURL(source).href);
    await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
    console.log(await page.evaluate("performance.now() / 1000"));
  } finally {
    await browser.close();
  }
}

main();
