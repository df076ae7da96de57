// The steps about single floor control messages.
import { FeatureError } from '../flows/feature-error.js';
import type { Values } from '../flows/flow.js';
import { FLOOR_BASIS, FLOOR_CLAUSE, FLOOR_READERS, floorMismatches, type FloorMismatch } from '../judge/floor-check.js';
import { MediaView, type FloorSighting } from '../judge/media-view.js';
import { unlessLost } from '../judge/packet-loss.js';
import type { StoryCall } from '../judge/story.js';
import { showDuration } from '../lab/duration.js';
import type { Party } from '../network/trace.js';
import type { FloorType } from '../protocol/media/floor.js';
import { identityKey } from '../protocol/sip/uri.js';
import { listWords } from '../protocol/text.js';
import { Halt } from './case-log.js';
import type { Stage } from './stage.js';
import { TIMER_TOLERANCE, type Rows } from './step-details.js';

const SENT_FOR: Readonly<Record<string, FloorType>> = {
  'floor request': 'Floor Request',
  'floor release': 'Floor Release',
  'floor queue position request': 'Floor Queue Position Request',
};

export function viewOf(stage: Stage, client: Party, call: StoryCall | undefined): MediaView {
  const leg = call?.legOf(client);
  if (!leg) throw new FeatureError(`no earlier step has put ${client} on ${call?.name ?? 'a call'}`);
  return new MediaView(stage.trace.events, client, leg);
}

/** Has the client's user do something with the talk button or the microphone. */
export async function operate(
  stage: Stage,
  client: Party,
  call: StoryCall | undefined,
  flow: string,
  values: Values = {},
): Promise<void> {
  const view = viewOf(stage, client, call);
  const sinceFrame = (stage.scene.story.stimulusFrame = stage.trace.lastFrame);
  stage.touch();
  await stage.act(client, { flow, values, omitted: [], callId: call?.legOf(client)?.callId, group: call?.group });
  const type = SENT_FOR[flow];
  if (type && stage.userAt(client))
    await expectFromDevice(stage, view, type, sinceFrame, values.acknowledgement === true);
}

async function expectFromDevice(
  stage: Stage,
  view: MediaView,
  type: FloorType,
  sinceFrame: number,
  wantsAck = false,
): Promise<void> {
  const { client, peer } = view;
  const found = await stage.until(() =>
    view.floorMessages.find(
      (each) => each.type === type && each.event.from === client && each.event.frame > sinceFrame,
    ),
  );
  const frame = found?.event.frame ?? stage.trace.lastFrame;
  const about = {
    severity: 'failure',
    clause: 'TS 24.380 6.2.4',
    element: `${type} to ${peer}`,
    sender: client,
    frame,
    basis: FLOOR_BASIS,
  } as const;
  if (!found) {
    stage.log.conduct({
      ...about,
      expected: `one within ${showDuration(stage.lab.timeouts.responseMs)}`,
      actual: 'none came',
    });
    throw new Halt();
  }
  stage.log.message({ flow: type, from: client, to: peer, frame, summary: type, elements: [] });
  if (wantsAck && !found.wantsAck) stage.log.conduct({ ...about, expected: 'the acknowledgement bit', actual: 'none' });
}

export function reportFloor(
  stage: Stage,
  view: MediaView,
  mismatch: FloorMismatch,
  frame = stage.trace.lastFrame,
): void {
  const about = { severity: 'failure', clause: FLOOR_CLAUSE, sender: view.peer, frame, basis: FLOOR_BASIS } as const;
  // Most floor control messages are sent once, and not acknowledged.
  stage.log.conduct(unlessLost(stage.scene.conversation, { ...mismatch, ...about }));
}

export function reportNoFloorMessage(
  stage: Stage,
  view: MediaView,
  type: FloorType,
  limitMs = stage.lab.timeouts.responseMs,
): never {
  const { stimulusFrame } = stage.scene.story;
  const others = view.floorMessages.filter(({ event }) => event.to === view.client && event.frame > stimulusFrame);
  const names = [
    ...new Set(
      others.map(({ type: other, fields }) => other + (fields.reject ? ` with cause ${fields.reject.cause}` : '')),
    ),
  ];
  const actual = names.length > 0 ? `only ${listWords(names)}` : 'nothing came';
  reportFloor(stage, view, {
    element: `${type} to ${view.client}`,
    expected: `one within ${showDuration(limitMs)}`,
    actual,
  });
  throw new Halt();
}

function timerOf({ lab }: Stage, text: string | undefined): number {
  const timers = new Map([
    ['the end-of-media time', lab.service.endOfMediaMs],
    ['the talk limit', lab.service.talkLimitMs],
  ]);
  const timerMs = text === undefined ? 0 : timers.get(text);
  if (timerMs === undefined)
    throw new FeatureError(`"${text}" is not understood; write ${listWords([...timers.keys()], 'or')}`);
  return timerMs;
}

export async function expectFloorMessage(stage: Stage, type: FloorType, client: Party, rows: Rows): Promise<void> {
  const { story } = stage.scene;
  const wanted = new Map(
    rows.map(([name = '', text = '']) => [name, name === 'talker' ? identityKey(stage.userOf(text).id) : text]),
  );
  const timerMs = timerOf(stage, wanted.get('after'));
  wanted.delete('after');
  const unknown = [...wanted.keys()].find((name) => !(name in FLOOR_READERS));
  if (unknown)
    throw new FeatureError(`a floor message has no "${unknown}"; it has ${listWords(Object.keys(FLOOR_READERS))}`);

  const view = viewOf(stage, client, story.current);
  const stimulus = stage.trace.events.find(({ frame }) => frame > story.stimulusFrame);
  const find = (): FloorSighting | undefined => {
    const arrived = view.floorMessages.filter(({ event }) => event.to === client && event.frame > story.stimulusFrame);
    // Floor Idle is repeated, so one that left before the request arrived says nothing about it.
    const busyFrame = timerMs > 0 ? (arrived.find((each) => each.type !== 'Floor Idle')?.event.frame ?? Infinity) : 0;
    return arrived.find((each) => each.type === type && each.event.frame >= busyFrame);
  };
  const limitMs = stage.lab.timeouts.responseMs + timerMs;
  const came = await stage.until(find, limitMs);
  if (!came && type === 'Floor Deny') stage.userAt(client)?.requireNoQueue(story.current);
  const found = came ?? reportNoFloorMessage(stage, view, type, limitMs);
  const { frame, timeMs } = found.event;
  stage.touch();
  stage.log.message({ flow: type, from: view.peer, to: client, frame, summary: type, elements: [] });
  for (const mismatch of floorMismatches(found, wanted)) reportFloor(stage, view, mismatch, frame);
  if (type === 'Floor Revoke' && stage.userAt(client)) await expectFromDevice(stage, view, 'Floor Release', frame);
  const elapsedMs = timeMs - (stimulus?.timeMs ?? 0);
  const earliestMs = timerMs * TIMER_TOLERANCE;
  if (timerMs > 0) stage.noteTiming(timerMs, stimulus?.timeMs ?? timeMs, timeMs);
  if (elapsedMs < earliestMs)
    reportFloor(
      stage,
      view,
      {
        element: 'timer',
        expected: `${type} after ${showDuration(earliestMs)} or more`,
        actual: showDuration(elapsedMs),
      },
      frame,
    );
}
