import { stringify } from 'csv-stringify/sync';
import { printable } from '../wording.js';
import { COLUMNS, type Statement } from './section.js';

/** Where the list separator is a semicolon, a spreadsheet starts a new cell after each one, quoted or not. */
const inert = (text: string): string =>
  printable(text)
    .trim()
    .replace(/;(?=[\s"]*[=+\-@])/g, ";'");

/** One table: each line of the statement, under the title of its section. */
export function statementCsv({ device, totals, summary, sections, cases }: Statement): string {
  const records = [
    { section: 'Statement', subject: device, detail: summary },
    ...[totals, ...sections, cases].flatMap(({ title, lines }) => lines.map((line) => ({ section: title, ...line }))),
  ];
  return stringify(records, {
    columns: ['section', ...COLUMNS],
    header: true,
    // Without the mark, Excel reads the file in the local code page.
    bom: true,
    record_delimiter: 'windows',
    quoted_string: true,
    escape_formulas: true,
    cast: { string: inert },
  });
}
