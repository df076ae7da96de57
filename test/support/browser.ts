import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { pathOf } from './tools.js';

/** Requests for anything but the file itself are refused, and listed in `outsideRequests`. */
export async function openPage(file) {
  const browser = await chromium.launch({
    executablePath: pathOf('chromium'),
    args: ['--host-resolver-rules=MAP * ~NOTFOUND'],
  });
  const page = await browser.newPage({ viewport: { width: 1500, height: 1000 } });
  const outsideRequests = [];
  await page.route(/^https?:/, (route) => route.abort());
  page.on(
    'request',
    (request) =>
      /^(data|blob):/.test(request.url()) || request.isNavigationRequest() || outsideRequests.push(request.url()),
  );
  await page.goto(pathToFileURL(file).href);
  return Object.assign(page, { outsideRequests, close: () => browser.close() });
}

/** Finds a case on the Allure page as a reader does, through the tree of suites. */
export async function openCase(page, title) {
  await page.getByRole('link', { name: 'Suites' }).first().click();
  await page.locator('.node__title').first().waitFor();
  const closed = page.locator('.node:not(.node__expanded):not(.node__leaf) > .node__title').filter({ visible: true });
  for (let opened = 0; opened < 50 && (await closed.count()) > 0; opened++) await closed.first().click();
  await page.locator('.tree').getByText(title).click();
  await page.locator('.test-result').getByText(title).first().waitFor();
}

/** Opens the last step or attachment in view that has this name. */
export const reveal = (page, name) => page.getByText(name).filter({ visible: true }).last().click();
