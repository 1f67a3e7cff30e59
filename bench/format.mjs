const digits = (value, count = 3) => Number(value.toPrecision(count)).toLocaleString('en-US', { maximumFractionDigits: 6 });

export const duration = (seconds) => (seconds ? (seconds < 1 ? `${digits(1000 * seconds)} ms` : `${digits(seconds)} s`) : '');
export const ratio = (above, below) => (above && below ? `${digits(above / below, above / below < 10 ? 2 : 3)}×` : '');
export const megabytes = (bytes) => `${digits(bytes / 1e6)} MB`;
export const count = (value) => value.toLocaleString('en-US');

/** Markdown, with every column but the first set right. */
export function table(headings, rows) {
  const widths = headings.map((_, k) => Math.max(4, ...[headings, ...rows].map((row) => (row[k] ?? '').length)));
  const line = (row) => `| ${widths.map((width, k) => (row[k] ?? '')[k ? 'padStart' : 'padEnd'](width)).join(' | ')} |`;
  const rule = widths.map((width, k) => `${'-'.repeat(width - 1)}${k ? ':' : '-'}`);
  return [headings, rule, ...rows].map(line).join('\n');
}
