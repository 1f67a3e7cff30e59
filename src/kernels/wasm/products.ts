import type { Arena } from './arena';

export function crossProducts(arena: Arena, columns: Float64Array[], weights: Float64Array | null): number[][] {
  const out = arena.reserve(columns.length ** 2);
  arena.exports.crossProducts(
    arena.integers([...arena.list(columns), weights ? arena.doubles(weights) : 0, columns[0].length]),
    out,
  );
  return arena.reader(out).matrix(columns.length);
}

export function designProducts(arena: Arena, columns: Float64Array[], count: number, sets: (Int32Array | null)[]): number[][][] {
  const size = columns.length + 1;
  const request = arena.integers(arena.list(columns));
  const work = arena.reserve(Math.max(...sets.map((rows) => (rows ? size * (rows.length + 1) : count))));
  const out = arena.reserve(size ** 2);
  return sets.map((rows) => {
    arena.exports.designProducts(request, rows ? arena.integers(rows) : 0, rows?.length ?? count, work, out);
    return arena.reader(out).matrix(size);
  });
}
