// The states that scenarios start from. Each is reached by real messages, judged like any others.
import { SERVER } from '../flows/flow.js';
import type { Party } from '../network/trace.js';
import { listWords } from '../protocol/text.js';
import { playExchange, playMessage } from './messages.js';
import { expectPresence } from './notification-steps.js';
import type { Stage } from './stage.js';
import type { Rows } from './step-details.js';

/** Before the first message, every client that the scenario mentions starts and logs in. */
export async function begin(stage: Stage): Promise<void> {
  if (stage.hasBegun) return;
  stage.hasBegun = true;
  await stage.log.prepare(async () => {
    for (const [party, user] of stage.scene.users) {
      await stage.emulator.startClient(party, user);
      if (stage.loggedOff.has(party)) continue;
      await playExchange(stage, party, 'registration request');
      await playExchange(stage, party, 'service authorisation request');
    }
  });
}

export async function affiliate(stage: Stage, client: Party, groups: string): Promise<void> {
  await playExchange(stage, client, 'affiliation request', [['groups', groups]]);
  await expectPresence(stage, client, 'affiliation', groups);
}

export async function activateAlias(stage: Stage, client: Party, alias: string): Promise<void> {
  await playExchange(stage, client, 'functional alias request', [['aliases', alias]]);
  await expectPresence(stage, client, 'alias', alias);
}

/** The first client calls the others: by list, unless `rows` say how. */
export async function setUpAdhocCall(
  stage: Stage,
  name: string,
  [caller = '', ...invitees]: readonly Party[],
  rows: Rows,
): Promise<void> {
  const isByList = !rows.some(([key]) => key === 'criteria' || key === 'alert group');
  const request = [['call', name], ...(isByList ? [['participants', listWords(invitees)]] : []), ...rows];
  await playMessage(stage, { from: caller, flow: 'ad hoc group call request', to: SERVER, rows: request });
  for (const invitee of invitees) {
    await playMessage(stage, { from: SERVER, flow: 'ad hoc group call request', to: invitee });
    await playMessage(stage, { from: invitee, flow: 'ad hoc group call response', to: SERVER });
  }
  await playMessage(stage, { from: SERVER, flow: 'ad hoc group call response', to: caller });
}
