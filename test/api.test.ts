// The public API, as a vendor's own tests use it. The manual's example runs in package.test.ts.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { listCases, runSuite, SetupError, startClient, startServer } from '../dist/src/index.js';
import { freePort, labFile, scratch } from './support/processes.js';

const opened = [];
const kept = async (starting) => opened[opened.push(await starting) - 1];
afterAll(async () => {
  for (const each of opened.toReversed()) await each.close();
});

test('clients log in by OpenID Connect, and make private and group calls with speech', async () => {
  const lab = labFile(`tcp://127.0.0.1:${await freePort()}`, {
    identity: { issuer: `http://127.0.0.1:${await freePort()}` },
  });
  await kept(startServer({ lab }));
  const [one, two] = [await kept(startClient({ lab, user: 'user1' })), await kept(startClient({ lab, user: 'user2' }))];
  one.callPrivate('user2');
  expect(Buffer.from((await two.received('INVITE')).bytes).toString()).toContain('>private<');
  await one.received('200 to INVITE');
  one.leave();
  await two.received('BYE');

  for (const client of [one, two]) {
    client.affiliate(['alpha']);
    await client.received('200 to PUBLISH');
  }
  one.callGroup('alpha');
  expect(Buffer.from((await two.received('INVITE')).bytes).toString()).toContain('>sip:alpha@example.org<');
  await Promise.all([one.received('200 to INVITE'), two.received('ACK').then(() => two.received('ACK'))]);
  one.press();
  await two.received('RTP');
  one.letGo();
  two.press();
  await one.received('RTP');
});

test('what cannot be had is an error that names its cause', async () => {
  const server = await kept(startServer());
  await expect(startClient({ server, user: 'usr1' })).rejects.toThrow('did you mean "user1"?');
  await expect(startClient({ server: { ...server, address: 'here' }, user: 'user1' })).rejects.toThrow(SetupError);
  const wrong = labFile(server.address, { users: { user1: { password: 'wrong' } }, timeouts: { response: '1s' } });
  await expect(startClient({ lab: wrong, user: 'user1' })).rejects.toThrow(
    /user1 cannot log in: no 200 to REGISTER came/,
  );
  await expect(startServer({ lab: wrong })).rejects.toThrow('the port is already in use');
  await expect(runSuite({ history: 'absent' })).rejects.toThrow('absent: no such folder');
});

test('a run that is stopped early is no pass, and its statement says so', async () => {
  const stop = new AbortController();
  const filter = { clause: ['10.19.3.1.z'] };
  const outcome = await runSuite({
    ...filter,
    out: join(scratch(), 'out'),
    allure: false,
    parallel: 1,
    signal: stop.signal,
    onCase: () => stop.abort(),
  });
  expect(outcome).toMatchObject({ exitCode: 3, summary: { pass: 1 } });
  expect(readFileSync(outcome.statement, 'utf8')).toMatch(
    new RegExp(`ended after 1 of the ${(await listCases(filter)).length} cases[^]*the run ended before them`),
  );
});
