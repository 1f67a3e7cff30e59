import { readdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { unzipSync, zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { categoriesOf } from '../../src/data/columns';
import { LIMITS } from '../../src/data/limits';
import { readTable } from '../../src/data/read';
import { toTable } from '../../src/data/to-table';
import { MultisiteError } from '../../src/errors';
import { type Cell, cellsOf, contents, FIXTURES, fixture, read, refusal, workbook } from './support';

const RUNS = { seed: 1, numRuns: 60 };
const FILES = readdirSync(FIXTURES).filter((name) => /^(trial|labels|types|sheets)/.test(name));

/** The columns if the bytes can still be read. Otherwise the error must be one of the two for files. */
async function attempt(bytes: Uint8Array): Promise<Record<string, Cell[]> | undefined> {
  try {
    const table = await readTable(bytes);
    for (const column of table.columns) expect(cellsOf(column)).toHaveLength(table.rows);
    return contents(table);
  } catch (error) {
    if (error instanceof MultisiteError && (error.code === 'BAD_FILE' || error.code === 'TOO_LARGE')) return undefined;
    throw error;
  }
}

/** Copies of a file with a few runs of bytes overwritten. */
function corruptions(original: Uint8Array): fc.Arbitrary<Uint8Array> {
  const byte = fc.oneof(fc.constantFrom(0, 0x7f, 0xff, 34, 10), fc.nat(255));
  const edit = fc.tuple(fc.noBias(fc.nat(original.length - 1)), fc.integer({ min: 1, max: 4 }), byte);
  return fc.array(edit, { minLength: 1, maxLength: 4 }).map((edits) => {
    const bytes = original.slice();
    for (const [at, length, value] of edits) bytes.fill(value, at, at + length);
    return bytes;
  });
}

describe.each(FILES)('%s', (name) => {
  const original = fixture(name);

  test('truncated', async () => {
    const whole = await read(original);
    const property = fc.asyncProperty(fc.noBias(fc.integer({ min: 16, max: original.length - 1 })), async (length) => {
      const columns = await attempt(original.subarray(0, length));
      // Text cut at the end of a row is a valid file. The other formats know their own length.
      if (columns !== undefined && !/\.(csv|tsv|txt|jsonl)$/.test(name)) expect(columns).toEqual(whole);
    });
    await fc.assert(property, RUNS);
  });

  test('corrupt', async () => {
    const whole = await read(original);
    const property = fc.asyncProperty(corruptions(original), async (bytes) => {
      const columns = await attempt(bytes);
      if (columns !== undefined && /\.(gz|xlsx)$/.test(name) && bytes[0] === original[0]) expect(columns).toEqual(whole);
    });
    await fc.assert(property, RUNS);
  });
});

test.each(['xl/worksheets/sheet1.xml', 'xl/sharedStrings.xml', 'xl/workbook.xml', 'xl/styles.xml'])(
  'a workbook with corrupt %s',
  async (part) => {
    const parts = unzipSync(fixture('trial.xlsx'));
    const property = fc.asyncProperty(corruptions(parts[part]), async (bytes) => {
      await attempt(zipSync({ ...parts, [part]: bytes }, { level: 0 }));
    });
    await fc.assert(property, RUNS);
  },
);

test('any jumble of text', async () => {
  const piece = fc.constantFrom(
    ',',
    ';',
    '\t',
    ' ',
    '"',
    '\\',
    '\n',
    '\r',
    '1',
    '0',
    '.',
    'a',
    'NA',
    'é',
    '{',
    '[',
    ']',
    '}',
    ':',
  );
  const property = fc.asyncProperty(fc.array(piece, { size: 'medium' }), async (pieces) => {
    await attempt(Buffer.from(pieces.join('')));
  });
  await fc.assert(property, { ...RUNS, numRuns: 20 * RUNS.numRuns });
});

describe('limits', () => {
  async function expectTooLarge(action: () => unknown, unit: string): Promise<void> {
    expect(await refusal(action)).toMatchObject({ code: 'TOO_LARGE', message: expect.stringContaining(unit) });
  }

  test('rows', async () => {
    await expectTooLarge(() => readTable(`y\n${'1\n'.repeat(LIMITS.rows + 1)}`), 'rows');
    await expectTooLarge(() => toTable({ y: new Uint8Array(LIMITS.rows + 1) }), 'rows');
    const stata = Buffer.from(fixture('trial-14.dta'));
    stata.writeUInt32LE(4e9, stata.indexOf('<N>') + 3);
    await expectTooLarge(() => readTable(stata), 'rows');
  });

  test('columns', async () => {
    await expectTooLarge(() => readTable(`${'a,'.repeat(100_000)}a\n${'1,'.repeat(100_000)}1\n`), 'columns');
  });

  test('cells of a sparse worksheet', async () => {
    await expectTooLarge(() => readTable(workbook('<row><c r="XFD1"><v>1</v></c></row>'.repeat(20_000))), 'cells');
  });

  test('category levels', async () => {
    const [ids] = toTable({ id: Float64Array.from({ length: LIMITS.levels + 1 }, (_, row) => row) }).columns;
    await expectTooLarge(() => categoriesOf(ids), 'distinct values');
  });

  test('a gzip file that says it is too large, and expands as if it were', async () => {
    const bomb = gzipSync(Buffer.alloc(20_000_000));
    bomb.writeUInt32LE(3e9, bomb.length - 4);
    await expectTooLarge(() => readTable(bomb), 'bytes');
  });

  test('a workbook that says it is too large, or is larger than it says', async () => {
    const bomb = Buffer.from(workbook(' '.repeat(1_000_000)));
    const sizeAt = bomb.lastIndexOf('PK\x01\x02') + 24;
    bomb.writeUInt32LE(3e9, sizeAt);
    await expectTooLarge(() => readTable(bomb), 'bytes');
    bomb.writeUInt32LE(100, sizeAt);
    expect((await refusal(() => readTable(bomb))).message).toContain('larger than it says');
  });
});
