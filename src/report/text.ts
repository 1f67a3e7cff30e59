import type { AnalysisResult } from '../analyses/catalog';
import { counted } from '../errors';
import { badOption } from '../options/option';
import { describe } from './describe';
import type { ReportTable } from './table';
import { DEFAULT_WIDTH, formatTable, wrap } from './terminal';

export {
  formatCount,
  formatFixed,
  formatFor,
  formatInterval,
  formatLevel,
  formatNumber,
  formatP,
  formatPercent,
  MISSING,
  type NumberFormat,
} from './numbers';
export { type Align, formatTable, safeText, wrap } from './terminal';

const LEAST_WIDTH = 40;

function tableText({ title, headings, align, shown, notes }: ReportTable, width: number): string {
  const rows = shown.filter(({ brief }) => brief).map(({ cells }) => cells);
  const left = shown.length - rows.length;
  const rest = left > 0 ? [`Not shown: ${counted(left, 'more row')}, which the HTML report and the CSV have.`] : [];
  const below = [...notes, ...rest].flatMap((note) => wrap(note, width));
  return [...wrap(title, width), formatTable(headings, rows, { align, width }), ...below].join('\n');
}

function listText(title: string, items: string[], width: number): string[] {
  const lines = items.flatMap((item) => wrap(item, width - 2).map((line, k) => (k === 0 ? '- ' : '  ') + line));
  return items.length === 0 ? [] : [[title, ...lines].join('\n')];
}

/** A result as the command prints it. The findings and warnings come last, where a terminal leaves them in view. */
export function formatText(result: AnalysisResult, options: { width?: number } = {}): string {
  const width = Math.max(LEAST_WIDTH, Math.floor(options.width ?? DEFAULT_WIDTH));
  if (Number.isNaN(width)) throw badOption('width', 'Option "width" must be a number of characters.');
  const { title, sample, tables, findings, warnings } = describe(result);
  const blocks = [
    [title, sample].flatMap((line) => wrap(line, width)).join('\n'),
    ...tables
      .filter(({ place, shown }) => place === 'main' && shown.some(({ brief }) => brief))
      .map((each) => tableText(each, width)),
    ...listText('Findings', findings, width),
    ...listText(
      'Warnings',
      warnings.map(({ code, message }) => `${message} [${code}]`),
      width,
    ),
  ];
  return `${blocks.join('\n\n')}\n`;
}
