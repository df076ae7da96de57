// The states that scenarios start from. Each is reached by real messages, judged like any others.
import { GROUP_MANAGEMENT } from '../flows/flow.js';
import { GROUP_MANAGER } from '../lab/cast-parts.js';
import type { Party } from '../network/trace.js';
import { playExchange } from './messages.js';
import { expectPresence } from './notification-steps.js';
import type { Stage } from './stage.js';

/** Before the first message, every client that the scenario mentions starts and logs in. */
export async function begin(stage: Stage): Promise<void> {
  if (stage.hasBegun) return;
  stage.hasBegun = true;
  await stage.log.prepare(async () => {
    const isMentioned = (party: Party): boolean => stage.testCase.steps.some(({ text }) => text.includes(party));
    const manager = stage.lab.cast.user(GROUP_MANAGER);
    if (stage.testCase.tags.includes('@partner')) stage.emulator.partner();
    if (manager && isMentioned(GROUP_MANAGEMENT)) await stage.emulator.startClient(GROUP_MANAGEMENT, manager);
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
