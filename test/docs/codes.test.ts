import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

test('the manual explains every warning code', () => {
  const pages = readdirSync(new URL('../../docs', import.meta.url), { recursive: true }).filter((name) => name.endsWith('.md'));
  const manual = pages.map((name) => read(`docs/${name}`)).join('\n');
  const codes = read('src/warning-codes.ts').match(/(?<=')[A-Z_]+(?=')/g);
  expect(codes).toContain('ROWS_DROPPED');
  expect(codes.filter((code) => !manual.includes(`\`${code}\``))).toEqual([]);
});
