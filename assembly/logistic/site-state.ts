import { doubles } from '../memory';

/** What a random-intercept model knows of each site at the parameters last evaluated. */
export class SiteState {
  /** Σ weight · outcome */
  successes: usize;
  /** The conditional mode of the site's intercept, in log-odds. */
  mode: usize;
  /** The weighted sums of outcome − p, p (1 − p) and p (1 − p) (1 − 2p) at that mode. */
  excess: usize;
  variance: usize;
  skew: usize;

  constructor(sites: i32) {
    this.successes = doubles(sites);
    this.mode = doubles(sites);
    this.excess = doubles(sites);
    this.variance = doubles(sites);
    this.skew = doubles(sites);
  }
}
