// What every method's report must do, whatever it says.
import { describe, expect, test } from 'vitest';
import { ANALYSES } from '../../src/methods/catalog';
import { reportOf } from '../../src/methods/presenters';
import { renderPlots } from '../../src/report';
import { layOut } from '../../src/report/layout';
import { CASES, COVARIATE, OUTCOME, resultOf, sentencesOf } from './support';

const decimalsIn = (text) => (text.match(/\d\.\d+/g) ?? []).map((number) => number.length - 2);

/** All that a person reads above the technical appendix, figures aside. */
function readerText(report) {
  const blocks = layOut(report);
  const appendix = blocks.findIndex(({ text }) => text === 'Technical appendix');
  const full = blocks.findIndex(({ text }) => text === 'Full tables');
  return [...blocks.slice(0, appendix), ...(full < 0 ? [] : blocks.slice(full))]
    .flatMap(({ text, items, table }) => [
      text ?? [],
      items ?? [],
      table ? [table.title, table.headings, table.notes, table.shown.map(({ cells }) => cells)] : [],
    ])
    .flat(3);
}

describe.each(Object.keys(CASES))('the report of %s', (name) => {
  test('opens with a few sentences, and does not end four alike', async () => {
    const report = reportOf(await resultOf(name));
    expect(report.summary.length).toBeGreaterThan(0);
    expect(report.summary.length).toBeLessThanOrEqual(4);
    const endings = sentencesOf(report)
      .map((sentence) => sentence.split(' ').slice(-4).join(' '))
      .filter((ending) => !/\d/.test(ending));
    expect(endings.filter((ending) => endings.filter((other) => other === ending).length > 3)).toEqual([]);
  });

  test('gives an estimate the digits that its table does', async () => {
    const report = reportOf(await resultOf(name));
    const cells = report.tables.flatMap(({ shown }) => shown.flatMap((row) => row.cells));
    const tabled = cells.filter((cell) => /^\S+\d to \S+\d$/.test(cell));
    const ends = (interval) => interval.split(' to ').map((end) => Number(end.replaceAll(',', '')));
    const halfStep = (interval) => 0.5 * 10 ** -Math.min(...decimalsIn(interval), interval.includes('.') ? 9 : 0);
    const isRounding = (a, b) =>
      halfStep(a) !== halfStep(b) && ends(a).every((end, k) => Math.abs(end - ends(b)[k]) <= Math.max(halfStep(a), halfStep(b)));
    const said = sentencesOf(report).flatMap((text) => text.match(/(?<=% interval )-?[\d,.]+ to -?[\d,.]*\d/g) ?? []);
    expect(said.filter((interval) => !tabled.includes(interval) && tabled.some((cell) => isRounding(cell, interval)))).toEqual(
      [],
    );
  });

  test('has one number of decimals in a column, unless its units are a thousand times apart', async () => {
    const uneven = reportOf(await resultOf(name)).tables.flatMap(({ name: table, headings, align, shown }) =>
      headings.flatMap((heading, k) => {
        // A bound that would round to zero keeps its first digit.
        const cells = shown.map((row) => row.cells[k].replace(/(?<=^| )-?0\.0+[1-9](?= to)|(?<=to )-?0\.0+[1-9]$/g, ''));
        const decimals = shown
          .map((row) => row.cells[k])
          .flatMap((cell) => (/\d/.test(cell) && !cell.includes('.') ? [0] : decimalsIn(cell)));
        const span = Math.max(...decimals) - Math.min(...decimals);
        return align[k] === 'right' && new Set(cells.flatMap(decimalsIn)).size > 1 && span < 3 ? [`${table}: ${heading}`] : [];
      }),
    );
    expect(uneven).toEqual([]);
  });

  test('gives every estimate the decimals that are asked for', async () => {
    const report = reportOf(await resultOf(name), { digits: 7 });
    const intervals = [...sentencesOf(report), ...report.tables[0].shown.flatMap(({ cells }) => cells)].flatMap(
      (text) => text.match(/-?[\d,]+\.\d+ to -?[\d,]+\.\d+(?![\d%])/g) ?? [],
    );
    expect(intervals.filter((interval) => decimalsIn(interval).some((decimals) => decimals !== 7))).toEqual([]);
  });

  test('leaves codes and option names to the appendix, and separates thousands', async () => {
    const result = await resultOf(name);
    const report = reportOf(result);
    const options = Object.keys(ANALYSES[result.analysis].options).filter((option) => /[A-Z]/.test(option));
    const technical = new RegExp(`\\b([A-Z]+_[A-Z_]+|${[...options, 'minPerArm'].join('|')})\\b`);
    const texts = readerText({ ...report, citations: [] });
    expect(texts.filter((text) => technical.test(text))).toEqual([]);
    expect(texts.filter((text) => /(?<![\d.(]|, )\b\d{4,}\b(?!\))/.test(text))).toEqual([]);
  });

  test("gives every warning, and one about another estimator under that estimator's table", async () => {
    const result = await resultOf(name);
    const report = reportOf(result);
    const bare = reportOf({ ...result, warnings: [] });
    const notesOf = ({ tables }, estimator) => tables.find((table) => table.name === estimator).notes;
    const about = (estimator) => result.warnings.filter((warning) => warning.estimator === estimator);
    expect(report.cautions).toHaveLength(about(undefined).length);
    for (const { estimator } of result.warnings.filter((warning) => warning.estimator))
      expect(notesOf(report, estimator).length - notesOf(bare, estimator).length).toBe(about(estimator).length);
  });

  test('says labels in place of names', async () => {
    const result = { ...(await resultOf(name)), labels: { [OUTCOME]: 'Pay', [COVARIATE]: 'Age', m1: 'Diploma' } };
    const plots = (await renderPlots(result)).flatMap(({ svg }) => svg.split(/<[^>]*>/));
    // A formula is code, like the command.
    const texts = [...readerText(reportOf(result)), ...plots].filter((text) => !text.includes(' ~ '));
    expect(texts.filter((text) => /\by (<|&lt;)img|@SUM|\bm1\b/.test(text))).toEqual([]);
  });
});
