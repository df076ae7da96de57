// The timers that no scenario sits out, on a fake clock.
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { FloorServer } from './floor-server.js';

let server, onInactive;

beforeEach(() => {
  vi.useFakeTimers({ now: 0 });
  onInactive = vi.fn();
  server = new FloorServer({
    endOfMediaMs: 4000,
    talkLimitMs: 2000,
    hangTimeMs: 30_000,
    indicator: 0x8000,
    onInactive,
  });
});
afterEach(() => vi.useRealTimers());

function join(id, highestPriority = 5) {
  const got = [];
  const send = ({ type, fields }) => got.push({ type, atMs: Date.now(), ...fields });
  const member = { id, mayTalk: true, queues: true, highestPriority, speechSsrc: 1, send, hear: vi.fn() };
  server.join(member);
  return Object.assign(member, {
    got,
    timesOf: (wanted) => got.filter(({ type }) => type === wanted).map(({ atMs }) => atMs),
    say: (type) => server.receive(member, { type, fields: { priority: 255 } }),
  });
}

test('Floor Idle is sent ten times on T7, and T4 ends the call', () => {
  const member = join('a');
  vi.advanceTimersByTime(29_999);
  expect([member.timesOf('Floor Idle').length, onInactive.mock.calls.length]).toEqual([10, 0]);
  vi.advanceTimersByTime(1);
  expect(onInactive).toHaveBeenCalledOnce();
});

test('a talker who ignores Floor Revoke gets it again on T8, is heard during T3, and then loses the floor', () => {
  const [talker, listener] = [join('a'), join('b')];
  talker.say('Floor Request');
  for (let packets = 0; packets < 12; packets++) {
    server.relay(talker, {});
    vi.advanceTimersByTime(500);
  }
  expect(talker.timesOf('Floor Revoke').slice(0, 3)).toEqual([2000, 3000, 4000]);
  expect([listener.hear.mock.calls.length, listener.timesOf('Floor Idle')[1]]).toEqual([10, 5000]);
});

test('a grant from the queue is repeated on T20, three times in all', () => {
  const [first, second] = [join('a'), join('b')];
  for (const member of [first, second]) member.say('Floor Request');
  first.say('Floor Release');
  vi.advanceTimersByTime(3900);
  expect(second.timesOf('Floor Granted')).toEqual([0, 1000, 2000]);
});

test('the queue goes by negotiated priority, and a repeated request keeps its place', () => {
  const [talker, low, high] = [join('a'), join('b', 2), join('c', 6)];
  for (const member of [talker, low, high, low]) member.say('Floor Request');
  expect([high.got.at(-1).queue, low.got.at(-1).queue]).toEqual([
    { position: 1, priority: 6 },
    { position: 2, priority: 2 },
  ]);
  expect(talker.timesOf('Floor Revoke')).toEqual([]);
});

test('a closed floor leaves no timer', () => {
  join('a');
  server.close();
  expect(vi.getTimerCount()).toBe(0);
});
