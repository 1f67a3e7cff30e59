// The sampling covariances of a site's parts. Each errs with who is in each arm, and a path with the outcomes that its slopes were fitted to.
import type { CellColumn } from '../../../kernels/contract/cells';
import { addScaled, times } from '../../../math/arrays';
import { combine, multiplied } from '../../../math/columns';
import type { Design } from './design';
import { FIRST_PATH } from './model';
import type { Path } from './path';
import type { SiteLinear } from './people';
import type { Fit } from './regression';

export interface Covariances<Each> {
  /** Goodman's (1960) estimate, which is unbiased for a product and can be negative. */
  unbiased: Each;
  /** The same before the product's own term is taken off. */
  firstOrder: Each;
}

/** Residuals understate the noise by the share of their freedom that common terms took, and those terms' own error adds as much. */
function inflationOf(degrees: number, taken: number): number {
  return (Math.max(1, degrees) / Math.max(1, degrees - taken)) ** 2;
}

/** For each site, Σ first[a][b] · second[a][b]. */
function traceOf(first: Float64Array[][], second: Float64Array[][]): Float64Array {
  const products = first.flatMap((row, a) => row.map((entry, b) => multiplied(entry, second[a][b])));
  return combine(
    products,
    products.map(() => 1),
  );
}

/** Of parts a and b, at [a][b], and likewise of the sites' slopes on the mediator columns. */
export function samplingCovariances(
  design: Design,
  parts: SiteLinear[],
  paths: Path[],
  fit: Fit,
  adjustedTotal: boolean,
): Covariances<Float64Array[][]> & { ofSlopes: Float64Array[][] } {
  const [{ people }, { regression }] = [design, paths[0]];
  const { cells } = people;
  const noise = regression.scaledResiduals(fit);
  const withNoise = (loading: CellColumn): CellColumn => cells.multiply(loading, noise);
  /** The errors that a contrast brings to the controls' mean, and to the impact. */
  const onMeans = (contrast: CellColumn): CellColumn[] => [cells.combine([contrast], [-1, 0]), contrast].map(withNoise);
  const influences = parts.map(({ influence }) => influence);
  const pathErrors = paths.map(({ loading }) => withNoise(loading));
  const ofShifts = people.siteProducts(influences, influences);
  const ofErrors = cells.scratch(() => people.siteProducts(pathErrors, [...onMeans(people.contrast), ...pathErrors]));
  const slopeErrors = times(2 * regression.slopes.length, (place) =>
    withNoise(regression.plusOwn(null, regression.solveOwn(regression.unit(place)))),
  );
  const ofSlopes = people.siteProducts(slopeErrors, slopeErrors);

  const inflation = {
    shifts: inflationOf(people.count - 2 * people.sites, design.adjusting),
    errors: inflationOf(regression.degrees, regression.taken),
  };
  const adjusted = parts.map((_, a) => a > 1 || (a === 1 && adjustedTotal));
  const firstOrder = ofShifts.map((row, a) =>
    row.map((entry, b) => combine([entry], [adjusted[a] && adjusted[b] ? inflation.shifts : 1])),
  );
  const excess = firstOrder.map((row) => row.map((entry) => new Float64Array(entry.length)));
  const scaledNoise = onMeans(people.scaledContrast);
  paths.forEach(({ steps }, p) => {
    const part = FIRST_PATH + p;
    const shifts = steps.map(({ shift }) => shift.influence);
    for (const { place, shift } of steps) {
      // A slope, and the covariance of its shift with a mean outcome, are made of the same outcomes.
      const [overlaps] = cells.scratch(() =>
        people.siteProducts([cells.multiply(shift.influence, slopeErrors[place])], scaledNoise),
      );
      for (const mean of [0, 1]) addScaled(excess[part][mean], overlaps[mean], 1);
    }
    for (const mean of [0, 1]) {
      addScaled(firstOrder[part][mean], ofErrors[p][mean], 1);
      [firstOrder[mean][part], excess[mean][part]] = [firstOrder[part][mean], excess[part][mean]];
    }
    paths.forEach((other, q) => {
      const ofSteps = people.siteProducts(
        shifts,
        other.steps.map(({ shift }) => shift.influence),
      );
      const ofPlaces = steps.map((step) => other.steps.map(({ place }) => ofSlopes[step.place][place]));
      addScaled(firstOrder[part][FIRST_PATH + q], ofErrors[p][2 + q], inflation.errors);
      addScaled(excess[part][FIRST_PATH + q], traceOf(ofSteps, ofPlaces), inflation.shifts * inflation.errors);
    });
  });

  const unbiased = firstOrder.map((row, a) => row.map((entry, b) => combine([entry, excess[a][b]], [1, -1])));
  return { firstOrder, unbiased, ofSlopes };
}
