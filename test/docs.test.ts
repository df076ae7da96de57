// The manual's examples are run, and its links followed.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { loadLab } from '../src/lab/lab-file.js';
import { run, scratch, troubles } from './support/processes.js';
import { ROOT } from './support/tools.js';

const PAGES = ['README.md', 'reports/README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];
const read = (page) => readFileSync(join(ROOT, page), 'utf8');

function example(page, language, name) {
  const file = join(scratch(), name);
  writeFileSync(file, new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(read(page))[1]);
  return file;
}

test('every link leads to a file', () => {
  const links = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\(([^)#]+)/g)].map(([, link]) => join(dirname(page), link)),
  );
  expect(links.length).toBeGreaterThan(20);
  expect(links.filter((link) => !existsSync(join(ROOT, link)))).toEqual([]);
});

test('the lab file page shows the real defaults', async () => {
  const least = await loadLab(join(ROOT, 'examples/server.yaml'));
  expect(await loadLab(example('docs/lab-file.md', 'yaml', 'lab.yaml'))).toEqual(least);
  expect(await loadLab(example('README.md', 'yaml', 'lab.yaml'))).toEqual(least);
});

test('the cast page names every user and group', async () => {
  const { cast } = await loadLab(join(ROOT, 'examples/server.yaml'));
  const names = [...cast.users, ...cast.groups].map(({ name }) => name).filter((name) => !/^user\d$/.test(name));
  expect(names.filter((name) => !read('docs/cast.md').includes(`\`${name}\``))).toEqual([]);
});

test('the example scenario passes', async () => {
  const folder = dirname(example('docs/add-a-scenario.md', 'gherkin', 'own.feature'));
  const { results } = await run('--features', folder, '--case', '10.19.3.1.6_new-criteria-by-alias-add-a-medic_server');
  expect([results.summary.pass, troubles(results)]).toEqual([1, []]);
});
