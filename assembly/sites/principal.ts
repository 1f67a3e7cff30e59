import { factor, rowDot, solve, solveLower } from '../math/cholesky';
import { Random } from '../math/random';
import { at, bump, cell, clear, copy, doubles, even, intAt, put, Reader } from '../memory';

/** The bootstrap of Yuan, Feller and Miratrix (2019). src/kernels/ts/principal.ts states the estimator. */
export class Principal {
  alternatives: i32;
  private sites: i32;
  private plain: i32;
  private crossed: i32;
  private byPeople: bool;
  private hc: i32;
  private clamp: bool;
  private starts: usize;
  /** For each person, the weight times (1, outcome, covariates, one indicator per alternative). */
  private people: usize;
  private record: i32;
  private width: i32;
  private sums: usize;
  private design: usize;
  private lates: usize;
  private masses: usize;
  private centre: usize;
  private root: usize;
  private coefficients: usize;
  private contrasts: usize;
  private work: usize;
  private influences: usize;

  constructor(reader: Reader) {
    this.sites = reader.int();
    this.alternatives = reader.int();
    this.plain = reader.int();
    this.crossed = reader.int();
    this.byPeople = reader.int() !== 0;
    this.hc = reader.int();
    this.clamp = reader.int() !== 0;
    this.starts = reader.address();
    this.people = reader.address();
    this.record = even(2 + this.plain + this.crossed + this.alternatives);
    this.width = this.alternatives * (1 + this.crossed) + this.plain;
    this.sums = doubles(this.record, 2);
    this.design = doubles(this.width, this.sites);
    this.lates = doubles(this.sites);
    this.masses = doubles(this.alternatives, this.sites);
    this.centre = doubles(this.plain + this.crossed);
    this.root = doubles(this.width, this.width);
    this.coefficients = doubles(this.width);
    this.contrasts = doubles(this.width, this.alternatives);
    this.work = doubles(this.width);
    this.influences = doubles(this.alternatives);
  }

  /** Writes the number of sites left out, each stratum's effect, and their covariance; NaN first if not identified. */
  draw(out: usize, random: Random): void {
    let kept = 0;
    clear(this.centre, this.plain + this.crossed);
    for (let site = 0; site < this.sites; site++) {
      this.resample(this.sums, 2 * site, random);
      this.resample(cell(this.sums, this.record), 2 * site + 1, random);
      if (this.summarize(kept)) kept++;
    }
    put(out, 0, kept > this.width && this.regress(cell(out, 1), kept) ? f64(this.sites - kept) : NaN);
  }

  private resample(sums: usize, cellIndex: i32, random: Random): void {
    const first = intAt(this.starts, cellIndex);
    const count = intAt(this.starts, cellIndex + 1) - first;
    const bytes = usize(this.record) << 3;
    const people = this.people + usize(first) * bytes;
    clear(sums, this.record);
    // Every record has at least four numbers, and those stay in registers.
    let low = f64x2.splat(0);
    let high = low;
    for (let i = 0; i < count; i++) {
      const person = people + usize(random.below(count)) * bytes;
      low = f64x2.add(low, v128.load(person));
      high = f64x2.add(high, v128.load(person, 16));
      for (let k: usize = 32; k < bytes; k += 16) v128.store(sums + k, f64x2.add(v128.load(sums + k), v128.load(person + k)));
    }
    v128.store(sums, low);
    v128.store(sums, high, 16);
  }

  private difference(index: i32): f64 {
    return at(this.sums, this.record + index) / at(this.sums, this.record) - at(this.sums, index) / at(this.sums, 0);
  }

  /** Fills one row of the regression with shares and raw covariate means, unless the site has no compliers. */
  private summarize(index: i32): bool {
    const alternatives = this.alternatives;
    const covariates = this.plain + this.crossed;
    const row = cell(this.design, index * this.width);
    const weight = at(this.sums, 0) + at(this.sums, this.record);
    let compliers: f64 = 0;
    let whole: f64 = 0;
    for (let a = 0; a < alternatives; a++) {
      const share = -this.difference(2 + covariates + a);
      compliers += share;
      put(row, a, this.clamp ? max(share, 0) : share);
      whole += at(row, a);
    }
    if (!(compliers > 1e-12)) return false;
    for (let a = 0; a < alternatives; a++) {
      put(row, a, at(row, a) / whole);
      put(this.masses, index * alternatives + a, this.byPeople ? at(row, a) * compliers * weight : 1);
    }
    put(this.lates, index, this.difference(1) / compliers);
    for (let k = 0; k < covariates; k++) {
      put(row, alternatives + k, (at(this.sums, 2 + k) + at(this.sums, this.record + 2 + k)) / weight);
      bump(this.centre, k, at(row, alternatives + k));
    }
    return true;
  }

  /** Centres the covariates, crosses them with the shares, and averages the rows that each stratum's effect stands for. */
  private completeDesign(kept: i32): void {
    const alternatives = this.alternatives;
    const plain = this.plain;
    const width = this.width;
    clear(this.contrasts, width * alternatives);
    for (let site = 0; site < kept; site++) {
      const row = cell(this.design, site * width);
      for (let k = 0; k < plain + this.crossed; k++) put(this.work, k, at(row, alternatives + k) - at(this.centre, k) / kept);
      copy(cell(row, alternatives), this.work, plain);
      for (let a = 0; a < alternatives; a++) {
        const mass = at(this.masses, site * alternatives + a);
        const contrast = cell(this.contrasts, a * width);
        bump(contrast, a, mass);
        for (let k = 0; k < plain; k++) bump(contrast, alternatives + k, mass * at(this.work, k));
        for (let k = 0; k < this.crossed; k++) {
          const position = alternatives * (k + 1) + plain + a;
          put(row, position, at(row, a) * at(this.work, plain + k));
          bump(contrast, position, mass * at(this.work, plain + k));
        }
      }
    }
    for (let a = 0; a < alternatives; a++) {
      const mass = at(this.contrasts, a * width + a);
      for (let k = 0; k < width; k++) put(this.contrasts, a * width + k, at(this.contrasts, a * width + k) / mass);
    }
  }

  private regress(out: usize, kept: i32): bool {
    const alternatives = this.alternatives;
    const width = this.width;
    this.completeDesign(kept);
    clear(this.root, width * width);
    clear(this.coefficients, width);
    for (let site = 0; site < kept; site++) {
      const row = cell(this.design, site * width);
      for (let a = 0; a < width; a++) {
        bump(this.coefficients, a, at(row, a) * at(this.lates, site));
        for (let b = 0; b <= a; b++) bump(this.root, a * width + b, at(row, a) * at(row, b));
      }
    }
    if (factor(this.root, width, 1e-10) < width) return false;
    solve(this.root, width, this.coefficients);
    for (let a = 0; a < alternatives; a++) {
      put(out, a, rowDot(cell(this.contrasts, a * width), this.coefficients, width));
      solveLower(this.root, width, cell(this.contrasts, a * width));
    }
    const covariance = cell(out, alternatives);
    clear(covariance, alternatives * alternatives);
    for (let site = 0; site < kept; site++) {
      const row = cell(this.design, site * width);
      const residual = at(this.lates, site) - rowDot(row, this.coefficients, width);
      solveLower(this.root, width, row);
      const free = 1 - rowDot(row, row, width);
      if (free < 1e-9) return false;
      const inflation =
        this.hc === 0 ? 1 : this.hc === 1 ? f64(kept) / f64(kept - width) : this.hc === 2 ? 1 / free : 1 / (free * free);
      for (let a = 0; a < alternatives; a++)
        put(this.influences, a, residual * rowDot(row, cell(this.contrasts, a * width), width));
      for (let a = 0; a < alternatives; a++) {
        for (let b = 0; b < alternatives; b++)
          bump(covariance, a * alternatives + b, inflation * at(this.influences, a) * at(this.influences, b));
      }
    }
    return true;
  }
}
