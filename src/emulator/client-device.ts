import { setTimeout as sleep } from 'node:timers/promises';
import { within } from '../network/timers.js';
import { ServedUser } from '../reference-server/access/served-user.js';
import type { ActionNamed, UserAction } from '../upper-tester/actions.js';
import { NoStimulus, type UpperTester } from '../upper-tester/upper-tester.js';
import { EmulatedNetwork } from './network.js';

export type Answering = Omit<ActionNamed<'set-answering'>, 'action'>;

const POLL_MS = 5;

/** A client under test, as the emulated network knows it and as its upper tester reaches it. It lasts for the run. */
export class ClientDevice {
  /** Why no case can be had with it. */
  obstacle?: string;
  /** Its entry in the emulated server. */
  readonly user: ServedUser;
  private answering?: Answering;

  constructor(
    private readonly network: EmulatedNetwork,
    private readonly signal: AbortSignal,
    readonly tester?: UpperTester,
  ) {
    const { cast, client } = network.lab;
    this.user = network.server.context.users.withId(cast.user(client.user)?.id) as ServedUser;
  }

  async perform(action: UserAction): Promise<void> {
    if (!this.tester)
      throw new NoStimulus(`its user has to act (${action.action}), and the lab file has no client.upper-tester`);
    const { responseMs } = this.network.lab.timeouts;
    await this.tester.perform(action);
    if (action.action === 'set-answering') this.answering = { mode: action.mode, alias: action.alias };
    if (action.action !== 'log-in') return;
    this.answering = undefined;
    await this.settles(() => this.user.isCallable, responseMs);
  }

  /** Without an upper tester, it is given `patienceMs` to do so by itself. */
  async logIn(patienceMs: number): Promise<void> {
    if (this.obstacle) throw new NoStimulus(this.obstacle);
    if (this.user.isCallable) return;
    if (this.tester) await this.perform({ action: 'log-in' });
    else await this.settles(() => this.user.isCallable, patienceMs);
    const { registration, service, isCallable } = this.user;
    if (isCallable) return;
    if (!registration) throw new NoStimulus(`the client has not registered as ${this.user.profile.publicId}`);
    if (service) throw new NoStimulus('the client is authorised, but has published no answer mode');
    throw new NoStimulus(
      'the client has registered, but has shown no valid token; if it has none, set service.authorisation to registration',
    );
  }

  async logOff(): Promise<void> {
    if (this.user.service) await this.perform({ action: 'log-off' });
    if (!(await this.settles(() => !this.user.service, this.network.lab.timeouts.responseMs)))
      throw new NoStimulus('the client has not logged off');
  }

  /** Asks only if it answers otherwise just now. */
  async answerAs(wanted: Answering): Promise<void> {
    const now = this.answering ?? { mode: this.user.service?.answerMode };
    if (now.mode === wanted.mode && this.answering?.alias === wanted.alias) return;
    await this.perform({ action: 'set-answering', ...wanted });
    const published = wanted.mode === 'automatic' ? 'automatic' : 'manual';
    await this.settles(() => this.user.service?.answerMode === published, this.network.lab.timeouts.responseMs);
  }

  /** From the network's side, so that no user has to act: its calls end, and what it has published is dropped. */
  async reset(limitMs: number): Promise<void> {
    const { calls, alerts, forwardings, regroups } = this.network.server.context;
    const { user } = this;
    await within(limitMs, Promise.all(calls.all.map((call) => call.release())));
    alerts.withdraw(user);
    forwardings.forget(user);
    for (const regroup of regroups.createdBy(user)) regroup.remove();
    user.forgetPublications();
  }

  private async settles(isSettled: () => boolean, limitMs: number): Promise<boolean> {
    const endMs = Date.now() + limitMs;
    while (!isSettled() && !this.obstacle && Date.now() < endMs && !this.signal.aborted) await sleep(POLL_MS);
    return isSettled();
  }
}
