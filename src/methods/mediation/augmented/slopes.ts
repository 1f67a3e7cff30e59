// How far each site's slopes are its own: what it borrows of the mediators', and the harm of what it shares of the covariates'.
import { dot, split, sum, tabulate } from '../../../math/arrays';
import { combine } from '../../../math/columns';
import { chiSquaredTail } from '../../../math/distributions';
import { sharesOf } from '../../../models/pooling';
import { betweenCovariance } from '../pooling';
import type { Design } from './design';
import type { Path } from './path';
import type { Fit, SiteRegression } from './regression';

/** A site borrows a slope if over this share of it comes from its other arm, or from other sites. */
const BORROWED = 0.25;

/** A list by slope has the controls' slope on each mediator column, and then that of the treated. Each has an entry for each site. */
export interface SlopeSummary {
  /** By slope, whether the site borrows it. */
  borrows: Uint8Array[];
  /** By path: the SD of the error that borrowing gives it, for each independent way in which a site's true slopes may depart. */
  borrowingErrors: Float64Array[][];
  /** By slope, its variance if every person's error had a variance of 1. */
  unitVariances: Float64Array[];
  /** The residual degrees of freedom before the common terms, and how many those take. */
  degrees: number;
  taken: number;
}

/** `noise` has the sampling covariances of the slopes. */
export function describeSlopes(paths: Path[], { departures }: Fit, noise: Float64Array[][]): SlopeSummary {
  const { regression } = paths[0];
  const { people, slopes, degrees, taken } = regression;
  const units = noise.map((_, place) => regression.unit(place));
  const borrows = units.map((unit, place) =>
    Uint8Array.from(regression.borrowed(unit)[place], (share) => Number(share > BORROWED)),
  );
  const between = (a: number, b: number): number => {
    const weights = tabulate(people.sites, (site) =>
      borrows[a][site] || borrows[b][site] ? 0 : people.size(site) + people.size(people.sites + site),
    );
    return weights.filter(Boolean).length < 2
      ? 0
      : Math.max(0, betweenCovariance(departures[a], departures[b], noise[a][b], sharesOf(weights)));
  };
  // A site's true departures on a mediator column have a part that its arms share, and a part for each.
  const sources = slopes.flatMap((_, control) => {
    const treated = control + slopes.length;
    const variances = [between(control, control), between(treated, treated)];
    const shared = Math.min(between(control, treated), ...variances);
    return [
      { places: [control, treated], variance: shared },
      { places: [control], variance: variances[0] - shared },
      { places: [treated], variance: variances[1] - shared },
    ];
  });
  return {
    borrows,
    borrowingErrors: paths.map(({ onOwn }) => {
      const borrowed = regression.borrowed(onOwn);
      return sources.map(({ places, variance }) =>
        combine(
          places.map((place) => borrowed[place]),
          places.map(() => Math.sqrt(variance)),
        ),
      );
    }),
    unitVariances: units.map((unit, place) => regression.solveOwn(unit)[place]),
    degrees,
    taken,
  };
}

/**
 * For each path, its loading on each covariate times the residuals' slope on that covariate, cell by cell. The mean of that is 0
 * if the slopes that a site shares are right for it, and is otherwise close to the bias.
 */
export function leftoverBiases({ people, covariates, afforded }: Design, paths: Path[], { residuals }: Fit): Float64Array[] {
  const { sites } = people;
  const biases = paths.map(() => new Float64Array(sites));
  const products = people.cellProducts([residuals, ...paths.map(({ loading }) => loading)], covariates.columns);
  for (const arm of [0, 1]) {
    const [moments, ...loadings] = products[arm];
    const slopes = covariates.factor.solveColumns(moments);
    // A site with every slope of its own has only the penalty's trace of them left.
    const scales = tabulate(sites, (site) =>
      afforded[site] >= 2 * covariates.factor.rows.length
        ? 0
        : (people.count - 2 * sites) / Math.max(1, people.size(arm * sites + site) - 1),
    );
    for (const [p, loading] of loadings.entries())
      for (const [k, slope] of slopes.entries())
        for (let site = 0; site < sites; site++) biases[p][site] += scales[site] * loading[k][site] * slope[site];
  }
  return biases;
}

/**
 * Tests each covariate in each arm for slopes on the outcome that still differ by site: the sites' squared scores are set against their
 * robust variances, on Satterthwaite's degrees of freedom. Gives the smaller of two p-values: Bonferroni's, which finds one slope
 * that varies much, and that of the tests' sum (Brown, 1975), which finds many that vary a little.
 */
export function sharedSlopesPValue(design: Design, regression: SiteRegression, fit: Fit): number {
  const { people, covariates, repetition } = design;
  const { cells } = people;
  const errors = regression.scaledResiduals(fit);
  const scores = people.cellProducts([fit.residuals], covariates.columns);
  const tests = covariates.columns.flatMap((column, k) => {
    const [squares, fourths] = cells.scratch(() => {
      const terms = cells.multiply(column, errors);
      return [terms, cells.multiply(terms, terms)].map((each) => split(cells.products([each], [each]), 2));
    });
    return squares.flatMap((variances, arm) => {
      const expected = regression.unexplained[arm][k] * sum(variances);
      // A person's own square is on both sides, so only pairs of people make them differ.
      const degrees = sum(variances) ** 2 / (dot(variances, variances) - sum(fourths[arm]));
      const own = scores[arm][0][k];
      return expected > 0 && degrees > 0 && degrees < Infinity
        ? { statistic: (degrees * dot(own, own)) / expected, degrees }
        : [];
    });
  });
  if (tests.length === 0) return 1;
  const total = (part: 'statistic' | 'degrees'): number => sum(tests.map((test) => test[part])) / repetition;
  const singly = tests.map(({ statistic, degrees }) => tests.length * chiSquaredTail(statistic, degrees));
  return Math.min(chiSquaredTail(total('statistic'), total('degrees')), ...singly);
}
