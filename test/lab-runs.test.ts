// `run --lab` against `serve` in another process. Each run has its own order, and all must agree.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { startKamailio } from './support/kamailio.js';
import { freePort, labFile, run, serve, troubles } from './support/processes.js';
import { lacks, tshark } from './support/tools.js';

const ORDERS = { udp: 'refusal-first', tcp: 'request-first' };

async function passes(lab, ...args) {
  const { code, results, out, stderr } = await run('--lab', lab, ...args);
  expect(stderr).toBe('');
  expect(troubles(results)).toEqual([]);
  expect(code).toBe(0);
  return join(
    out,
    (results.cases.find(({ title }) => title === 'Two ad hoc calls are merged') ?? results.cases[0]).capture,
  );
}

describe.concurrent.each(['udp', 'tcp'])('over %s', (transport) => {
  test('every case passes directly', async () => {
    const partner = { address: `${transport}://127.0.0.1:${await freePort()}` };
    const lab = labFile(`${transport}://127.0.0.1:${await freePort()}`, {
      partner,
      'forwarding-order': ORDERS[transport],
    });
    const server = await serve(lab);
    const capture = await passes(lab, '--shuffle', `${transport}-1`);
    expect(readFileSync(capture, 'latin1')).toContain(`SIP/2.0/${transport.toUpperCase()}`);
    expect(await server.stop('SIGINT')).toMatchObject({ code: 0, stderr: '' });
  });

  test.skipIf(lacks('kamailio'))('every case passes through a record-routing Kamailio', async () => {
    const serverPort = await freePort();
    const partner = { address: `${transport}://127.0.0.1:${await freePort()}` };
    const server = await serve(labFile(`${transport}://127.0.0.1:${serverPort}`, { partner }));
    const { port, proxy } = await startKamailio(transport, serverPort);
    const capture = await passes(
      labFile(`${transport}://127.0.0.1:${port}`, { partner }),
      '--shuffle',
      `${transport}-2`,
    );
    expect(readFileSync(capture, 'latin1')).toContain(`Route: <sip:127.0.0.1:${port}`);
    expect(await server.stop()).toMatchObject({ code: 0, stderr: '' });
    await proxy.stop();
  });
});

test.skipIf(lacks('kamailio'))('Kamailio serves as an outbound proxy that knows nothing of the server', async () => {
  const address = `udp://127.0.0.1:${await freePort()}`;
  await serve(labFile(address));
  const { port } = await startKamailio('udp', await freePort());
  await passes(
    labFile(address, { server: { 'outbound-proxy': `udp://127.0.0.1:${port}` } }),
    '--clause',
    '10.19.3.1.z',
  );
});

test.skipIf(lacks('tshark')).each(['udp', 'tcp'])(
  'IPv6 over %s, with a capture that tshark reads',
  async (transport) => {
    const lab = labFile(`${transport}://[::1]:${await freePort()}`);
    await serve(lab);
    const capture = await passes(lab, '--clause', '10.19.3.1.z');
    const faulty = '_ws.malformed || _ws.expert.severity >= warning || !ipv6 || !(sip || rtcp || rtp)';
    expect(tshark('-r', capture, '-o', `${transport}.check_checksum:true`, '-Y', faulty)).toBe('');
  },
);

test('advertised addresses go into Via, Contact and SDP in place of the bound ones', async () => {
  const address = `udp://127.0.0.1:${await freePort()}`;
  await serve(labFile(address), '--advertise', '127.0.0.8:20001');
  // Nothing forwards these addresses, so the call gets no further than its answer.
  const lab = labFile(address, { local: { advertised: '127.0.0.9' }, timeouts: { response: '500ms' } });
  const { out, results } = await run('--lab', lab, '--clause', '10.19.2.8');
  const capture = readFileSync(join(out, results.cases[0].capture), 'latin1');
  for (const text of [
    'Via: SIP/2.0/UDP 127.0.0.9:',
    'Contact: <sip:user1@127.0.0.9:',
    'Contact: <sip:127.0.0.8:20001>',
  ])
    expect(capture).toContain(text);
  const call = await run('--lab', lab, '--case', 'ts24.379-17.4.2_an-ad-hoc-call-is-set-up-by-list_server');
  expect(readFileSync(join(call.out, call.results.cases[0].capture), 'latin1')).toMatch(
    /c=IN IP4 127.0.0.9[^]*c=IN IP4 127.0.0.8/,
  );
});

test('identities, credentials, criteria and header style follow the lab file', async () => {
  const lab = labFile(`udp://127.0.0.1:${await freePort()}`, {
    server: { psi: 'sip:mcx.test' },
    'identity-headers': 'asserted',
    users: {
      user1: { id: 'tel:+4912345', 'public-id': 'tel:+4967890', password: '0123' },
      user3: { id: 'sips:three@other.test' },
    },
    groups: { alpha: 'sip:fire@mcx.test' },
    criteria: { affiliation: 'group[{}]' },
  });
  await serve(lab);
  const capture = readFileSync(await passes(lab, '--clause', '10.19.3.1'), 'latin1');
  for (const text of ['P-Asserted-Identity: <tel:+4967890>', '>tel:+4912345<', '>sips:three@other.test<'])
    expect(capture).toContain(text);
});
