// From the columns to the outcome model's terms, and the adjustment of a site's impacts for the covariates.
import { dot, pick, times } from '../../../math/arrays';
import { inverseFactor, solveWith } from '../../../math/matrices';
import { affordedSlopes, slopeDirections, type Whitened } from './directions';
import type { AugmentedModel } from './model';
import { columnsOf, type People, type SiteLinear, type Variable } from './people';
import { ALIASED_SHARE, type RegressionDesign, SiteRegression, steadied } from './regression';
import { flexibleTerms, standardScores, type Term } from './terms';

export class Design {
  readonly outcome: Variable;
  /** The covariates, the standardised mediator columns, and then the flexible terms. */
  readonly terms: Term[];
  readonly covariates: Whitened;
  /** The SD of each mediator column. */
  readonly scales: number[];
  /** How many of the terms adjust an impact. */
  readonly adjusting: number;
  /** On how many directions among the covariates each site has slopes of its own. */
  readonly afforded: number[];
  private readonly whole: RegressionDesign;
  /** The places of the terms that precede assignment, and the `inverseFactor` of their cross-products. */
  private readonly baseline: { places: number[]; factor: Float64Array[] };

  constructor(
    readonly people: People,
    model: AugmentedModel,
    rows: Int32Array,
  ) {
    const { cells, sites } = people;
    const raw = model.mediators.map(({ values }) => pick(values, rows));
    const scored = raw.map((values) => standardScores(values) ?? { values: new Float64Array(rows.length), sd: 0 });
    const linear = [
      ...model.covariates.map((values): Term => ({ ...cells.centre(values, true), holds: [], kind: 'linear' })),
      ...scored.map(
        ({ values }, k): Term => ({ ...cells.centre(values, false), holds: [model.mediators[k].of], kind: 'linear' }),
      ),
    ];
    const width = model.covariates.length;
    const slopes = scored.map((_, k) => width + k);
    this.outcome = cells.centre(model.outcome, true);
    this.scales = scored.map(({ sd }) => sd);

    // A straight regression, pooled over sites and arms, gives the covariates' predictions.
    const first = cells.armProducts(columnsOf([...linear, this.outcome]), 0);
    const pooled = (places: number[], row: number): Float64Array =>
      Float64Array.from(places, (place) => first[0][row][place] + first[1][row][place]);
    const factorOf = (places: number[]): Float64Array[] =>
      inverseFactor(
        places.map((row) => pooled(places, row)),
        ALIASED_SHARE,
      ).rows;
    const [onCovariates, onAll] = [width, linear.length].map((count) => times(count, (k) => k));
    this.covariates = { columns: columnsOf(linear.slice(0, width)), factor: factorOf(onCovariates) };
    const predict = (coefficients: Float64Array): Float64Array | null =>
      width === 0
        ? null
        : (standardScores(people.valuesOf(people.combine(linear.slice(0, width), coefficients.subarray(0, width))))?.values ??
          null);
    const ingredients = {
      rows,
      covariates: model.covariates,
      mediators: model.mediators.map((mediator, k) => ({
        ...mediator,
        values: scored[k].values,
        raw: raw[k],
        predicted: predict(solveWith(this.covariates.factor, pooled(onCovariates, slopes[k]))),
      })),
      predictedOutcome: predict(solveWith(factorOf(onAll), pooled(onAll, linear.length))),
    };
    const smallerArm = Math.min(people.starts[sites], people.count - people.starts[sites]);
    this.terms = [...linear, ...flexibleTerms(people, ingredients, smallerArm - sites * (1 + slopes.length))];

    const later = cells.armProducts(columnsOf(this.terms), linear.length);
    const products = first.map((top, arm) => [
      ...linear.map((_, a) => Float64Array.of(...top[a].subarray(0, linear.length), ...later[arm].map((row) => row[a]))),
      ...later[arm],
    ]);
    const afforded = times(sites, (site) => affordedSlopes(people.size(site) + people.size(sites + site), model.generous));
    this.afforded = afforded;
    const mediators = { columns: slopes.map((k) => linear[k].column), factor: factorOf(slopes) };
    const directions = slopeDirections(
      people,
      this.covariates,
      mediators,
      afforded.reduce((a, b) => Math.max(a, b)),
    );
    this.whole = { terms: this.terms, products, slopes, directions, afforded };

    const places = this.placesOf(({ holds, kind }) => holds.length === 0 && kind !== 'weights');
    const together = places.map((a) => places.map((b) => products[0][a][b] + products[1][a][b]));
    this.baseline = { places, factor: inverseFactor(steadied(together, this.at(places)), ALIASED_SHARE).rows };
    this.adjusting = this.baseline.factor.length;
  }

  private placesOf(wanted: (term: Term) => boolean): number[] {
    return this.terms.flatMap((term, place) => (wanted(term) ? place : []));
  }

  private at(places: number[]): Term[] {
    return places.map((place) => this.terms[place]);
  }

  /** The regression on all the mediators, or on one `alone`. */
  regression(alone: number | null = null): SiteRegression {
    if (alone === null) return new SiteRegression(this.people, this.whole);
    const { products, slopes } = this.whole;
    const places = this.placesOf(({ holds, kind }) => kind !== 'weights' && holds.every((mediator) => mediator === alone));
    return new SiteRegression(this.people, {
      ...this.whole,
      terms: this.at(places),
      products: products.map((arm) => places.map((a) => Float64Array.from(places, (b) => arm[a][b]))),
      slopes: slopes.map((place) => places.indexOf(place)).filter((place) => place >= 0),
    });
  }

  /** Each site's impact on a variable, adjusted for the terms that precede assignment, with slopes common to all sites and both arms. */
  adjustedImpact(variable: Variable): SiteLinear {
    const { people, baseline } = this;
    const terms = this.at(baseline.places);
    const [control, treated] = people.armTotals(variable.column, columnsOf(terms));
    const slopes = solveWith(
      baseline.factor,
      control.map((total, k) => total + treated[k]),
    );
    return people.impactOn(people.combine([variable, ...terms], [1, ...slopes.map((slope) => -slope)]));
  }

  /** The mean over sites of the adjusted impact on each term. */
  averageImpacts(siteShares: Float64Array): Map<Term, number> {
    const { baseline, whole, terms } = this;
    const plain = this.people.averageImpacts(terms, siteShares);
    const gaps = solveWith(
      baseline.factor,
      Float64Array.from(baseline.places, (place) => plain[place]),
    );
    const explained = (a: number): number =>
      dot(
        gaps,
        Float64Array.from(baseline.places, (b) => whole.products[0][a][b] + whole.products[1][a][b]),
      );
    return new Map(terms.map((term, place) => [term, plain[place] - explained(place)]));
  }
}
