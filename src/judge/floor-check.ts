// The fields of floor control messages (TS 24.380 8.2).
import type { Defect } from '../protocol/defect.js';
import { excerpt } from '../protocol/defect.js';
import { INDICATORS, type FloorFields } from '../protocol/media/floor-fields.js';
import { FLOOR_SUBTYPES, type FloorMessage, type FloorType } from '../protocol/media/floor.js';
import { identityKey } from '../protocol/sip/uri.js';

export const FLOOR_BASIS = 'two or more independent implementations of the clause';
export const FLOOR_CLAUSE = 'TS 24.380 6.3.4';

const ALWAYS: Readonly<Partial<Record<FloorType, Partial<Record<keyof FloorFields, string>>>>> = {
  'Floor Granted': { durationSeconds: 'Duration', priority: 'Floor Priority' },
  'Floor Taken': { sequence: 'Message Sequence Number' },
  'Floor Deny': { reject: 'Reject Cause' },
  'Floor Idle': { sequence: 'Message Sequence Number' },
  'Floor Revoke': { reject: 'Reject Cause' },
  'Floor Queue Position Info': { queue: 'Queue Info' },
  'Floor Ack': { source: 'Source', acknowledgedType: 'Message Type' },
};

const REQUIRED = new Map(Object.entries(ALWAYS).map(([type, titles]) => [type, Object.entries(titles)]));

export function missingFields({ type, fields }: FloorMessage): (Defect & { readonly basis: string })[] {
  return (REQUIRED.get(type) ?? [])
    .filter(([name]) => fields[name as keyof FloorFields] === undefined)
    .map(([, title]) => ({
      severity: 'failure',
      clause: 'TS 24.380 8.2',
      element: `${title} of ${type}`,
      expected: 'present',
      actual: 'absent',
      offset: 0,
      basis: FLOOR_BASIS,
    }));
}

const hasBit = (bit: number) => (fields: FloorFields) => ((fields.indicator ?? 0) & bit ? 'yes' : 'no');

/** What a step's rows can ask about, each read as the text that the row has. */
export const FLOOR_READERS: Readonly<Record<string, (fields: FloorFields) => string | number | undefined>> = {
  cause: ({ reject }) => reject?.cause,
  position: ({ queue }) => queue?.position,
  talker: ({ grantedParty }) => grantedParty && identityKey(grantedParty),
  'may request': ({ permission }) => (permission === 0 ? 'no' : 'yes'),
  acknowledges: ({ acknowledgedType }) =>
    Object.entries(FLOOR_SUBTYPES).find(([, subtype]) => subtype === acknowledgedType)?.[0],
  broadcast: hasBit(INDICATORS.broadcast),
};

export interface FloorMismatch {
  readonly element: string;
  readonly expected: string;
  readonly actual: string;
}

export function floorMismatches({ type, fields }: FloorMessage, wanted: ReadonlyMap<string, string>): FloorMismatch[] {
  return [...wanted].flatMap(([name, expected]) => {
    const actual = FLOOR_READERS[name]?.(fields);
    // Privacy lets a server leave the talker out.
    if (String(actual) === expected || (name === 'talker' && actual === undefined)) return [];
    return { element: `${name} in ${type}`, expected, actual: excerpt(String(actual ?? 'absent')) };
  });
}
