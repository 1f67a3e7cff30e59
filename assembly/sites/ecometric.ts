import { LinearModel } from '../linear/model';
import { Moments } from '../linear/moments';
import { Gram } from '../math/gram';
import { Random } from '../math/random';
import { sum } from '../math/vector';
import { at, copy, doubles, intAt, put, Reader } from '../memory';
import { MetaRegression } from './meta-regression';

/** The SIMEX and jackknife loops of Judkins and Durham (2021). */
export class Ecometric {
  deletions: i32;
  private sites: i32;
  private deleted: usize;
  private variance: f64;
  private withinVariance: f64;
  private reportCounts: usize;
  private reportSquares: usize;
  private mediator: usize;
  private exactMediator: usize;
  private regression: MetaRegression;
  private reports: LinearModel;
  private reportColumns: StaticArray<usize>;
  private gram: Gram = new Gram();

  constructor(reader: Reader) {
    const sites = reader.int();
    const columns = reader.list();
    this.sites = sites;
    this.regression = new MetaRegression(columns, reader.address(), sites);
    this.deletions = reader.int();
    this.deleted = reader.address();
    this.variance = at(reader.address(), 0);
    this.withinVariance = at(reader.address(), 0);
    this.reportCounts = reader.address();
    this.reportSquares = reader.address();
    this.mediator = columns[columns.length - 2];
    this.exactMediator = doubles(sites);
    this.reports = new LinearModel([new Moments(sites, 1, 2)], true, 0);
    this.reportColumns = [columns[0], columns[columns.length - 2]];
    copy(this.exactMediator, this.mediator, sites);
  }

  /** The slope with noise of `share` times the measurement variance added: on all sites, then without each deleted one. */
  simexPoint(out: usize, share: f64, random: Random): void {
    const regression = this.regression;
    for (let site = 0; site < this.sites; site++) {
      const sd = Math.sqrt((share * this.withinVariance) / at(this.reportCounts, site));
      put(this.mediator, site, at(this.exactMediator, site) + sd * random.normal());
    }
    regression.forget();
    regression.fit(this.variance, -1);
    put(out, 0, regression.slope);
    const variance = regression.variance;
    if (this.deletions > 0) regression.expand(variance);
    for (let k = 0; k < this.deletions; k++) {
      regression.fit(variance, intAt(this.deleted, k));
      put(out, k + 1, regression.slope);
    }
  }

  /** The slope, the between-site variance and the reports' intraclass correlation, without one site. */
  withoutSite(out: usize, index: i32): void {
    const site = intAt(this.deleted, index);
    this.regression.fit(this.variance, site);
    put(out, 0, this.regression.slope);
    put(out, 1, this.regression.variance);
    const count = at(this.reportCounts, site);
    const squares = sum(this.reportSquares, this.sites) - at(this.reportSquares, site);
    put(this.reportCounts, site, 0);
    this.reports.strata[0].fromCells(
      this.gram,
      this.reportCounts,
      this.reportColumns,
      0b1,
      squares,
      sum(this.reportCounts, this.sites),
    );
    put(this.reportCounts, site, count);
    this.reports.refit();
    const ratio = at(this.reports.factor, 0) * at(this.reports.factor, 0);
    put(out, 2, this.reports.converged || ratio > 199 ? ratio / (1 + ratio) : NaN);
  }
}
