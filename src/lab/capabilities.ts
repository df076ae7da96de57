// What a lab file can declare of a device. A case that needs anything else is not applicable.
export const BINDINGS = ['standard', 'extension'] as const;

export const SERVICES = [
  'access',
  'adhoc-calls',
  'private-calls',
  'deflection',
  'forwarding',
  'group-calls',
  'floor-control',
  'regroup',
  'temporary-groups',
  'regroup-calls',
  'configuration',
] as const;

/** Optional elements, and behaviour that a device is free to lack. */
export const OPTIONS = [
  'functional-alias',
  'broadcast',
  'emergency',
  'imminent-peril',
  'criteria',
  'location',
  'priority',
  'end-to-end-security',
  'implicit-floor-request',
  'floor-queueing',
  'floor-acknowledgement',
  'participant-information',
  'authorisation-by-publish',
  'authorisation-by-register',
  'document-changes',
] as const;

export type DeviceOption = (typeof OPTIONS)[number];
