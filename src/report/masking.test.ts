import fc from 'fast-check';
import { expect, test } from 'vitest';
import { defaultLab } from '../lab/lab.js';
import { Masker, secretsOf } from './masking.js';

const JWT = 'eyJhbGciOiJFUzI1NiJ9.eyJzdWIiOiJ1c2VyMSJ9.c2ln-_bmF0dXJl';
const hidden = (template) => [
  template.replace(/[«»]/g, ''),
  template.replace(/«(.*?)»/g, (_, secret) => '*'.repeat(secret.length)),
];

test.each([
  '<mcptt-access-token type="Normal"><mcpttString>«abc»</mcpttString></mcptt-access-token><a>kept</a>',
  '<x:mcptt-access-token\r\n type="Normal">\r\n <x:mcpttString>«a&amp;b»</x:mcpttString>\r\n</x:mcptt-access-token>',
  '<mcptt-access-token><mcpttString><![CDATA[«abc»]]></mcpttString></mcptt-access-token>',
  '<mcptt-access-token><mcpttString>«cut-off»\nthe next line',
  '<mcptt-access-token type="Normal"/><a>kept</a>',
  'Authorization: Digest username="u", nonce="n", response="«6629fae49393a05397450978507c4ef1»", nc=00000001',
  'Proxy-Authorization: Digest response = «6629fae4»,\r\n realm="r"',
  'GET / HTTP/1.1\r\nauthorization: bearer «mF_9.B5f-4.1JqM»\r\ncookie: id=«a; other=b»\r\nhost: h\r\n',
  'Authorization: Bearer \r\nHost: kept\r\n',
  'Authorization: Basic «dXNlcjpwYXNz»\r\n',
  'POST /token HTTP/1.1\r\n\r\ncode=«abc»&client_id=c&client_secret=«s%21»&code_verifier=«v»',
  '{"access_token": "«abc»", "token_type": "Bearer", "refresh_token":"«d\\"e»"}',
  `Warning: 399 h "bad token «${JWT}»"`,
  'SIP/2.0 401 Unauthorized\r\nWWW-Authenticate: Bearer realm="r"\r\nCall-ID: heyJude-1234567890\r\n',
])('masks by place: %j', (template) => {
  const [sent, shown] = hidden(template);
  expect(new Masker().text(sent)).toBe(shown);
});

test("masks the lab's secrets in each spelling, and leaves what only looks like them", () => {
  const lab = defaultLab({
    users: { user1: { password: 'p&ss wörd!', 'login-password': '5060' }, user2: { password: 'user2' } },
    identity: { issuer: 'http://127.0.0.1:1', 'client-secret': 'hush-hush' },
    container: { environment: { LICENCE: 'ABCD-1234', LOG: 'info', PIN: '7777', DOMAIN: 'example.org' } },
  });
  const [sent, shown] = hidden(
    'Via: SIP/2.0/UDP h:5060\r\nContent-Length: 5060\r\nTo: <sip:user2@example.org>\r\nCall-ID: a50601\r\n' +
      'Subject: «5060» «hush-hush» «ABCD-1234» «7777» info «user3-password» «user3-token» «p&amp;ss wörd!» «p%26ss+w%C3%B6rd%21» «p&#38;ss%20w&#xF6;rd!»',
  );
  const masker = new Masker(secretsOf(lab));
  expect(masker.text(sent)).toBe(shown);
  expect(masker.bytes(Buffer.from('x p&ss wörd! x')).toString()).toBe('x *********** x');
});

test('a token that was seen once is masked where a finding quotes it, also if that is cut short', () => {
  const masker = new Masker();
  masker.learn([Buffer.from('Authorization: Bearer opaque-0123456789\r\n')]);
  const findings = [{ expected: 'not opaque-0123456789', actual: 'Warning: opaque-01…' }];
  expect(masker.result({ id: 'opaque-0123456789', findings })).toEqual({
    id: 'opaque-0123456789',
    findings: [{ expected: 'not *****************', actual: 'Warning: *********…' }],
  });
});

test('an identity that a client sends for its token stays readable elsewhere', () => {
  const masker = new Masker();
  masker.learn([Buffer.from('<mcptt-access-token>sip:user1@example.org</mcptt-access-token>')]);
  expect(masker.text('From: <sip:user1@example.org>')).toBe('From: <sip:user1@example.org>');
});

test('masking changes no length, and no byte into anything but a star', () => {
  const pieces = fc.oneof(
    fc.constantFrom(
      '<mcptt-access-token>',
      '</mcptt-access-token>',
      'Authorization: Bearer ',
      '\r\n',
      'secret',
      JWT,
      '<a>',
    ),
    fc.string({ unit: 'binary' }),
  );
  fc.assert(
    fc.property(fc.array(pieces), (parts) => {
      const sent = Buffer.from(parts.join(''));
      const shown = new Masker(['secret']).bytes(sent);
      return shown.length === sent.length && shown.every((byte, index) => byte === sent[index] || byte === 0x2a);
    }),
  );
});
