// `serve`'s identity and document servers, used by a stock OpenID Connect client and by plain HTTP.
import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { decodeJwt, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import * as openid from 'openid-client';
import { beforeAll, describe, expect, test } from 'vitest';
import { webSettings } from './support/labs.js';
import { freePort, labFile, serve } from './support/processes.js';
import { sipPeer } from './support/sip-peer.js';
import { lacks, SHARED } from './support/tools.js';

const REDIRECT = 'http://127.0.0.1/mcptt-login';
const ALL =
  'openid 3gpp:mc:ptt_service 3gpp:mc:ptt_config_management_service 3gpp:mc:ptt_group_management_service 3gpp:mc:video_service';
const PROFILE_TYPE = 'application/vnd.3gpp.mcptt-user-profile+xml';
const profile = (name) => `org.3gpp.mcptt.user-profile/users/sip:${name}@example.org/mcptt-user-profile-1.xml`;

async function startSite(identity = {}) {
  const [web, port] = [await webSettings(), await freePort()];
  const server = await serve(
    labFile(`udp://127.0.0.1:${port}`, {
      ...web,
      identity: { ...web.identity, ...identity },
      users: { user6: { token: 'given' } },
    }),
  );
  const execute = [openid.allowInsecureRequests, openid.enableNonRepudiationChecks];
  const config = await openid.discovery(new URL(web.identity.issuer), 'mcptt-client', undefined, openid.None(), {
    execute,
  });
  const submit = async (name, more = {}, password = `${name}-password`) => {
    const checks = {
      pkceCodeVerifier: openid.randomPKCECodeVerifier(),
      expectedState: openid.randomState(),
      expectedNonce: openid.randomNonce(),
    };
    const challenge = {
      code_challenge: await openid.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: 'S256',
    };
    const url = openid.buildAuthorizationUrl(config, {
      redirect_uri: REDIRECT,
      scope: ALL,
      state: checks.expectedState,
      nonce: checks.expectedNonce,
      ...challenge,
      ...more,
    });
    const response = await fetch(url, {
      method: 'POST',
      body: new URLSearchParams({ username: name, password }),
      redirect: 'manual',
    });
    const location = response.headers.get('location');
    return {
      url,
      status: response.status,
      location,
      redeem: (changes) => openid.authorizationCodeGrant(config, new URL(location), { ...checks, ...changes }),
    };
  };
  const tokenOf = async (name, more) => (await (await submit(name, more)).redeem()).access_token;
  const xcap = (path, token, { headers, ...init } = {}) =>
    fetch(`${web.documents.root}/${path}`, {
      ...init,
      headers: { ...(token && { authorization: `Bearer ${token}` }), ...headers },
    });
  /** The status of a service authorisation of user1, and of a request for its profile. */
  const statusesFor = async (token) => [
    (await (await sipPeer(port)).logIn('user1', token)).status,
    (await xcap(profile('user1'), token)).status,
  ];
  return { server, config, port, submit, tokenOf, xcap, statusesFor };
}

let site, admin;
beforeAll(async () => {
  site = await startSite();
  admin = await site.tokenOf('administrator');
});

describe('a stock OpenID Connect client', () => {
  test('logs in, verifies the ID token by the published key, and renews', async () => {
    const tokens = await (await site.submit('user1')).redeem();
    expect(tokens.claims()).toMatchObject({ sub: 'user1', mcptt_id: 'sip:user1@example.org' });
    expect(tokens.scope).toBe(ALL.replace(' 3gpp:mc:video_service', ''));
    const renewed = await openid.refreshTokenGrant(site.config, tokens.refresh_token);
    expect(await site.statusesFor(renewed.access_token)).toEqual([200, 200]);
  });

  test('gets no code for a wrong password, another address or no PKCE', async () => {
    expect(await site.submit('user1', {}, 'wrong')).toMatchObject({ status: 401, location: null });
    expect(await site.submit('user1', { redirect_uri: 'http://127.0.0.1/elsewhere' })).toMatchObject({
      status: 400,
      location: null,
    });
    expect((await site.submit('user1', { code_challenge_method: 'plain' })).location).toMatch(
      /^[^?]*\?error=invalid_request/,
    );
  });

  test('gets no token for a wrong verifier, or for a code that is spent', async () => {
    const [first, second] = [await site.submit('user1'), await site.submit('user1')];
    await expect(first.redeem({ pkceCodeVerifier: 'a'.repeat(43) })).rejects.toMatchObject({ error: 'invalid_grant' });
    await second.redeem();
    await expect(second.redeem()).rejects.toMatchObject({ error: 'invalid_grant' });
  });

  test("finds the request's text on the log-in page as text", async () => {
    const { url } = await site.submit('user1');
    expect(await (await fetch(`${url}&x="><script>`)).text()).toMatch(/^(?![^]*<script>)[^]*<form /);
  });
});

describe('SIP and XCAP both refuse', () => {
  test('forged tokens', async () => {
    const tokens = await (await site.submit('user1')).redeem();
    const claims = decodeJwt(tokens.access_token);
    const [header, , signature] = (await site.tokenOf('user2')).split('.');
    const forgeries = [
      await new SignJWT(claims)
        .setProtectedHeader({ alg: 'RS256', typ: 'at+jwt' })
        .sign((await generateKeyPair('RS256')).privateKey),
      new UnsecuredJWT(claims).encode(),
      [header, tokens.access_token.split('.')[1], signature].join('.'),
      tokens.id_token,
      tokens.refresh_token,
      'user1-token',
    ];
    for (const token of forgeries) expect(await site.statusesFor(token)).toEqual([403, 401]);
  });

  test("another user's token, whether signed or given", async () => {
    for (const token of [await site.tokenOf('user2'), 'given'])
      expect(await site.statusesFor(token)).toEqual([403, 403]);
    expect((await site.xcap(profile('user6'), 'given')).status).toBe(200);
  });

  test('a token of another scope', async () => {
    expect(await site.statusesFor(await site.tokenOf('user1', { scope: 'openid 3gpp:mcptt:ptt_server' }))).toEqual([
      200, 401,
    ]);
    expect(
      await site.statusesFor(await site.tokenOf('user1', { scope: 'openid 3gpp:mc:ptt_config_management_service' })),
    ).toEqual([403, 200]);
  });

  test('a token that has expired', async () => {
    const brief = await startSite({ 'token-lifetime': '2s' });
    const token = await brief.tokenOf('user1');
    await sleep(decodeJwt(token).exp * 1000 - Date.now() + 50);
    expect(await brief.statusesFor(token)).toEqual([403, 401]);
  });
});

describe('XCAP', () => {
  const put = (path, token, body, headers) =>
    site.xcap(path, token, { method: 'PUT', body, headers: { 'content-type': PROFILE_TYPE, ...headers } });

  test
    .skipIf(lacks('xmllint', '../shared'))
    .each([
      'org.3gpp.mcptt.ue-init-config/users/sip:urn%3Auuid%3A1/urn:uuid:1',
      'org.3gpp.mcptt.service-config/global/an-organisation/service-config.xml',
      'org.openmobilealliance.groups/global/byGroupID/sip%3Aalpha%40example.org',
      profile('every-row'),
    ])('serves %s, valid by the 3GPP schemas', async (path) => {
    const input = await (await site.xcap(path, admin)).text();
    expect(
      spawnSync('xmllint', ['--nonet', '--noout', '--schema', `${SHARED}/stage3/xsd-config/all.xsd`, '-'], { input })
        .status,
    ).toBe(0);
  });

  test('honours entity tags, and lets only the administrator write', async () => {
    const [path, own] = [profile('user4'), await site.tokenOf('user4')];
    const first = await site.xcap(path, own);
    const [etag, body] = [
      first.headers.get('etag'),
      (await first.text()).replace('<allow-regroup>true', '<allow-regroup>false'),
    ];
    expect((await site.xcap(path, own, { headers: { 'if-none-match': etag } })).status).toBe(304);
    for (const token of [own, await site.tokenOf('user1'), undefined])
      expect((await put(path, token, body)).status).toBe(403);
    expect((await put(path, admin, body, { 'if-match': '"stale"' })).status).toBe(412);
    const written = await put(path, admin, body, { 'if-match': etag });
    const second = await site.xcap(path, own, { headers: { 'if-none-match': etag } });
    expect([second.headers.get('etag'), await second.text()]).toEqual([written.headers.get('etag'), body]);
  });

  test.each([
    [409, 'not-well-formed', (body) => body.slice(0, -9)],
    [409, 'not-well-formed', (body) => body.replace('?>', '?><!DOCTYPE a [<!ENTITY e "x">]>')],
    [409, 'schema-validation-error', (body) => body.replace('<Status>true', '<Status>&lt;perhaps')],
    [409, 'constraint-failure', (body) => body.replace('XUI-URI="sip:user5', 'XUI-URI="sip:user1')],
    [413, 'at most', (body) => body + ' '.repeat(2 ** 20)],
  ])('answers a bad document with %i %s, and keeps the old one', async (status, cause, spoil) => {
    const fetchText = async () => (await site.xcap(profile('user5'), admin)).text();
    const before = await fetchText();
    const response = await put(profile('user5'), admin, spoil(before));
    expect([response.status, await response.text(), await fetchText()]).toEqual([
      status,
      expect.stringContaining(cause),
      before,
    ]);
  });

  test('shows a group to its members alone, as its latest document has them', async () => {
    const [path, token] = [
      'org.openmobilealliance.groups/global/byGroupID/sip:charlie@example.org',
      await site.tokenOf('user1'),
    ];
    expect((await site.xcap(path, token)).status).toBe(403);
    const body = (await (await site.xcap(path, admin)).text()).replace('sip:user3@', 'sip:user1@');
    await put(path, admin, body, { 'content-type': 'application/vnd.oma.poc.groups+xml' });
    expect((await site.xcap(path, token)).status).toBe(200);
  });

  test("refuses a subscription to another's profile", async () => {
    const [peer, token] = [await sipPeer(site.port), await site.tokenOf('user1')];
    await peer.logIn('user1', token);
    const subscribe = async (name, proof) => (await peer.subscribeToDocument('user1', profile(name), proof)).status;
    expect([
      await subscribe('user2', token),
      await subscribe('user1', 'forged'),
      await subscribe('user1', token),
    ]).toEqual([403, 403, 200]);
  });
});

test('none of that was an internal error', async () => {
  expect(await site.server.stop()).toMatchObject({ code: 0, stderr: '' });
});
