/** SPSS data as columns. We read the format ourselves because sav-reader needs Node's streams and buffers. */
import { checkBytes, checkShape } from '../../limits';
import type { Column } from '../../table';
import { Cells, cellRules, columnOfCells, numberColumn } from '../cells';
import { concatenate, inflate } from '../inflate';
import type { ReadSettings } from '../options';
import { tidy } from '../spelling';
import { Cursor, untilZero } from './cursor';
import { readDictionary, type SpssDictionary } from './spss-dictionary';

const SYSTEM_MISSING = -Number.MAX_VALUE;
/** In compressed data, each 8 bytes become one of these codes, or a small whole number plus a bias. */
const CODE = { padding: 0, end: 252, literal: 253, spaces: 254, missing: 255 };

export async function readSpss(bytes: Uint8Array, options: ReadSettings): Promise<Column[]> {
  const cursor = new Cursor(bytes, 'SPSS');
  const dictionary = readDictionary(cursor, options.encoding);
  const { rowSize, decode } = dictionary;
  const data = await readCases(cursor, dictionary);
  const rows = dictionary.rows < 0 ? data.length / rowSize : dictionary.rows;
  if (!Number.isInteger(rows) || rows !== Math.floor(data.length / rowSize)) cursor.fail('its cases do not match its header');
  checkShape(rows, dictionary.variables.length);

  const view = new DataView(data.buffer, data.byteOffset, data.length);
  const rules = cellRules(options, true);
  return dictionary.variables.map(({ name, parts, labels, missingRanges, missingTexts }) => {
    if (parts[0].width > 0) {
      const cells = new Cells(rows);
      for (let row = 0; row < rows; row++) {
        const pieces = parts.map(({ offset, width }) => data.subarray(row * rowSize + offset, row * rowSize + offset + width));
        const text = tidy(decode(untilZero(pieces.length === 1 ? pieces[0] : concatenate(pieces))));
        if (!missingTexts.includes(text)) cells.set(row, text);
      }
      return columnOfCells(name, cells, rules);
    }
    const values = new Float64Array(rows);
    for (let row = 0; row < rows; row++) {
      const value = view.getFloat64(row * rowSize + parts[0].offset, cursor.littleEndian);
      values[row] = value === SYSTEM_MISSING ? Number.NaN : value;
    }
    for (const [low, high] of missingRanges) {
      // "LOWEST" is written by some programs as NaN, which must leave that end open.
      for (let row = 0; row < rows; row++) if (!(values[row] < low || values[row] > high)) values[row] = Number.NaN;
    }
    return numberColumn(name, values, rules, labels);
  });
}

async function readCases(cursor: Cursor, { compression, bias }: SpssDictionary): Promise<Uint8Array> {
  if (compression === 0) return cursor.take(cursor.remaining);
  if (compression !== 1 && compression !== 2) cursor.fail('its compression is of no known kind');
  const packed = compression === 1 ? cursor.take(cursor.remaining) : await inflateBlocks(cursor);

  let size = 0;
  forEachCode(packed, cursor, () => {
    size += 8;
  });
  checkBytes(size, 'The decompressed file');
  const data = new Uint8Array(size);
  const view = new DataView(data.buffer);
  let at = 0;
  forEachCode(packed, cursor, (code, literalAt) => {
    if (code === CODE.literal) for (let k = 0; k < 8; k++) data[at + k] = packed[literalAt + k];
    else if (code === CODE.spaces) data.fill(32, at, at + 8);
    else view.setFloat64(at, code === CODE.missing ? SYSTEM_MISSING : code - bias, cursor.littleEndian);
    at += 8;
  });
  return data;
}

/** Codes come eight at a time, followed by the literal values that they call for. */
function forEachCode(packed: Uint8Array, cursor: Cursor, visit: (code: number, literalAt: number) => void): void {
  for (let at = 0; at < packed.length; ) {
    const codes = at;
    at += 8;
    for (let k = codes; k < Math.min(codes + 8, packed.length); k++) {
      if (packed[k] === CODE.end) return;
      if (packed[k] === CODE.literal && at + 8 > packed.length) cursor.fail('it ends in the middle of a case');
      if (packed[k] !== CODE.padding) visit(packed[k], at);
      if (packed[k] === CODE.literal) at += 8;
    }
  }
}

/** A .zsav file holds the codes in zlib blocks, which its trailer lists. */
async function inflateBlocks(cursor: Cursor): Promise<Uint8Array> {
  cursor.skip(8);
  cursor.seek(cursor.uint(8)).skip(20);
  const index = cursor.section(24 * cursor.uint(4));
  const blocks: { compressed: Uint8Array; size: number }[] = [];
  while (index.remaining > 0) {
    index.skip(8);
    const [start, size, compressedSize] = [index.uint(8), index.uint(4), index.uint(4)];
    blocks.push({ compressed: cursor.seek(start).take(compressedSize), size });
  }
  const total = blocks.reduce((sum, { size }) => sum + size, 0);
  checkBytes(total, 'The decompressed file');
  const parts: Uint8Array[] = [];
  for (const { compressed, size } of blocks) {
    const check = (soFar: number): void => {
      if (soFar > size) cursor.fail('a block is larger than it says');
    };
    parts.push(await inflate([compressed], 'deflate', 'SPSS', check));
  }
  return concatenate(parts);
}
