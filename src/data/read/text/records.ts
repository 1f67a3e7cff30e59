import { counted, quoteList, type Warning } from '../../../errors';
import { TOTAL, totalRowWarning } from '../assemble';
import { badFile } from '../bad-file';
import { skippedLineWarnings } from '../header';
import type { ReadSettings } from '../options';
import { tidy } from '../spelling';
import type { Blocks } from './blocks';
import type { Layout } from './layout';
import { Scanner } from './scanner';

/** One pass over the data rows of a delimited file, with the rules for ragged and skipped rows applied. */
export class Records {
  readonly scanner: Scanner;
  /** The index of the current row. */
  row = -1;

  private firstLine = 0;
  private lastLine = 0;
  private readonly mended = { filled: { count: 0, line: 0 }, skipped: { count: 0, line: 0 } };
  private readonly toSkip: Set<number> | undefined;
  private readonly skipped: number[] = [];
  private readonly swallowing = new Map<number, Warning>();
  private readonly layout: Layout;
  private readonly options: ReadSettings;

  constructor(layout: Layout, options: ReadSettings, scanner = new Scanner(layout.delimiter, layout.fromLine)) {
    this.scanner = scanner;
    this.layout = layout;
    this.options = options;
    this.toSkip = options.skipLines && new Set(options.skipLines);
  }

  /** Calls `readBlock` for each block, which is to call `next` until that fails. */
  async over(blocks: Blocks, readBlock: () => void): Promise<void> {
    for await (const block of blocks()) {
      this.scanner.feed(block, false);
      readBlock();
    }
    this.scanner.feed(new Uint8Array(), true);
    readBlock();
  }

  next(): boolean {
    const { scanner, layout } = this;
    while (scanner.nextAfter(layout.headerLine)) {
      if (this.toSkip?.has(scanner.line)) {
        this.skipped.push(scanner.line);
        continue;
      }
      if (scanner.count !== layout.names.length && !this.admitsRagged()) continue;
      if (++this.row === 0) this.firstLine = scanner.line;
      this.lastLine = scanner.line;
      if (scanner.spansLines) this.noteSwallowedRows();
      return true;
    }
    return false;
  }

  /** How many rows are left in this block. It stops counting above `most`. */
  countAhead(most: number): number {
    const ahead = new Records(this.layout, this.options, this.scanner.copy());
    while (ahead.row < most && ahead.next());
    return ahead.row + 1;
  }

  /** The line of the first row, if the rows so far have been on consecutive lines. */
  get consecutiveFrom(): number | undefined {
    return this.lastLine - this.firstLine === this.row ? this.firstLine : undefined;
  }

  get warnings(): Warning[] {
    const ragged = Object.entries(this.mended)
      .filter(([, { count }]) => count > 0)
      .map(
        ([action, { count, line }]): Warning => ({
          code: 'RAGGED_ROWS',
          message: `${counted(count, 'row')} with the wrong number of fields ${count === 1 ? 'was' : 'were'} ${action}, from line ${line}.`,
        }),
      );
    return [...skippedLineWarnings(this.options, this.layout.headerLine, this.skipped), ...ragged, ...this.swallowing.values()];
  }

  /** Two stray quotation marks make one field of all the rows between them, which is valid CSV and rarely meant. */
  private noteSwallowedRows(): void {
    const { delimiter, fewestFields, names } = this.layout;
    for (let field = 0; delimiter !== ' ' && field < Math.min(this.scanner.count, names.length); field++) {
      if (this.swallowing.has(field) || !this.scanner.breaksLine(field)) continue;
      const text = this.scanner.text(field);
      if (text.split(delimiter, fewestFields).length < fewestFields) continue;
      const found = `Row ${this.row + 1} of column "${names[field]}" is a quoted field that seems to contain other rows`;
      const message = `${found}: ${quoteList([tidy(text)])}. Check for a stray quotation mark.`;
      this.swallowing.set(field, { code: 'QUOTED_ROWS', message });
    }
  }

  private admitsRagged(): boolean {
    const { scanner, layout } = this;
    const { ragged } = this.options;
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

/** Watches a column that is not being read for a last row such as "Total". */
export class TotalWatch {
  private first: { row: number; label: string } | undefined;

  constructor(readonly field: number) {}

  read(scanner: Scanner, row: number): void {
    const { field } = this;
    const mayBeWord =
      field < scanner.count && scanner.bytes[scanner.starts[field]] > 64 && scanner.ends[field] - scanner.starts[field] < 14;
    if (this.first === undefined && mayBeWord && TOTAL.test(scanner.text(field)))
      this.first = { row, label: scanner.text(field) };
  }

  warnings(name: string, rows: number): Warning[] {
    return this.first?.row === rows - 1 ? [totalRowWarning(name, this.first.label)] : [];
  }
}
