// The statement's content, from which both its page and its CSV are written.

export const COUNTS = ['pass', 'fail', 'inconclusive', 'not applicable', 'error', 'not run'] as const;
export const COLUMNS = ['binding', 'clause', 'subject', 'result', ...COUNTS, 'count', 'of', 'detail', 'case'] as const;

export type Column = (typeof COLUMNS)[number];
export type Line = Readonly<Partial<Record<Column, string | number>>>;

export interface Section {
  readonly title: string;
  readonly note?: string;
  /** The page sets its many short lines side by side. */
  readonly isDense?: boolean;
  /** Those that the page shows, each with its heading. */
  readonly columns: Readonly<Partial<Record<Column, string>>>;
  readonly lines: readonly Line[];
}

export interface Statement {
  readonly device: string;
  /** One line for each binding. */
  readonly totals: Section;
  /** How much of the suite was run, in a sentence. */
  readonly summary: string;
  readonly sections: readonly Section[];
  /** Every case of the run, which only the CSV lists. */
  readonly cases: Section;
}
