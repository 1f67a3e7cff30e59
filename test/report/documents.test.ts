import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { strFromU8, unzipSync } from 'fflate';
import { DOMParser } from 'linkedom';
import { describe, expect, onTestFinished, test } from 'vitest';
import { reportOf } from '../../src/methods/presenters';
import { renderDocx, renderLatex, renderMarkdown, renderPlots } from '../../src/report';
import { escapeLatex, foreignLetters } from '../../src/report/export/latex-text';
import { pngOf } from '../../src/report/export/png';
import { layOut } from '../../src/report/layout';
import { safeText } from '../../src/report/terminal';
import { CASES, CONTROL, elementsOf, LEAK, resultOf, sentencesOf } from './support';

const AWKWARD = String.raw`\end{document} 5% of $x_1^2$ & #1 {~} [a](b) *c* <w:p/> | -- é ≥ β ệ 東`;
const options = { title: AWKWARD, file: `${AWKWARD}.csv` };

async function partsOf(name) {
  const result = await resultOf(name);
  const report = reportOf(result);
  const blocks = layOut(report, options);
  const tables = blocks.flatMap(({ table }) => table ?? []);
  return { result, report, tables, figures: blocks.flatMap(({ figure }) => figure ?? []) };
}

describe('Word', () => {
  test.each(['evaluation', 'mediation', 'effectiveness'])(
    '%s has every sentence, cell and figure, as text and nothing else',
    async (name) => {
      const { result, report, tables, figures } = await partsOf(name);
      const files = unzipSync(await renderDocx(result, options));
      for (const path of Object.keys(files).filter((each) => /\.(xml|rels|svg)$/.test(each))) {
        expect(elementsOf(strFromU8(files[path])).length, path).toBeGreaterThan(0);
        expect(strFromU8(files[path]), path).not.toMatch(/TargetMode="External"/);
      }
      const xml = strFromU8(files['word/document.xml']);
      expect(xml).not.toMatch(CONTROL);
      expect(xml).not.toMatch(LEAK);
      const document = new DOMParser().parseFromString(xml, 'text/xml');
      const all = (parent, tag) => [...parent.getElementsByTagName(tag)];
      expect(all(document, 'w:p')[0].textContent).toBe(AWKWARD);
      for (const sentence of sentencesOf(report)) expect(document.documentElement.textContent).toContain(safeText(sentence));
      const cellsOf = (grid) => all(grid, 'w:tr').map((row) => all(row, 'w:tc').map((cell) => cell.textContent));
      const grids = all(document, 'w:tbl').map(cellsOf);
      for (const { headings, shown } of tables) {
        for (const [k, heading] of headings.entries()) {
          const column = [heading, ...shown.map(({ cells }) => cells[k])].map(safeText).join('\n');
          expect(grids.flatMap((rows) => rows[0].map((_, c) => rows.map((row) => row[c]).join('\n')))).toContain(column);
        }
      }
      for (const ending of ['.svg', '.png'])
        expect(Object.keys(files).filter((path) => path.endsWith(ending))).toHaveLength(figures.length);
    },
  );

  test('a picture has its letters, with no help from the fonts of the machine', async () => {
    const draw = (text) =>
      pngOf(
        `<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20"><text y="15" font-family="Arial, sans-serif">${text}</text></svg>`,
      );
    // Every letter that is not drawn gives the same box, and one in a word of several scripts is the likeliest not to be.
    const pictures = await Promise.all(['', 'a', 'b', ...[...'ŁŐβλжю東'].map((letter) => `${letter}ódź`)].map(draw));
    expect(new Set(pictures.map(String)).size).toBe(pictures.length);
  });
});

describe('LaTeX', () => {
  test.each(Object.keys(CASES))('%s has every cell, and a picture for each figure', async (name) => {
    const { result, tables, figures } = await partsOf(name);
    const source = await renderLatex(result, options);
    expect(source).not.toMatch(CONTROL);
    expect(source).not.toMatch(LEAK);
    expect(source.split('\\end{document}')).toHaveLength(2);
    expect(source.split('\\begin{pgfpicture}')).toHaveLength(figures.length + 1);
    const plain = source.replaceAll('\\textminus{}', '-');
    const cells = tables.flatMap(({ shown }) => shown.flatMap((row) => row.cells));
    expect(cells.filter((cell) => !plain.includes(escapeLatex(cell)))).toEqual([]);
  });

  test('knows which letters pdflatex lacks', () => expect(foreignLetters('é β ệ ж 東 ≥')).toEqual(['ж', '東']));

  const hasTex = ['pdflatex', 'pdftotext'].every((program) => !spawnSync(program, ['-v']).error);
  test.skipIf(!hasTex)('compiles in one run, within its margins, and prints awkward text as it is', async () => {
    const cwd = mkdtempSync(join(tmpdir(), 'multisite-'));
    onTestFinished(() => rmSync(cwd, { recursive: true }));
    writeFileSync(join(cwd, 'report.tex'), await renderLatex(await resultOf('effectiveness'), options));
    const { status, stdout } = spawnSync('pdflatex', ['-halt-on-error', '-interaction=nonstopmode', 'report.tex'], {
      cwd,
      encoding: 'utf8',
    });
    expect(status, stdout.slice(-1000)).toBe(0);
    expect(stdout).not.toMatch(/Overfull|Rerun/);
    spawnSync('pdftotext', ['report.pdf'], { cwd });
    const printed = readFileSync(join(cwd, 'report.txt'), 'utf8').replace(/\s/g, '');
    expect(printed).toContain(AWKWARD.slice(0, AWKWARD.indexOf('é')).replace(/\s/g, ''));
    expect(printed).toContain('[U+6771]');
  });
});

describe('Markdown', () => {
  const unescaped = (text) => text.replace(/\\(.)/g, '$1');

  test.each(Object.keys(CASES))('%s has every row, no markup of the user, and a link to each plot', async (name) => {
    const { result, tables } = await partsOf(name);
    const text = await renderMarkdown(result, { ...options, figures: 'my plots (1)' });
    const [prose] = text.split('\n```sh\n');
    expect(text).not.toMatch(CONTROL);
    expect(prose.replace(/\\./g, '')).not.toMatch(/<[a-z/]|\[a\]|\$|\*c/i);
    const lines = text.split('\n');
    expect(unescaped(lines[0])).toBe(`# ${AWKWARD}`);
    const rows = lines
      .filter((line) => /^\| (?!:?--)/.test(line))
      .map((line) => line.match(/(\\.|[^|\\])+/g).map((cell) => unescaped(cell.trim())));
    const expected = tables.flatMap(({ headings, shown }) => [headings, ...shown.map(({ cells }) => cells)]);
    expect(rows).toEqual(expected.map((cells) => cells.map((cell) => safeText(cell).trim())));
    const links = lines.filter((line) => line.startsWith('![')).map((line) => line.match(/\(([^()]*)\)$/)[1]);
    expect(links.sort()).toEqual((await renderPlots(result)).map((plot) => `my%20plots%20%281%29/${plot.name}.svg`).sort());
  });

  test('with no folder it holds its plots', async () => {
    const result = await resultOf('impacts');
    const [, held] = (await renderMarkdown(result)).match(/data:image\/svg\+xml;base64,([^)]*)/);
    expect(Buffer.from(held, 'base64').toString()).toBe((await renderPlots(result))[0].svg);
  });
});
