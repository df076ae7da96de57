// The last stage of a run and of `report`: the statement, the Allure page, and the manifest over it all.
import { join } from 'node:path';
import { generateAllurePage } from './allure/page.js';
import { writeManifest } from './manifest.js';
import type { RunDescription, SuiteRecord } from './run-description.js';
import { REPORTS, writeWhole, writing } from './run-files.js';
import { statementCsv } from './statement/csv.js';
import { statementPage } from './statement/page.js';
import { composeStatement } from './statement/statement.js';
import type { StoredCase } from './stored-run.js';

export interface Publication {
  readonly folder: string;
  /** The path of the compliance statement. */
  readonly statement: string;
  /** The path of the Allure page, if it was built. */
  readonly allurePage?: string;
  /** Why it could not be. */
  readonly allureObstacle?: string;
  /** The SHA-256 sum of the manifest. */
  readonly fingerprint: string;
}

export interface Publishable {
  readonly run: RunDescription;
  readonly suite: SuiteRecord;
  readonly cases: readonly StoredCase[];
}

export async function publish(folder: string, content: Publishable, { allure = true }): Promise<Publication> {
  const statement = composeStatement(content.run, content.suite, content.cases);
  writing(folder, () => {
    writeWhole(join(folder, REPORTS.statement), statementPage(statement));
    writeWhole(join(folder, REPORTS.statementCsv), statementCsv(statement));
  });
  const wantsPage = allure && content.cases.length > 0;
  const allureObstacle = wantsPage ? await generateAllurePage(folder, content.run, content.cases) : undefined;
  return {
    folder,
    statement: join(folder, REPORTS.statement),
    allurePage: wantsPage && !allureObstacle ? join(folder, REPORTS.allurePage, 'index.html') : undefined,
    allureObstacle,
    fingerprint: writing(folder, () => writeManifest(folder)),
  };
}
