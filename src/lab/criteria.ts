// TS 24.379 leaves the meaning of each criterion to the server, so a lab file says how its server spells them.

export const DEFAULT_CRITERIA_SYNTAX = {
  affiliation: 'affiliated:{}',
  membership: 'member:{}',
  alias: 'alias:{}',
  area: 'area:{}',
  label: '{}',
} as const;

export type CriterionKind = keyof typeof DEFAULT_CRITERIA_SYNTAX;
export type CriteriaSyntax = Readonly<Record<CriterionKind, string>>;

export interface Criterion {
  readonly kind: CriterionKind;
  readonly subject: string;
}

function splitCriteria(text: string): string[] {
  return text.split(',').flatMap((item) => item.trim() || []);
}

/** Equal for two spellings of the same items, in whatever order. Empty if there are none. */
export function criteriaKey(text = ''): string {
  return splitCriteria(text).sort().join();
}

export function writeCriteria(criteria: readonly Criterion[], syntax: CriteriaSyntax): string {
  return criteria.map(({ kind, subject }) => syntax[kind].replace('{}', () => subject)).join(',');
}

/** Each item is read by the longest template that fits it; one that fits none is undefined. */
export function readCriteria(text: string, syntax: CriteriaSyntax): (Criterion | undefined)[] {
  const kinds = (Object.keys(syntax) as CriterionKind[]).sort((a, b) => syntax[b].length - syntax[a].length);
  return splitCriteria(text).map((item) => {
    for (const kind of kinds) {
      const [prefix = '', suffix = ''] = syntax[kind].split('{}');
      if (item.startsWith(prefix) && item.endsWith(suffix))
        return { kind, subject: item.slice(prefix.length, item.length - suffix.length) };
    }
    return undefined;
  });
}
