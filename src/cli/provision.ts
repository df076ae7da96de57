import { join } from 'node:path';
import { EXIT_CODES } from '../judge/verdict.js';
import type { System } from '../lab/cast-parts.js';
import { castSheet } from '../lab/cast-sheet.js';
import { firstCasts, holdingCasts, labsOfCasts } from '../lab/casts.js';
import { provisionedDocument } from '../lab/documents/cast-documents.js';
import type { Lab } from '../lab/lab.js';
import type { DocumentName } from '../protocol/documents/kinds.js';
import { writeNewFiles } from './new-files.js';
import { labOf } from './serve.js';

export interface ProvisionOptions {
  readonly lab?: string;
  readonly out: string;
  readonly casts?: string;
  readonly keepSecrets?: boolean;
}

function documentsOf(lab: Lab, system: System): [file: string, content: string][] {
  const named: (readonly [string, DocumentName])[] = [
    ['ue-initial-configuration', { kind: 'UE initial configuration' }],
    ['ue-configuration', { kind: 'UE configuration' }],
    ['service-configuration', { kind: 'service configuration' }],
    ...lab.cast.users.map(({ name, id }) => [join('users', name), { kind: 'user profile', subject: id }] as const),
    ...lab.cast.groups.map(({ name, id }) => [join('groups', name), { kind: 'group document', subject: id }] as const),
  ];
  return named.flatMap(([file, name]) => {
    const content = provisionedDocument(lab, system, name);
    return content === undefined ? [] : [[join(system, `${file}.xml`), `${content}\n`]];
  });
}

export async function provision({ lab: file, out, casts = '1', keepSecrets }: ProvisionOptions): Promise<number> {
  const given = await labOf(file);
  // What a run would refuse is refused before a vendor provisions it.
  labsOfCasts(given, firstCasts(casts));
  const lab = holdingCasts(given, casts);
  const documents = [...documentsOf(lab, 'primary'), ...(lab.partner ? documentsOf(lab, 'partner') : [])];
  const files: [string, string][] = [['cast.csv', castSheet(lab, keepSecrets ? 'kept' : 'masked')], ...documents];
  writeNewFiles(new Map(files.map(([name, content]) => [join(out, name), content])), keepSecrets ? 0o600 : undefined);
  console.log(`Wrote ${join(out, 'cast.csv')} and ${documents.length} XML documents.`);
  return EXIT_CODES.passed;
}
