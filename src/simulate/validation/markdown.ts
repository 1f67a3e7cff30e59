import type { Measure } from '../study/tally';

export function table(headings: string[], rows: (string | number)[][]): string {
  const line = (cells: (string | number)[]): string => `| ${cells.join(' | ')} |`;
  return [line(headings), line(headings.map(() => '---')), ...rows.map(line)].join('\n');
}

export function fixed(value: number, decimals: number): string {
  return value.toFixed(decimals).replace(/^-(?=[0.]+$)/, '');
}

/** The value, and its Monte Carlo error in brackets. */
export function amount(measure: Measure | null | undefined, decimals = 3): string {
  return measure ? `${fixed(measure.value, decimals)} (${fixed(measure.mcError, decimals)})` : 'n/a';
}

export function percent(measure: Measure | null | undefined): string {
  return amount(measure && { value: 100 * measure.value, mcError: 100 * measure.mcError }, 1);
}

export function paragraphs(...blocks: string[]): string {
  return blocks.join('\n\n');
}
