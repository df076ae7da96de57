import { listCases, type CaseFilter } from '../api/cases.js';
import { EXIT_CODES } from '../judge/verdict.js';

export interface ListOptions extends CaseFilter {
  readonly json?: boolean;
}

export async function list(options: ListOptions): Promise<number> {
  const cases = await listCases(options);
  if (options.json) console.log(JSON.stringify(cases, null, 2));
  else for (const { id, clause, binding } of cases) console.log(`${clause.padEnd(15)} @${binding.padEnd(10)} ${id}`);
  if (cases.length === 0) console.error('No case matches.');
  return cases.length === 0 ? EXIT_CODES.undecided : EXIT_CODES.passed;
}
