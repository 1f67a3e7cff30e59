/**
 * hyparquet allocates whatever a page's counts ask for, so one damaged byte can exhaust memory, which cannot be caught.
 * This walks the pages of a flat column first and checks those counts.
 */
import type { ColumnMetaData, Compressors } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { Cursor } from './cursor';

export function checkPages(bytes: Uint8Array, chunk: ColumnMetaData, optional: boolean, compressors: Compressors): void {
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  const cursor: Cursor = new Cursor(bytes, 'Parquet').seek(start).section(Number(chunk.total_compressed_size));
  const within = (count: number, most: number): number =>
    count >= 0 && count <= most ? count : cursor.fail('a page has an impossible size');
  let valuesLeft = Number(chunk.num_values);
  let bytesLeft = Number(chunk.total_uncompressed_size);

  while (valuesLeft > 0) {
    const reader = { view: cursor.view, offset: cursor.at };
    const header = parquetHeader(reader);
    const body = cursor.seek(reader.offset).section(header.compressed_page_size);
    const size = within(header.uncompressed_page_size, bytesLeft);
    bytesLeft -= size;
    const unpacked = (unpackedSize: number): Cursor =>
      new Cursor(decompressPage(body.take(body.remaining), unpackedSize, chunk.codec, compressors), 'Parquet');

    if (header.type === 'DICTIONARY_PAGE') {
      within(header.dictionary_page_header?.num_values ?? -1, 8 * size);
      continue;
    }
    const v2 = header.type === 'DATA_PAGE_V2' ? header.data_page_header_v2 : undefined;
    const page = v2 ?? header.data_page_header ?? cursor.fail('a page has no header');
    const count = within(page.num_values, valuesLeft);
    valuesLeft -= count;
    let values: Cursor;
    if (v2 === undefined) {
      values = unpacked(size);
      if (optional) checkRuns(values.section(values.uint(4)), 1, count, true);
    } else {
      within(v2.num_nulls, count);
      body.skip(v2.repetition_levels_byte_length);
      checkRuns(body.section(v2.definition_levels_byte_length), 1, count, optional);
      values = v2.is_compressed === false || size === body.at ? body : unpacked(size - body.at);
    }
    if (values.remaining === 0) continue;
    if (chunk.type === 'BOOLEAN' && page.encoding === 'RLE') checkRuns(values.section(values.uint(4)), 1, count, false);
    else if (page.encoding === 'RLE' || page.encoding.endsWith('_DICTIONARY'))
      checkRuns(values, within(values.uint(1), 32), count, false);
  }
}

/** Levels and dictionary indices are stored as runs, each either one repeated value or groups of eight packed ones. */
function checkRuns(cursor: Cursor, bitWidth: number, count: number, complete: boolean): void {
  let seen = 0;
  while (seen < count && (complete || cursor.remaining > 0)) {
    let header = 0;
    for (let scale = 1, byte = 128; byte >= 128; scale *= 128) {
      byte = cursor.uint(1);
      header += (byte & 127) * scale;
    }
    const packed = header % 2 === 1;
    const length = Math.floor(header / 2);
    seen += packed ? 8 * length : length;
    // Writers pad the last run, some by a whole block.
    if (!(seen <= count + 65_536)) cursor.fail('a page holds more values than it says');
    cursor.skip(Math.min(cursor.remaining, packed ? length * bitWidth : Math.ceil(bitWidth / 8)));
  }
}
