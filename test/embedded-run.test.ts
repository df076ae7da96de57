// The main job, and what tools that we did not write make of its output.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { cli, readResults, scratch, troubles } from './support/processes.js';
import { lacks, ROOT, SHARED, tshark, tsharkFields } from './support/tools.js';

const out = join(scratch(), 'a run');
let outcome, results;

beforeAll(async () => {
  outcome = await cli(['run', '--out', out]);
  results = readResults(out);
});

const textsIn = ({ capture }, pattern) => readFileSync(join(out, capture), 'utf8').match(pattern) ?? [];

test('every case passes against the embedded server, without a warning', async () => {
  expect(troubles(results)).toEqual([]);
  expect(outcome.code).toBe(0);
  const listed = JSON.parse((await cli(['list', '--json'])).stdout);
  expect(results.summary).toEqual({ pass: listed.length, fail: 0, inconclusive: 0, notApplicable: 0, error: 0 });
  expect(outcome.stdout).toContain(`${listed.length} pass, 0 fail`);
});

test('no released case id has gone', () => {
  const released = readFileSync(join(ROOT, 'test/case-ids.txt'), 'utf8').trim().split('\n');
  expect(results.cases.map(({ id }) => id)).toEqual(expect.arrayContaining(released));
});

test('no @standard case puts an extension element on the wire', () => {
  const using = results.cases.filter((each) => textsIn(each, /urn:mcptt-conformance/).length > 0);
  expect(new Set(using.map(({ binding }) => binding))).toEqual(new Set(['extension']));
});

test.skipIf(lacks('java'))('the Allure page is one file, with every case and no tracker', () => {
  const page = readFileSync(join(out, 'allure-report/index.html'), 'utf8');
  expect(page).not.toMatch(/<script[^>]+src="https?:/);
  const summary = JSON.parse(
    Buffer.from(/'widgets\/summary\.json',\s*'([^']+)'/.exec(page.replaceAll('"', "'"))[1], 'base64'),
  );
  expect(summary.statistic).toMatchObject({ passed: results.cases.length, total: results.cases.length });
});

describe.skipIf(lacks('tshark'))('tshark', () => {
  const all = join(scratch(), 'all.pcapng');
  const FAULTY = '_ws.malformed || _ws.expert.severity >= warning';
  const CHECKSUMS = ['ip', 'udp', 'tcp'].flatMap((protocol) => ['-o', `${protocol}.check_checksum:true`]);

  // The ports of one case's media are another's later, so the captures are joined end to end, not by time.
  beforeAll(() =>
    writeFileSync(all, Buffer.concat(results.cases.map(({ capture }) => readFileSync(join(out, capture))))),
  );

  test('decodes every frame as SIP, floor control or speech, and finds nothing malformed', () => {
    expect(readdirSync(join(out, 'captures'))).toHaveLength(results.cases.length);
    expect(tshark('-r', all, ...CHECKSUMS, '-Y', `${FAULTY} || !(sip || rtcp.app.name == "MCPT" || rtp)`)).toBe('');
    for (const filter of ['sip && sdp && xml', 'rtcp', 'rtp']) expect(tshark('-r', all, '-Y', filter)).not.toBe('');
  });

  test('would find a malformed frame', () => {
    const damaged = join(scratch(), 'damaged.pcapng');
    const bytes = readFileSync(all);
    bytes[bytes.indexOf('MCPT\x08') - 5] = 0x7f;
    writeFileSync(damaged, bytes);
    expect(tshark('-r', damaged, '-Y', FAULTY)).not.toBe('');
  });

  test('shows each judged message in the frame that the results name', () => {
    const { capture, steps } = JSON.parse(
      readFileSync(join(out, 'cases/10.19.3.1.z_two-ad-hoc-calls-are-merged_server.json'), 'utf8'),
    );
    const frames = tsharkFields(join(out, capture), 'sip', ['frame.number', 'sip.Status-Code', 'sip.CSeq.method']);
    const shown = frames.map(
      (frame) =>
        `${frame['frame.number']} ${[frame['sip.Status-Code'], frame['sip.CSeq.method']].filter(Boolean).join(' to ')}`,
    );
    const judged = steps.flatMap(({ messages }) => messages).map(({ frame, summary }) => `${frame} ${summary}`);
    expect(judged.length).toBeGreaterThan(15);
    expect(shown).toEqual(expect.arrayContaining(judged));
  });
});

describe.skipIf(lacks('xmllint', '../shared'))('xmllint', () => {
  function invalid(documents, ...schemas) {
    const folder = scratch();
    const imports = schemas.map((file) => {
      const namespace = /targetNamespace="([^"]+)"/.exec(readFileSync(file, 'utf8'))[1];
      return `<import namespace="${namespace}" schemaLocation="${file}"/>`;
    });
    writeFileSync(
      join(folder, 'all.xsd'),
      `<schema xmlns="http://www.w3.org/2001/XMLSchema">${imports.join('')}</schema>`,
    );
    const files = [...new Set(documents)].map(
      (text, index) => (writeFileSync(join(folder, `${index}.xml`), text), `${index}.xml`),
    );
    const { stderr } = spawnSync('xmllint', ['--nonet', '--noout', '--schema', 'all.xsd', ...files], {
      cwd: folder,
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
    });
    expect(files.length).toBeGreaterThan(0);
    expect(stderr.match(/ (validates|fails to validate)$/gm), stderr.slice(0, 2000)).toHaveLength(files.length);
    return stderr.split('\n').filter((line) => line.includes('validity error'));
  }
  const bodies = (root) => results.cases.flatMap((each) => textsIn(each, new RegExp(`<${root} [^]*?</${root}>`, 'g')));
  const xsd = (name) => join(SHARED, 'stage3/xsd', name);
  const OURS = join(ROOT, 'schemas/extension.xsd');

  test.each(['id0', 'k00'])('accepts every mcptt-info body by the 3GPP schema %s and by ours', (edition) => {
    const schemas = [xsd('mcpttgktp-24481-j30.xsd'), xsd(`mcpttinfo-24379-${edition}.xsd`), OURS];
    expect(invalid(bodies('mcpttinfo'), ...schemas)).toEqual([]);
    const merge = bodies('mcpttinfo').find((text) => text.includes('merge-response'));
    expect(
      invalid([merge.replace('>success<', '>fine<'), merge.replaceAll('mcpttURI', 'uri')], ...schemas).length,
    ).toBeGreaterThan(1);
  });

  test('finds every extension element declared in our schema', () => {
    const used = bodies('mcpttinfo').flatMap(
      (text) => text.match(/<([\w-]+) xmlns="urn:mcptt-conformance[^]*?<\/\1>/g) ?? [],
    );
    expect(invalid(used, OURS)).toEqual([]);
  });

  test('accepts every location body', () => {
    expect(invalid(bodies('location-info'), xsd('mcpttlocation-24379-hf0.xsd'))).toEqual([]);
  });

  test('counts a passed JUnit test for each case', () => {
    const count = (path) => Number(spawnSync('xmllint', ['--xpath', `count(${path})`, join(out, 'junit.xml')]).stdout);
    expect([count('//testcase'), count('//testcase/*')]).toEqual([results.cases.length, 0]);
  });
});
