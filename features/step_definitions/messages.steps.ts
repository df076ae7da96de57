// One message of an information flow, from each sender to each recipient.
import './parameter-types.js';
import { step } from '../../src/runner/define-step.js';
import { forbidMessage, playMessage, type MessageStep } from '../../src/runner/messages.js';
import type { Stage } from '../../src/runner/stage.js';
import type { Rows } from '../../src/runner/step-details.js';

const VERBS: Readonly<Record<string, (stage: Stage, message: MessageStep) => Promise<void>>> = {
  'send(s) a(n)': playMessage,
  'may send a(n)': (stage, message) => playMessage(stage, { ...message, manner: 'may' }),
  'send(s) a faulty': (stage, message) => playMessage(stage, { ...message, manner: 'faulty' }),
  'send(s) no': forbidMessage,
};

for (const [verb, play] of Object.entries(VERBS))
  step(
    'on-wire',
    `{parties} ${verb} {flow} to {parties}`,
    async (stage, senders: string[], flow: string, recipients: string[], rows: Rows) => {
      for (const from of senders) for (const to of recipients) await play(stage, { from, flow, to, rows });
    },
  );
