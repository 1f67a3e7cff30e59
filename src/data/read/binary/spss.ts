/** SPSS data as columns. We read the format ourselves because sav-reader needs Node's streams and buffers. */
import { checkBytes, checkShape } from '../../limits';
import type { Column } from '../../table';
import { type CellRules, Cells, cellRules, columnOfCells, declaredText, numberColumn, withLabel } from '../cells';
import type { Decode } from '../encoding';
import { concatenate, inflate } from '../inflate';
import type { ReadSettings } from '../options';
import { tidy } from '../spelling';
import { columnFilter, type FileColumn, unreadColumn } from '../wanted';
import { Cursor, untilZero } from './cursor';
import { readDictionary, type SpssDictionary, type SpssVariable } from './spss-dictionary';

const SYSTEM_MISSING = -Number.MAX_VALUE;
/** In compressed data, each 8 bytes become one of these codes, or a small whole number plus a bias. */
const CODE = { padding: 0, end: 252, literal: 253, spaces: 254, missing: 255 };

/** The cases, with only the wanted variables if they had to be unpacked. */
interface Cases {
  data: Uint8Array;
  rows: number;
  rowSize: number;
  /** Where a part of a variable lies in a row of `data`, given where it lies in a case of the file. */
  place(offset: number): number;
}

export async function readSpss(bytes: Uint8Array, options: ReadSettings): Promise<FileColumn[]> {
  const cursor = new Cursor(bytes, 'SPSS');
  const dictionary = readDictionary(cursor, options.encoding);
  const isWanted = columnFilter(options);
  const cases = await readCases(
    cursor,
    dictionary,
    dictionary.variables.filter(({ name }) => isWanted(name)),
  );
  const rules = cellRules(options, true);
  return dictionary.variables.map((variable) =>
    isWanted(variable.name)
      ? withLabel(readVariable(variable, cases, dictionary.decode, cursor.littleEndian, rules), variable.label)
      : unreadColumn(variable.name, cases.rows),
  );
}

function readVariable(
  variable: SpssVariable,
  { data, rows, rowSize, place }: Cases,
  decode: Decode,
  littleEndian: boolean,
  rules: CellRules,
): Column {
  const { name, labels, missingRanges, missingTexts } = variable;
  const parts = variable.parts.map(({ offset, width }) => ({ offset: place(offset), width }));
  if (parts[0].width > 0) {
    const cells = new Cells(rows);
    for (let row = 0; row < rows; row++) {
      const pieces = parts.map(({ offset, width }) => data.subarray(row * rowSize + offset, row * rowSize + offset + width));
      const text = tidy(decode(untilZero(pieces.length === 1 ? pieces[0] : concatenate(pieces))));
      if (!missingTexts.includes(text)) cells.set(row, text);
    }
    return declaredText(columnOfCells(name, cells, rules));
  }
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  const values = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    const value = view.getFloat64(row * rowSize + parts[0].offset, littleEndian);
    values[row] = value === SYSTEM_MISSING ? Number.NaN : value;
  }
  for (const [low, high] of missingRanges) {
    // "LOWEST" is written by some programs as NaN, which must leave that end open.
    for (let row = 0; row < rows; row++) if (!(values[row] < low || values[row] > high)) values[row] = Number.NaN;
  }
  return numberColumn(name, values, rules, labels);
}

async function readCases(cursor: Cursor, dictionary: SpssDictionary, wanted: SpssVariable[]): Promise<Cases> {
  const { compression, bias, rowSize } = dictionary;
  const countRows = (size: number): number => {
    const rows = dictionary.rows < 0 ? size / rowSize : dictionary.rows;
    if (!Number.isInteger(rows) || rows !== Math.floor(size / rowSize)) cursor.fail('its cases do not match its header');
    checkShape(rows, wanted.length);
    return rows;
  };
  if (compression === 0)
    return { rows: countRows(cursor.remaining), data: cursor.take(cursor.remaining), rowSize, place: (offset) => offset };
  if (compression !== 1 && compression !== 2) cursor.fail('its compression is of no known kind');
  const packed = compression === 1 ? cursor.take(cursor.remaining) : await inflateBlocks(cursor);

  // Each 8 bytes of a case has a place in the kept row, or -1.
  const places = new Int32Array(rowSize / 8).fill(-1);
  let keptSize = 0;
  for (const { offset, width } of wanted.flatMap(({ parts }) => parts)) {
    for (let at = 0; at < Math.max(1, width); at += 8, keptSize += 8) places[(offset + at) / 8] = keptSize;
  }
  let codes = 0;
  forEachCode(packed, cursor, () => {
    codes++;
  });
  const rows = countRows(8 * codes);
  checkBytes(rows * keptSize, 'The decompressed file');
  const data = new Uint8Array(rows * keptSize);
  const view = new DataView(data.buffer);
  let [slot, rowStart] = [0, 0];
  forEachCode(packed, cursor, (code, literalAt) => {
    if (places[slot] >= 0 && rowStart < data.length) {
      const at = rowStart + places[slot];
      if (code === CODE.literal) for (let k = 0; k < 8; k++) data[at + k] = packed[literalAt + k];
      else if (code === CODE.spaces) data.fill(32, at, at + 8);
      else view.setFloat64(at, code === CODE.missing ? SYSTEM_MISSING : code - bias, cursor.littleEndian);
    }
    if (++slot < places.length) return;
    slot = 0;
    rowStart += keptSize;
  });
  return { data, rows, rowSize: keptSize, place: (offset) => places[offset / 8] };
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
