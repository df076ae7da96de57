import { bodiesOf } from '../../protocol/bodies/bodies.js';
import type { SipMessage } from '../../protocol/sip/message.js';
import type { Flow } from '../flow.js';
import { mustHold, STATUS } from '../placements.js';

export const UP = { from: 'client', to: 'server' } as const;
export const DOWN = { from: 'server', to: 'client' } as const;

export const stage3 = (clause: string): Pick<Flow, 'clause'> => ({ clause: `TS 24.379 ${clause}` });

export const isSession = (type: string) => (message: SipMessage) => bodiesOf(message).info.sessionType === type;
export const isFlow = (flow: string) => (message: SipMessage) => bodiesOf(message).info.flow === flow;

/** The final response to `request`, named after it. Without `details`, it holds a result and no more. */
export function responseTo(request: Flow, details: Partial<Flow> = {}): Flow {
  return {
    name: request.name.replace(/ request$/, '') + ' response',
    from: request.to,
    to: request.from,
    clause: request.clause,
    carrier: `a final response to ${request.method}`,
    method: request.method,
    form: 'final response',
    answers: [request.name],
    effect: request.effect && 'concerns',
    ...details,
    elements: { result: mustHold(STATUS), ...details.elements },
  };
}

export function withResponse(request: Flow, details?: Partial<Flow>): Flow[] {
  return [request, responseTo(request, details)];
}
