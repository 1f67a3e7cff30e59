/** One quick pass that clears a covariate whose gap between the arms is plainly chance, so that few need the whole test. */
import { dot } from '../../math/arrays';
import type { Randomization } from './follows-arm';

const PAIRS = 1000;

/** False for a column with gaps. */
export type Screen = (values: Float64Array) => boolean;

/**
 * For people who were randomized singly, and a whole test that fails below this `chance`. A covariate's variance within strata comes
 * from some pairs of neighbours in them.
 */
export function balanceScreen({ treated, strata: { codes, levels } }: Randomization, chance: number): Screen {
  const loadings = new Float64Array(treated.length);
  const [counts, inTreated] = [new Float64Array(levels.length), new Float64Array(levels.length)];
  const latest = new Int32Array(levels.length).fill(-1);
  const pairs: number[] = [];
  const step = Math.ceil(treated.length / PAIRS);
  for (let row = 0; row < treated.length; row++) {
    const stratum = codes[row];
    if (stratum < 0 || Number.isNaN(treated[row])) continue;
    loadings[row] = 1;
    counts[stratum]++;
    inTreated[stratum] += treated[row];
    if (row % step === 0 && latest[stratum] >= 0) pairs.push(row, latest[stratum]);
    latest[stratum] = row;
  }
  for (let row = 0; row < treated.length; row++)
    if (loadings[row] > 0) loadings[row] = treated[row] - inTreated[codes[row]] / counts[codes[row]];
  // Half the squared gap that the whole test needs, which leaves room for a rough variance.
  const limit = Math.log(2 / chance) * dot(loadings, loadings);
  return (values) => {
    const gap = dot(loadings, values);
    let squares = 0;
    for (let k = 0; k < pairs.length; k += 2) {
      const difference = values[pairs[k]] - values[pairs[k + 1]];
      squares += difference * difference;
    }
    return gap * gap < (limit * squares) / pairs.length;
  };
}
