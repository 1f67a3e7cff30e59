import { LinearModel } from '../linear/model';
import { Moments } from '../linear/moments';
import { Gram } from '../math/gram';
import { Random } from '../math/random';
import { dot, fill, scale, sum } from '../math/vector';
import { at, Columns, cell, copy, doubles, put, Reader } from '../memory';

class Arm {
  counts: usize;
  means: usize;
  withinSquares: f64;
  rows: f64;

  constructor(reader: Reader, sites: i32) {
    this.counts = reader.address();
    this.means = reader.address();
    this.withinSquares = at(reader.address(), 0);
    this.rows = sum(this.counts, sites);
  }
}

/** Both steps of Hong and colleagues' method, on each site's counts and means. */
export class TwoStep {
  private sites: i32;
  private adjusted: bool;
  private control: Arm;
  private treated: Arm;
  private controlEffects: usize;
  private firstColumns: Columns;
  private controlColumns: Columns;
  private treatedColumns: Columns;
  private first: LinearModel;
  private second: LinearModel;
  private gram: Gram = new Gram();

  constructor(reader: Reader) {
    const sites = reader.int();
    const adjusted = reader.int() !== 0;
    const control = new Arm(reader, sites);
    const treated = new Arm(reader, sites);
    const covariates = reader.list();
    const intercept = doubles(sites);
    const zeros = doubles(sites);
    const controlEffects = doubles(sites);
    fill(intercept, 1, sites);
    // Step 2 has (1, X, control effect) for everyone, then the same for the treated alone.
    const block = covariates.length + 2;
    const firstColumns = new StaticArray<usize>(block);
    const controlColumns = new StaticArray<usize>(2 * block + 1);
    const treatedColumns = new StaticArray<usize>(2 * block + 1);
    for (let k = 0; k < block; k++) {
      const column = k === 0 ? intercept : k < block - 1 ? covariates[k - 1] : controlEffects;
      firstColumns[k] = column;
      controlColumns[k] = column;
      controlColumns[block + k] = zeros;
      treatedColumns[k] = column;
      treatedColumns[block + k] = column;
    }
    firstColumns[block - 1] = control.means;
    controlColumns[2 * block] = control.means;
    treatedColumns[2 * block] = treated.means;
    this.sites = sites;
    this.adjusted = adjusted;
    this.control = control;
    this.treated = treated;
    this.controlEffects = controlEffects;
    this.firstColumns = firstColumns;
    this.controlColumns = controlColumns;
    this.treatedColumns = treatedColumns;
    this.first = new LinearModel([new Moments(sites, 1, block)], false, 0);
    this.second = new LinearModel([new Moments(sites, 2, 2 * block + 1), new Moments(sites, 2, 2 * block + 1)], false, 0);
  }

  private estimate(thorough: bool): bool {
    const control = this.control;
    const treated = this.treated;
    this.first.strata[0].fromCells(this.gram, control.counts, this.firstColumns, 0b1, control.withinSquares, control.rows);
    if (thorough) this.first.fit();
    else this.first.refit();
    const modes = this.first.modes.data;
    const size = Math.sqrt(dot(modes, modes, this.sites) / this.sites);
    scale(this.controlEffects, modes, this.adjusted && size > 0 ? 1 / size : 0, this.sites);
    // The impact is the first random effect, because the intercept's variance is expected to vanish.
    this.second.strata[0].fromCells(this.gram, control.counts, this.controlColumns, 0b10, control.withinSquares, control.rows);
    this.second.strata[1].fromCells(this.gram, treated.counts, this.treatedColumns, 0b11, treated.withinSquares, treated.rows);
    if (thorough) this.second.fit();
    else this.second.refit();
    return this.first.converged && this.second.converged;
  }

  report(out: usize): void {
    this.estimate(true);
    this.second.write(this.first.write(out));
  }

  /** One bootstrap draw, as `drawSites` in src/kernels/ts/two-step.ts describes: the true effects, then their estimates. */
  draw(out: usize, population: usize, random: Random): void {
    const sites = this.sites;
    const controlSd = at(population, 0);
    const carried = at(population, 1);
    const credited = at(population, 2);
    const spread = at(population, 3);
    const noise = at(population, 4);
    const degrees = at(population, 5);
    const controlVariance = at(population, 6);
    const treatedVariance = at(population, 7);
    let variance: f64 = -1;
    for (let turn = 0; turn < 50 && variance < 0; turn++) variance = spread / random.chiSquared(degrees) - noise;
    const sd = Math.sqrt(max(variance, 0));
    for (let site = 0; site < sites; site++) {
      const context = controlSd * random.normal();
      const own = sd * random.normal();
      put(out, site, own + credited * context);
      put(this.control.means, site, context + Math.sqrt(controlVariance / at(this.control.counts, site)) * random.normal());
      put(
        this.treated.means,
        site,
        carried * context + own + Math.sqrt(treatedVariance / at(this.treated.counts, site)) * random.normal(),
      );
    }
    this.control.withinSquares = controlVariance * random.chiSquared(this.control.rows - sites);
    this.treated.withinSquares = treatedVariance * random.chiSquared(this.treated.rows - sites);
    if (this.estimate(false)) copy(cell(out, sites), this.second.modes.data, sites);
    else put(out, 0, NaN);
  }
}
