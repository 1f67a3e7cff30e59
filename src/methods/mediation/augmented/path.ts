// A path: the change in one arm's fitted outcome when some mediators take their distribution from the other arm.
// At a site it is ±(the impact on the terms that hold them, each times its coefficient) + the remainder.
import type { CellColumn } from '../../../kernels/contract/cells';
import { addScaled, sum } from '../../../math/arrays';
import { combine, multiplied } from '../../../math/columns';
import type { Design } from './design';
import { columnsOf, influenceOf, type SiteLinear, type Variable } from './people';
import type { Fit, SiteRegression } from './regression';
import type { Term } from './terms';

export interface Route {
  arm: number;
  /** By mediator. */
  moved: boolean[];
  /** The counterfactual shares less the arm's own, in cell order. They reweight the residuals. */
  reweighting: CellColumn | null;
  /** Where one of two mediators moves alone, some terms' shifts take a second path, with the term for its outcome. */
  link: Link | null;
}

export interface Link {
  path: Path;
  serves(term: Term): boolean;
  /** With 1 that path is the term's whole shift. With −1 it is taken from the impact on the term. */
  sign: 1 | -1;
}

/** What all paths have in common. */
export interface Setting {
  design: Design;
  siteShares: Float64Array;
  averageImpacts: Map<Term, number>;
  /** Of a mediator column. */
  impactOn(term: Term): SiteLinear;
}

/** `influence` is what the people bring through their mediators, with the coefficients held fixed. */
export interface PathValue extends SiteLinear {
  /** Each site's part in the error that the common coefficients give to the average over sites. */
  commonErrors: Float64Array;
}

/** One mediator column that moves. */
export interface Step {
  /** Of its slope, among a site's own coefficients. */
  place: number;
  /** The change in its mean. */
  shift: SiteLinear;
}

/** A path is linear in the outcome, and all that it needs of the mediators and covariates is worked out once. */
export class Path {
  readonly steps: Step[];
  /** The derivative of a site's value in each of its own coefficients. */
  readonly onOwn: Float64Array[];
  /** That in each person's outcome, with the common coefficients held fixed. */
  readonly loading: CellColumn;
  private readonly sign: number;
  /** The derivative of the average over sites in each person's residual, by way of the common coefficients. */
  private readonly commonLoading: CellColumn;
  /** The same, as a derivative in their outcome. */
  private readonly commonOnOutcomes: CellColumn;
  /** Each site's leverage on that part of the average. */
  private readonly leverages: Float64Array;

  constructor(
    private readonly setting: Setting,
    readonly regression: SiteRegression,
    readonly route: Route,
  ) {
    const { people, terms, slopes } = regression;
    const { arm, reweighting, link } = route;
    this.sign = 1 - 2 * arm;
    this.steps = slopes.flatMap((index, k) => {
      const term = terms[index];
      if (!this.moves(term)) return [];
      const passed = link?.serves(term) ? link.path.passedOn(term) : null;
      return { place: regression.place(arm, k), shift: this.shiftOf(setting.impactOn(term), passed) };
    });
    this.onOwn = regression.zeros();
    for (const { place, shift } of this.steps) this.onOwn[place] = shift.values;
    this.loading = regression.plusOwn(reweighting && regression.lessOwn(reweighting).residuals, regression.solveOwn(this.onOwn));

    const columns = columnsOf(terms);
    const negated = setting.siteShares.map((share) => -share);
    const onCommon = people.cells.scratch(() => people.armTotals(people.combineBySite([this.loading], [negated]), columns));
    const passed = link?.path.averagesOn(columns);
    terms.forEach((term, k) => {
      if (!this.moves(term)) return;
      const impact = this.takesImpact(term) ? Number(setting.averageImpacts.get(term)) : 0;
      onCommon[arm][k] += this.sign * (impact + (passed && link?.serves(term) ? link.sign * passed[k] : 0));
    });
    const [control, treated] = regression.solveCommon(onCommon);
    this.commonLoading = people.cells.combine(columns, [...control, ...treated]);
    this.commonOnOutcomes = regression.lessOwn(this.commonLoading).residuals;
    const [[information]] = people.siteProducts([this.commonLoading], [this.commonOnOutcomes]);
    const whole = sum(information);
    this.leverages = information.map((own) => own / whole || 0);
  }

  private moves({ holds }: Term): boolean {
    return holds.some((mediator) => this.route.moved[mediator]);
  }

  private takesImpact(term: Term): boolean {
    const { link } = this.route;
    return this.moves(term) && !(link?.sign === 1 && link.serves(term));
  }

  private shiftOf(impact: SiteLinear, passed: SiteLinear | null): SiteLinear {
    const parts = passed ? [impact, passed] : [impact];
    const coefficients = [this.sign, this.sign * (this.route.link?.sign ?? 0)].slice(0, parts.length);
    return {
      values: combine(
        parts.map(({ values }) => values),
        coefficients,
      ),
      influence: this.regression.people.cells.combine(
        parts.map(({ influence }) => influence),
        coefficients,
      ),
    };
  }

  /** The average over sites of `passedOn`, for each of these columns. */
  private averagesOn(columns: CellColumn[]): Float64Array {
    const { people } = this.regression;
    const { siteShares } = this.setting;
    const loading = people.combineBySite([this.loading, this.commonOnOutcomes], [siteShares, siteShares.map(() => 1)]);
    return combine(people.armTotals(loading, columns), [this.sign, this.sign]);
  }

  /** What this path, from control to treatment, does to a term. Its influence has the errors of that regression too. */
  private passedOn({ column }: Variable): PathValue {
    const { regression } = this;
    const { cells } = regression.people;
    const fit = regression.fit(column);
    const found = this.of(fit);
    const errors = cells.multiply(this.loading, regression.scaledResiduals(fit));
    const [values, commonErrors] = [found.values, found.commonErrors].map((each) => combine([each], [this.sign]));
    return { values, commonErrors, influence: cells.combine([found.influence, errors], [this.sign, this.sign]) };
  }

  of(fit: Fit): PathValue {
    return this.regression.people.cells.scratch(() => this.evaluate(fit), influenceOf);
  }

  private evaluate({ common, departures, residuals }: Fit): PathValue {
    const { people, terms } = this.regression;
    const { arm, reweighting, link } = this.route;
    const fitted = (wanted: (term: Term) => boolean): [Term[], number[]] => [
      terms.filter(wanted),
      [...common[arm]].filter((_, k) => wanted(terms[k])),
    ];
    const linked = (term: Term): boolean => this.moves(term) && Boolean(link?.serves(term));
    const passed = link && terms.some(linked) ? link.path.passedOn(people.combine(...fitted(linked))) : null;
    const shared = this.shiftOf(this.setting.design.impactOn(...fitted((term) => this.takesImpact(term))), passed);

    const [[scores, remainders]] = people.siteProducts([residuals], [this.commonLoading, ...(reweighting ? [reweighting] : [])]);
    const values = shared.values;
    for (const { place, shift } of this.steps) addScaled(values, multiplied(departures[place], shift.values), 1);
    if (remainders) addScaled(values, remainders, 1);
    const commonErrors = scores.map((score, site) => score / Math.sqrt(Math.max(1e-6, 1 - this.leverages[site])));
    if (link && passed) addScaled(commonErrors, passed.commonErrors, this.sign * link.sign);
    const influence = people.combineBySite(
      [shared.influence, ...this.steps.map(({ shift }) => shift.influence)],
      [values.map(() => 1), ...this.steps.map(({ place }) => departures[place])],
    );
    return { values, influence, commonErrors };
  }
}
