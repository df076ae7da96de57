// States that are reached, or shown, by a few messages.
import './parameter-types.js';
import { step } from '../../src/runner/define-step.js';
import { playExchange } from '../../src/runner/messages.js';
import { activateAlias, affiliate, setUpAdhocCall } from '../../src/runner/preconditions.js';
import type { Rows } from '../../src/runner/step-details.js';

step('on-wire', '{clients} is/are affiliated to {names}', async (stage, clients: string[], groups: string) => {
  for (const client of clients) await affiliate(stage, client, groups);
});

step('on-wire', '{clients} has/have activated the alias {word}', async (stage, clients: string[], alias: string) => {
  for (const client of clients) await activateAlias(stage, client, alias);
});

step('on-wire', '{clients} is/are in area {word}', async (stage, clients: string[], area: string) => {
  for (const client of clients) await playExchange(stage, client, 'location report', [['location', area]]);
});

step('on-wire', '{clients} are on {call}', (stage, clients: string[], call: string, rows: Rows) =>
  setUpAdhocCall(stage, call, clients, rows),
);

step('on-wire', '{client} has left {call}', (stage, client: string, call: string) =>
  playExchange(stage, client, 'ad hoc group call leave request', [['call', call]]),
);

step('on-wire', '{clients} is/are still on {call}', async (stage, clients: string[], call: string) => {
  for (const client of clients) await playExchange(stage, client, 'session refresh request', [['call', call]]);
});
