// The combinations of the covariates on which a site has slopes of its own.
// A slope that varies by site biases the mediator's only as far as it goes with the mediator there. So the combinations are the
// principal components of the sites' own regressions of the mediators on the covariates, and the outcome has no say in them.
import type { CellColumn } from '../../../kernels/contract/cells';
import { dot, tabulate } from '../../../math/arrays';
import type { Factor } from './factor';
import type { People } from './people';

/**
 * How many a site of so many people has. They cost precision as their number over its people. At first that share falls as
 * sites grow. Where the slopes that are left over are found to vary, it is `generous`.
 */
export function affordedSlopes(people: number, generous: boolean): number {
  return Math.floor(generous ? people / 3 : Math.sqrt(people) / 2);
}

/** Columns, and their cross-products within cells. */
export interface Whitened {
  columns: CellColumn[];
  factor: Factor;
}

/** The leading ones, each with a variance of 1. A slope is shared by a site's arms, or is their difference. */
export function slopeDirections(people: People, covariates: Whitened, mediators: Whitened, count: number): CellColumn[] {
  const { cells, sites } = people;
  const rank = covariates.factor.rows.length;
  if (rank === 0 || mediators.factor.rows.length === 0) return [];
  const scales = tabulate(sites, (site) => 1 / Math.sqrt(people.size(site) + people.size(sites + site)));
  const independent = mediators.factor.rows.map((row) => cells.combine(mediators.columns.slice(0, row.length), row));
  const [control, treated] = people
    .cellProducts(independent, covariates.columns)
    .map((arm) => arm.map((scores) => covariates.factor.whiten(scores)));
  const components = [1, -1].flatMap((sign) => {
    const scores = new Float64Array(rank * independent.length * sites);
    let at = 0;
    for (let k = 0; k < rank; k++)
      for (let m = 0; m < independent.length; m++)
        for (let site = 0; site < sites; site++) scores[at++] = scales[site] * (treated[m][k][site] + sign * control[m][k][site]);
    return cells
      .eigenvectors(cells.crossProducts(scores, rank))
      .map((vector) => ({ size: Math.sqrt(dot(vector, vector)), sign, vector }));
  });
  components.sort((a, b) => b.size - a.size);
  const unit = Math.sqrt(people.count - 2 * sites);
  return components
    .filter(({ size }, k) => k < count && size > 1e-10 * components[0].size)
    .map(({ size, sign, vector }) => {
      const slopes = covariates.factor.coefficients(vector.map((entry) => (unit * entry) / size));
      return cells.combine(covariates.columns, [...slopes.map((slope) => sign * slope), ...slopes]);
    });
}
