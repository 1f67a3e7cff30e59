// From the columns to the outcome model's terms, and the adjustment of a site's impacts for the covariates.
import { pick, split, sumOver, tabulate, times } from '../../../math/arrays';
import { combine } from '../../../math/columns';
import { affordedSlopes, slopeDirections, type Whitened } from './directions';
import { Factor } from './factor';
import type { AugmentedModel } from './model';
import { columnsOf, influenceOf, type People, type SiteLinear, type Variable } from './people';
import { type RegressionDesign, SiteRegression, tieBreak } from './regression';
import { tellingPairs } from './telling-pairs';
import { flexibleTerms, standardScores, type Term } from './terms';

/** A symmetric matrix, from its first `known` rows as far as their columns go, and the `later` rows whole. */
function extended(top: Float64Array[], later: Float64Array[], known: number): Float64Array[] {
  const rows = split(new Float64Array(known * (known + later.length)), known);
  rows.forEach((row, a) => {
    row.set(top[a].subarray(0, known));
    for (let k = 0; k < later.length; k++) row[known + k] = later[k][a];
  });
  return [...rows, ...later];
}

export class Design {
  readonly outcome: Variable;
  /** The covariates, the standardised mediator columns, and then the flexible terms. */
  readonly terms: Term[];
  readonly covariates: Whitened;
  /** The mean sum of a covariate's squared correlations with all of them: 1 if they are unrelated. */
  readonly repetition: number;
  /** The SD of each mediator column. */
  readonly scales: number[];
  /** How many of the terms adjust an impact. */
  readonly adjusting: number;
  /** On how many directions among the covariates each site has slopes of its own. */
  readonly afforded: number[];
  private readonly whole: RegressionDesign;
  /** The places of the terms that precede assignment, their products with every term, and those among themselves. */
  private readonly baseline: { places: number[]; withTerms: Float64Array[]; factor: Factor };

  constructor(
    readonly people: People,
    model: AugmentedModel,
    rows: Int32Array,
  ) {
    const { cells, sites } = people;
    const raw = model.mediators.map(({ values }) => pick(values, rows));
    const scored = raw.map((values) => standardScores(values) ?? { values: new Float64Array(rows.length), sd: 0 });
    const covariates = model.covariates.map((values): Term => ({ ...cells.centre(values, true), holds: [], kind: 'linear' }));
    const columns = scored.map(
      ({ values }, k): Term => ({ ...cells.centre(values, false), holds: [model.mediators[k].of], kind: 'linear' }),
    );
    const [linear, width] = [[...covariates, ...columns], covariates.length];
    this.outcome = cells.centre(model.outcome, true);
    this.scales = scored.map(({ sd }) => sd);

    // A straight regression, pooled over sites and arms, gives the covariates' predictions.
    const first = cells.armProducts(columnsOf([...linear, this.outcome]), 0);
    const pooled = first[0].map((row, a) => combine([row, first[1][a]], [1, 1]));
    const factorOf = (from: number, to: number): Factor => new Factor(cells, to - from, (a, b) => pooled[from + a][from + b]);
    this.covariates = { columns: columnsOf(covariates), factor: factorOf(0, width) };
    const squaredCorrelation = (a: number, b: number): number => pooled[a][b] ** 2 / (pooled[a][a] * pooled[b][b]) || 0;
    this.repetition = Math.max(1, sumOver(width, (a) => sumOver(width, (b) => squaredCorrelation(a, b))) / (width || 1));
    const predict = (factor: Factor, target: number): Float64Array | null => {
      if (width === 0) return null;
      const slopes = factor.solve(pooled[target]).subarray(0, width);
      return standardScores(cells.scratch(() => people.valuesOf(people.combine(covariates, slopes))))?.values ?? null;
    };
    const ingredients = {
      rows,
      covariates: model.covariates,
      mediators: model.mediators.map((mediator, k) => ({
        ...mediator,
        values: scored[k].values,
        raw: raw[k],
        predicted: predict(this.covariates.factor, width + k),
      })),
      predictedOutcome: predict(factorOf(0, linear.length), linear.length),
      telling: () =>
        columns.flatMap((column, k) =>
          cells.scratch(() => tellingPairs(people, covariates, column, this.covariates.factor.solve(pooled[width + k]))),
        ),
    };
    const smallerArm = Math.min(people.starts[sites], people.count - people.starts[sites]);
    const degrees = smallerArm - sites * (1 + columns.length);
    this.terms = [...linear, ...flexibleTerms(people, ingredients, degrees)];

    const products = cells
      .armProducts(columnsOf(this.terms), linear.length)
      .map((later, arm) => extended(first[arm], later, linear.length));
    const afforded = times(sites, (site) => affordedSlopes(people.size(site) + people.size(sites + site), model.generous));
    const mediators = { columns: columnsOf(columns), factor: factorOf(width, linear.length) };
    const most = afforded.reduce((a, b) => Math.max(a, b));
    const directions = slopeDirections(people, this.covariates, mediators, most);
    this.afforded = afforded;
    this.whole = { terms: this.terms, products, slopes: columns.map((_, k) => width + k), directions, afforded };

    const places = this.placesOf(({ holds, kind }) => holds.length === 0 && kind !== 'weights');
    const withTerms = places.map((a) => combine([products[0][a], products[1][a]], [1, 1]));
    const steadied = (a: number, b: number): number =>
      withTerms[a][places[b]] * (a === b ? 1 + tieBreak(this.terms[places[a]]) : 1);
    this.baseline = { places, withTerms, factor: new Factor(cells, places.length, steadied) };
    this.adjusting = this.baseline.factor.rows.length;
  }

  private placesOf(wanted: (term: Term) => boolean): number[] {
    return this.terms.flatMap((term, place) => (wanted(term) ? place : []));
  }

  private at(places: number[]): Term[] {
    return places.map((place) => this.terms[place]);
  }

  variesInControls(mediator: number): boolean {
    const { slopes, products } = this.whole;
    return slopes.every((place) => !this.terms[place].holds.includes(mediator) || products[0][place][place] > 0);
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

  /** Each site's impact, adjusted for the terms that precede assignment with slopes common to all sites and both arms. */
  private adjustedImpact(variables: Variable[], coefficients: number[], withBaseline: Float64Array): SiteLinear {
    const { people, baseline } = this;
    const slopes = baseline.factor.solve(withBaseline).map((slope) => -slope);
    const terms = [...variables, ...this.at(baseline.places)];
    return people.cells.scratch(() => people.impactOn(people.combine(terms, [...coefficients, ...slopes])), influenceOf);
  }

  impactOnOutcome(): SiteLinear {
    const totals = this.people.armTotals(this.outcome.column, columnsOf(this.at(this.baseline.places)));
    return this.adjustedImpact([this.outcome], [1], combine(totals, [1, 1]));
  }

  /** On a combination of some terms. */
  impactOn(terms: Term[], coefficients: number[]): SiteLinear {
    const { withTerms } = this.baseline;
    const places = terms.map((term) => this.terms.indexOf(term));
    const withBaseline = tabulate(withTerms.length, (a) =>
      sumOver(places.length, (k) => coefficients[k] * withTerms[a][places[k]]),
    );
    return this.adjustedImpact(terms, coefficients, withBaseline);
  }

  /** The mean over sites of the adjusted impact on each term. */
  averageImpacts(siteShares: Float64Array): Map<Term, number> {
    const { places, withTerms, factor } = this.baseline;
    const plain = this.people.averageImpacts(this.terms, siteShares);
    const gaps = factor.solve(tabulate(places.length, (k) => plain[places[k]]));
    const adjusted = combine([plain, ...withTerms], [1, ...gaps.map((gap) => -gap)]);
    return new Map(this.terms.map((term, place) => [term, adjusted[place]]));
  }
}
