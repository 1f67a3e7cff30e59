import { counted, quoteList, type Warning } from '../../../errors';
import { checkShape, LIMITS } from '../../limits';
import { badFile } from '../bad-file';
import type { ReadSettings } from '../options';
import type { Layout } from './layout';
import { Scanner } from './scanner';

/** One pass over the data rows of a delimited file, with the rule for ragged rows applied. */
export class Records {
  readonly scanner: Scanner;
  /** The index of the current row. */
  row = -1;

  private firstLine = 0;
  private lastLine = 0;
  private readonly mended = { filled: { count: 0, line: 0 }, skipped: { count: 0, line: 0 } };
  private readonly layout: Layout;
  private readonly ragged: ReadSettings['ragged'];

  constructor(bytes: Uint8Array, layout: Layout, options: ReadSettings) {
    this.scanner = new Scanner(bytes, layout.delimiter, layout.fromLine);
    this.layout = layout;
    this.ragged = options.ragged;
  }

  next(): boolean {
    const { scanner, layout } = this;
    while (scanner.nextAfter(layout.headerLine)) {
      if (scanner.count !== layout.names.length && !this.admitsRagged()) continue;
      if (++this.row === 0) this.firstLine = scanner.line;
      this.lastLine = scanner.line;
      return true;
    }
    return false;
  }

  /** The line of the first row, if the rows so far have been on consecutive lines. */
  get consecutiveFrom(): number | undefined {
    return this.lastLine - this.firstLine === this.row ? this.firstLine : undefined;
  }

  get warnings(): Warning[] {
    return Object.entries(this.mended)
      .filter(([, { count }]) => count > 0)
      .map(([action, { count, line }]) => ({
        code: 'RAGGED_ROWS',
        message: `${counted(count, 'row')} with the wrong number of fields ${count === 1 ? 'was' : 'were'} ${action}, from line ${line}.`,
      }));
  }

  private admitsRagged(): boolean {
    const { scanner, layout, ragged } = this;
    const short = scanner.count < layout.fewestFields;
    // A last delimiter on every line is harmless. Among complete rows, an extra empty field may hide a shift.
    let long = scanner.count > layout.mostFields;
    for (let field = layout.names.length; field < scanner.count; field++) long ||= scanner.ends[field] > scanner.starts[field];
    if (!short && !long) return true;

    if (ragged === 'skip' || (ragged === 'fill' && short)) {
      const record = ragged === 'skip' ? this.mended.skipped : this.mended.filled;
      if (record.count++ === 0) record.line = scanner.line;
      return ragged === 'fill';
    }
    const found = `Line ${scanner.line}, which starts ${quoteList([scanner.text(0)])}, has ${counted(scanner.count, 'field')}`;
    const fix = short
      ? 'Correct it, or set the "ragged" option to "fill" (the last fields are missing) or "skip".'
      : `Quote any field that contains "${layout.delimiter}", or set the "ragged" option to "skip".`;
    throw badFile(`${found} where ${layout.fewestFields} are expected. ${fix}`, 'ragged');
  }
}

/** At least the number of rows, found quickly, so that columns are allocated once and a huge file is refused first. */
export function rowCapacity(bytes: Uint8Array, layout: Layout, options: ReadSettings): number {
  const columns = layout.names.length;
  const most = Math.min(LIMITS.rows, LIMITS.cells / columns);
  let lines = 1;
  for (const ending of [10, 13]) {
    for (let at = bytes.indexOf(ending); at >= 0 && lines <= most; at = bytes.indexOf(ending, at + 1)) {
      if (at > 0 && bytes[at - 1] !== 10 && bytes[at - 1] !== 13) lines++;
    }
  }
  if (lines <= most) return lines;
  // Titles, empty rows and line breaks in quotes are lines too, so only a true count can refuse the file.
  const records = new Records(bytes, layout, options);
  while (records.next()) checkShape(records.row + 1, columns);
  return records.row + 1;
}
