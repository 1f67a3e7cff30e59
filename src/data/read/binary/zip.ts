/** The entries of a zip archive. fflate would unpack them without checking their checksums. */
import { checkBytes, LIMITS } from '../../limits';
import { inflate } from '../inflate';
import { Cursor } from './cursor';

/** Each entry's name, in lower case, and a function that unpacks it. */
export type Archive = Map<string, () => Promise<Uint8Array>>;

const IN_ZIP64 = 0xffffffff;
const GZIP_HEADER = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3];

export function openZip(bytes: Uint8Array): Archive {
  const cursor = new Cursor(bytes, 'Excel');
  let end = bytes.length - 22;
  while (!cursor.seek(end).accept('PK\x05\x06')) if (--end < bytes.length - 66_000) cursor.fail('it ends before its contents do');
  let directory = cursor.seek(end + 16).uint(4);
  if (directory === IN_ZIP64) directory = cursor.seek(cursor.seek(end - 12).uint(8) + 48).uint(8);

  const archive: Archive = new Map();
  for (cursor.seek(directory); cursor.accept('PK\x01\x02'); ) {
    const entry = cursor.section(42);
    const stored = entry.seek(6).uint(2) === 0;
    const checksum = entry.seek(12).take(4);
    const [compressedSize, size, nameSize, extraSize, commentSize] = [4, 4, 2, 2, 2].map((width) => entry.uint(width));
    const name = new TextDecoder().decode(cursor.take(nameSize));
    const place = widen([size, compressedSize, entry.seek(38).uint(4)], cursor.section(extraSize));
    cursor.skip(commentSize);
    archive.set(name.replaceAll('\\', '/').toLowerCase(), () => unpack(new Cursor(bytes, 'Excel'), place, stored, checksum));
  }
  return archive;
}

/** Sizes and offsets may be written out in full in an extra field. */
function widen(values: number[], extra: Cursor): number[] {
  while (values.includes(IN_ZIP64) && extra.remaining >= 4) {
    const id = extra.uint(2);
    const field = extra.section(extra.uint(2));
    if (id === 1) return values.map((value) => (value === IN_ZIP64 ? field.uint(8) : value));
  }
  return values;
}

/** An entry's checksum and size are the trailer of a gzip stream, so as one the platform verifies both. */
function unpack(
  cursor: Cursor,
  [size, compressedSize, start]: number[],
  stored: boolean,
  checksum: Uint8Array,
): Promise<Uint8Array> {
  checkBytes(size, 'The decompressed workbook', LIMITS.documentBytes);
  cursor.seek(start + 26).skip(cursor.uint(2) + cursor.uint(2));
  const data = cursor.take(compressedSize);
  const trailer = Uint8Array.of(...checksum, size, size >>> 8, size >>> 16, size >>> 24);
  const parts = [Uint8Array.from(GZIP_HEADER), ...(stored ? storedBlocks(data) : [data]), trailer];
  return inflate(parts, 'gzip', 'Excel', (soFar) => {
    if (soFar > size) cursor.fail('a part of it is larger than it says');
  });
}

/** Uncompressed bytes as a deflate stream. */
function storedBlocks(data: Uint8Array): Uint8Array[] {
  const blocks: Uint8Array[] = [];
  for (let at = 0; at < data.length; at += 0xffff) {
    const block = data.subarray(at, at + 0xffff);
    blocks.push(Uint8Array.of(0, block.length, block.length >> 8, ~block.length, ~block.length >> 8), block);
  }
  return [...blocks, Uint8Array.of(1, 0, 0, 0xff, 0xff)];
}
