import { Columns, doubles, even, intAt, integers, putInt } from '../memory';

/** Rows sorted by site, each site padded to an even length with a row of zeros. */
export class Layout {
  rows: i32 = 0;
  largestSite: i32 = 0;
  private starts: usize;

  constructor(public sites: i32) {
    this.starts = integers(sites + 1);
  }

  /** Sites must be added in order. */
  addSite(site: i32, people: i32): void {
    this.rows += even(people);
    this.largestSite = max(this.largestSite, even(people));
    putInt(this.starts, site + 1, this.rows);
  }

  @inline start(site: i32): i32 {
    return intAt(this.starts, site);
  }

  @inline length(site: i32): i32 {
    return intAt(this.starts, site + 1) - intAt(this.starts, site);
  }

  newColumn(): usize {
    return doubles(this.rows);
  }
}

/** The data of one logistic model. Both lists of columns begin with the intercept. */
export class Design {
  constructor(
    public layout: Layout,
    public outcome: usize,
    /** Zero for padding and for rows that the model is not fitted to. */
    public weights: usize,
    /** Whether any weight is other than 0 or 1. */
    public weighted: bool,
    public fixed: Columns,
    public random: Columns,
  ) {}
}
