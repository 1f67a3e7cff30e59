// Every site's parts, and their sampling covariances.
import type { CellColumn, Cells } from '../../../kernels/contract/cells';
import { addScaled, times } from '../../../math/arrays';
import { combine, multiplied } from '../../../math/columns';
import { Design } from './design';
import { type AugmentedModel, type AugmentedProblem, FIRST_PATH } from './model';
import { type Link, Path, type Setting } from './path';
import { People, type SiteLinear } from './people';
import { describeSlopes, leftoverBiases, type SlopeSummary } from './slopes';
import type { Term } from './terms';

export interface Covariances<Each> {
  /** Goodman's (1960) estimate, which is unbiased for a product and can be negative. */
  unbiased: Each;
  /** The same before the product's own term is taken off. */
  firstOrder: Each;
}

/** Each column has an entry for each site. */
export interface Parts {
  values: Float64Array[];
  /** Of parts a and b, at [a][b]. */
  covariances: Covariances<Float64Array[][]>;
  /** What the common coefficients add to each site's term in the error of the average. */
  commonErrors: Float64Array[];
  /** For each path, an estimate of the bias from covariates' slopes that differ by site, and are not the site's own. */
  leftoverBiases: Float64Array[];
  /** Whether most sites have fewer slopes of their own than there are covariates. */
  mostShareSlopes: boolean;
  slopes: SlopeSummary;
}

/** Residuals understate the noise by the share of their freedom that common terms took, and those terms' own error adds as much. */
function inflationOf(degrees: number, taken: number): number {
  return (Math.max(1, degrees) / Math.max(1, degrees - taken)) ** 2;
}

function pathsOf(setting: Setting, { paths, consecutive }: AugmentedModel, { counterfactual }: AugmentedProblem): Path[] {
  const { design } = setting;
  const { people } = design;
  const regression = design.regression();
  const pathOf = (mediator: number, arm: number): Path =>
    new Path(setting, design.regression(mediator), {
      arm,
      moved: [mediator === 0, mediator === 1],
      reweighting: null,
      link: null,
    });
  const isProduct = ({ holds }: Term): boolean => holds.length > 1;
  const linkFor = (moved: boolean[]): Link | null => {
    if (!moved.includes(false)) return null;
    // The second's shift leaves out what the first passes on to it. Controls who lack some value of that cannot show it, and the treated stand in.
    if (consecutive) return { path: pathOf(0, Number(!design.variesInControls(0))), serves: () => true, sign: -1 };
    // The product of independent mediators moves with one of them as it does among the treated.
    return design.terms.some(isProduct) ? { path: pathOf(moved.indexOf(true), 1), serves: isProduct, sign: 1 } : null;
  };
  return paths.map(({ arm, moved }, p) => {
    const reweighting = combine([people.sharesOf(counterfactual[p]), people.shares], [1, -1]);
    return new Path(setting, regression, { arm, moved, reweighting: people.cells.hold(reweighting), link: linkFor(moved) });
  });
}

/** For each site, Σ first[a][b] · second[a][b]. */
function traceOf(first: Float64Array[][], second: Float64Array[][]): Float64Array {
  const products = first.flatMap((row, a) => row.map((entry, b) => multiplied(entry, second[a][b])));
  return combine(
    products,
    products.map(() => 1),
  );
}

export function findParts(cells: Cells, model: AugmentedModel, problem: AugmentedProblem): Parts {
  const { layout, siteShares } = problem;
  const people = new People(cells, layout, problem.weights);
  const design = new Design(people, model, layout.rows);
  const columns = design.terms.filter(({ kind, holds }) => kind === 'linear' && holds.length > 0);
  const impacts = columns.map((term) => design.impactOn([term], [1]));
  const impactOn = (term: Term): SiteLinear => impacts[columns.indexOf(term)];
  const paths = pathsOf({ design, siteShares, averageImpacts: design.averageImpacts(siteShares), impactOn }, model, problem);
  const { regression } = paths[0];
  const fit = regression.fit(design.outcome.column);
  const found = paths.map((path) => path.of(fit));
  const parts: SiteLinear[] = [
    people.impactOn(design.outcome, 1, 0),
    model.nonresponse ? design.impactOnOutcome() : people.impactOn(design.outcome),
    {
      values: combine(
        impacts.map(({ values }) => values),
        design.scales,
      ),
      influence: cells.combine(
        impacts.map(({ influence }) => influence),
        design.scales,
      ),
    },
    ...found,
  ];

  // A part errs with who is in each arm, and a path with the outcomes that its slopes were fitted to.
  const noise = regression.scaledResiduals(fit);
  const withNoise = (loading: CellColumn): CellColumn => cells.multiply(loading, noise);
  const controls = (column: CellColumn): CellColumn => cells.combine([column], [-1, 0]);
  const influences = parts.map(({ influence }) => influence);
  const pathErrors = paths.map(({ loading }) => withNoise(loading));
  const ofShifts = people.siteProducts(influences, influences);
  const ofErrors = people.siteProducts(pathErrors, [
    withNoise(controls(people.contrast)),
    withNoise(people.contrast),
    ...pathErrors,
  ]);
  const everySite = siteShares.map(() => 1);
  const slopeErrors = times(2 * columns.length, (place) =>
    withNoise(regression.plusOwn(null, regression.solveOwn(regression.only(place, everySite)))),
  );
  const ofSlopes = people.siteProducts(slopeErrors, slopeErrors);

  const inflation = {
    shifts: inflationOf(people.count - 2 * people.sites, design.adjusting),
    errors: inflationOf(regression.degrees, regression.taken),
  };
  const adjusted = parts.map((_, a) => a > 1 || (a === 1 && model.nonresponse));
  const firstOrder = ofShifts.map((row, a) =>
    row.map((entry, b) => combine([entry], [adjusted[a] && adjusted[b] ? inflation.shifts : 1])),
  );
  const excess = firstOrder.map((row) => row.map((entry) => new Float64Array(entry.length)));
  const scaledNoise = [controls(people.scaledContrast), people.scaledContrast].map(withNoise);
  paths.forEach(({ steps }, p) => {
    const part = FIRST_PATH + p;
    const shifts = steps.map(({ shift }) => shift.influence);
    for (const { place, shift } of steps) {
      // A slope, and the covariance of its shift with a mean outcome, are made of the same outcomes.
      const [overlaps] = people.siteProducts([cells.multiply(shift.influence, slopeErrors[place])], scaledNoise);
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

  const none = times(FIRST_PATH, () => new Float64Array(people.sites));
  return {
    values: parts.map(({ values }) => values),
    covariances: {
      firstOrder,
      unbiased: firstOrder.map((row, a) => row.map((entry, b) => combine([entry, excess[a][b]], [1, -1]))),
    },
    commonErrors: [...none, ...found.map(({ commonErrors }) => commonErrors)],
    leftoverBiases: leftoverBiases(design, paths, fit),
    mostShareSlopes: design.afforded.filter((count) => count < design.covariates.factor.rows.length).length > people.sites / 2,
    slopes: describeSlopes(paths, fit, ofSlopes),
  };
}
