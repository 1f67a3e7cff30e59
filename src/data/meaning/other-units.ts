/** A site that recorded a column in other units, such as cents for dollars, would outweigh the rest. */
import { counted, quoteList, type Warning } from '../../errors';
import { sumOver } from '../../math/arrays';
import { median } from '../../math/median';
import type { Categories } from '../column/categories';

/** Real sites often differ by less than this factor. */
const LEAST_FACTOR = 5;
/** A few sites that differ widely leave a smaller gap than this by chance, so it must be three times their range. */
const PLAIN_FACTOR = 30;
const FEWEST_VALUES = 3;
const SAMPLED = 500;

/** One site's values other than zero. A change of units adds the same to each of their logarithms. */
interface Scale {
  site: string;
  count: number;
  meanLog: number;
  squaredLogs: number;
  sd: number;
}

/** An indicator has no units. Rows from all through the file show that, and spare a pass for each of what may be dozens. */
function isCoded(values: Float64Array, rows: Int32Array): boolean {
  const step = Math.ceil(rows.length / SAMPLED);
  for (let i = 0; i < rows.length; i += step) if (Math.abs(values[rows[i]] * (values[rows[i]] - 1)) > 0) return false;
  return true;
}

/** The one pass that every analysis pays for. */
function sizesDiffer(values: Float64Array, { codes, levels }: Categories, rows: Int32Array): boolean {
  const [totals, counts] = [new Float64Array(levels.length), new Int32Array(levels.length)];
  for (let i = 0; i < rows.length; i++) {
    const size = Math.abs(values[rows[i]]);
    if (!(size > 0)) continue;
    totals[codes[rows[i]]] += size;
    counts[codes[rows[i]]]++;
  }
  const means = totals
    .map((total, site) => total / counts[site])
    .filter((_, site) => counts[site] >= FEWEST_VALUES)
    .sort();
  return means[means.length - 1] > LEAST_FACTOR * means[0];
}

function scalesOf(values: Float64Array, { codes, levels }: Categories, rows: Int32Array): Scale[] {
  const sums = levels.map((site) => ({ site, count: 0, logs: 0, squaredLogs: 0, all: 0, total: 0, squares: 0 }));
  for (let i = 0; i < rows.length; i++) {
    const value = values[rows[i]];
    const own = sums[codes[rows[i]]];
    if (!own || !Number.isFinite(value)) continue;
    own.all++;
    own.total += value;
    own.squares += value * value;
    if (value === 0) continue;
    const log = Math.log(Math.abs(value));
    own.count++;
    own.logs += log;
    own.squaredLogs += log * log;
  }
  return sums
    .filter(({ count }) => count >= FEWEST_VALUES)
    .map(({ site, count, logs, squaredLogs, all, total, squares }) => {
      const variance = squares / all - (total / all) ** 2;
      const sd = variance > (1e-12 * squares) / all ? Math.sqrt(variance) : 0;
      return { site, count, meanLog: logs / count, squaredLogs: Math.max(0, squaredLogs - (logs * logs) / count), sd };
    })
    .sort((a, b) => a.meanLog - b.meanLog);
}

/** The sites beyond a gap that is wider than the range of all the others, and that chance does not explain (after Dixon, 1950). */
export function otherUnitsWarnings(name: string, values: Float64Array, sites: Categories, rows: Int32Array): Warning[] {
  if (isCoded(values, rows) || !sizesDiffer(values, sites, rows)) return [];
  const scales = scalesOf(values, sites, rows);
  const within = sumOver(scales.length, (k) => scales[k].squaredLogs) / sumOver(scales.length, (k) => scales[k].count - 1);
  for (let cut = 1; cut < scales.length; cut++) {
    const [below, above] = [scales[cut - 1], scales[cut]];
    const gap = above.meanLog - below.meanLog;
    if (gap < Math.max(Math.log(LEAST_FACTOR), 4 * Math.sqrt(within / below.count + within / above.count))) continue;
    const [low, high] = [scales.slice(0, cut), scales.slice(cut)];
    const [odd, usual] = high.length <= low.length ? [high, low] : [low, high];
    const typical = (some: Scale[], field: 'meanLog' | 'sd'): number => median(Float64Array.from(some, (scale) => scale[field]));
    const factor = Math.exp(typical(high, 'meanLog') - typical(low, 'meanLog'));
    // Other units stretch the spread too, as a real difference in level need not.
    const isStretched = typical(high, 'sd') > (factor / LEAST_FACTOR + 2) * typical(low, 'sd');
    const range = usual[usual.length - 1].meanLog - usual[0].meanLog;
    if (gap < (gap < Math.log(PLAIN_FACTOR) ? 3 : 1) * range || !isStretched) continue;
    const where = `${counted(odd.length, 'site')} (${quoteList(odd.map(({ site }) => site))})`;
    const size = `about ${Number(factor.toPrecision(2))} times ${odd === high ? 'larger' : 'smaller'}`;
    const message = `Column "${name}" has values ${size} in ${where} than in the others, as if they were recorded in other units. If so, convert them before relying on this result.`;
    return [{ code: 'LIKELY_OTHER_UNITS', message }];
  }
  return [];
}
