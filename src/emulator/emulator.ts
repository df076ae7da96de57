import { SERVER } from '../flows/flow.js';
import type { UserProfile } from '../lab/cast.js';
import type { Lab } from '../lab/lab.js';
import { within } from '../network/timers.js';
import type { Party, Trace } from '../network/trace.js';
import { SocketTransport } from '../network/transport.js';
import { NoStimulus } from './actions/action.js';
import { EmulatedClient, type Habits } from './client.js';
import type { Sockets } from './sockets.js';

export interface EmulatorOptions {
  readonly lab: Lab;
  readonly sockets: Sockets;
  readonly trace: Trace;
  readonly onFault: (error: unknown) => void;
}

const LONGEST_CLEAN_UP_STEP_MS = 2000;

/** The entities that stand around the device in one case. */
export class Emulator {
  private readonly clients = new Map<Party, EmulatedClient>();
  private readonly habits = new Map<Party, Habits>();

  constructor(private readonly options: EmulatorOptions) {}

  habitsOf(party: Party): Habits {
    const habits = this.habits.get(party) ?? { answering: 'accept', queues: false };
    this.habits.set(party, habits);
    return habits;
  }

  client(party: Party): EmulatedClient {
    const client = this.clients.get(party);
    if (!client) throw new NoStimulus(`${party} is not running`);
    return client;
  }

  async startClient(party: Party, profile: UserProfile): Promise<void> {
    const { lab, sockets, trace, onFault } = this.options;
    const tap = trace.tap(party, SERVER);
    const transport = await SocketTransport.open(sockets.sip, tap);
    const parts = {
      lab,
      site: lab.server,
      profile,
      habits: this.habitsOf(party),
      transport,
      media: sockets.media(tap),
    };
    this.clients.set(party, new EmulatedClient({ ...parts, onFault }));
  }

  /** Leaves the device as the case found it, however the case ended, and closes every socket. */
  async cleanUp(): Promise<void> {
    const clients = [...this.clients.values()];
    const limitMs = Math.min(this.options.lab.timeouts.responseMs, LONGEST_CLEAN_UP_STEP_MS);
    const inTurn: ((client: EmulatedClient) => Promise<unknown>[])[] = [
      ({ subscriptions }) => subscriptions.map((subscription) => subscription.unsubscribe()),
      ({ calls }) => calls.filter((call) => !call.isCaller && !call.isOver).map((call) => call.leave()),
      ({ calls }) => calls.filter((call) => !call.isOver).map((call) => call.release()),
      ({ access }) => [access.leaveService()],
      ({ access }) => [access.deregister()],
    ];
    for (const client of clients) client.habits.answering = 'decline';
    try {
      for (const step of inTurn) await within(limitMs, Promise.all(clients.flatMap(step)));
    } finally {
      await Promise.all(clients.map((client) => client.close()));
    }
  }
}
