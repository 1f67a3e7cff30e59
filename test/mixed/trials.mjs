// Seeded trials for the tests and for remake-fixtures.mjs. The generator is its own, so that no change to the
// library can alter the data that R's stored answers belong to.

/** Park and Miller's minimal standard generator. */
export function generator(seed) {
  let state = 1 + ((seed * 2654435761) % 2147483646);
  const uniform = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal, oneOf: (...choices) => choices[Math.floor(uniform() * choices.length)] };
}

/**
 * Rows with an outcome `y` and a 0/1 outcome `passed`. `sds` are those of the site effects on the intercept, `arm`, `x` and `u`;
 * `correlation` ties the last three to the first. `takeUp` and `report` serve principal effects and ecometric mediation.
 */
export function trial({ seed = 1, sites = 24, size = 30, uneven = 0.4, ...rest } = {}) {
  const { sds = [0.6, 0.5, 0, 0], correlation = 0.3, treatedShare = 0.5, treatedSd = 1.3, baseline = 0 } = rest;
  const { alternatives = ['home', 'other'] } = rest;
  const { uniform, normal, oneOf } = generator(seed);
  const rows = [];
  for (let site = 1; site <= sites; site++) {
    const first = normal();
    const effects = sds.map((sd, k) => sd * (k === 0 ? first : correlation * first + Math.sqrt(1 - correlation ** 2) * normal()));
    const [urban, quality, intake] = [normal(), normal(), 0.5 * normal()];
    const pull = alternatives.map(() => 1.5 * normal());
    const people = Math.max(4, Math.round(size * Math.exp(uneven * normal())));
    const treated = Math.min(people - 2, Math.max(2, Math.round(people * treatedShare)));
    for (let person = 0; person < people; person++) {
      const [arm, x, u] = [Number(person < treated), intake + normal(), normal()];
      const fixed = baseline + 0.5 * x - 0.3 * u + 0.2 * urban + arm * (0.4 + 0.3 * sds[1] * quality);
      const mean = fixed + effects[0] + effects[1] * arm + effects[2] * x + effects[3] * u;
      const appeal = pull.map((own) => own + normal());
      const attends = uniform() < (arm ? 0.9 : 0.1);
      rows.push({
        site: `s${site}`,
        arm,
        x,
        u,
        urban,
        kind: oneOf('a', 'b', 'c'),
        weight: oneOf(1, 1, 2, 3),
        y: mean + (arm ? treatedSd : 1) * normal(),
        passed: Number(uniform() < 1 / (1 + Math.exp(-mean))),
        takeUp: attends ? 'program' : alternatives[appeal.indexOf(Math.max(...appeal))],
        report: arm ? quality + 2 * normal() : null,
      });
    }
  }
  return rows;
}

/** Trial number `seed` of an assortment of sizes, with variances at 0 and correlations at ±1 among them, and its six models. */
export function assorted(seed) {
  const { oneOf } = generator(1_000_000 + seed);
  const data = trial({
    seed,
    sites: oneOf(6, 8, 12, 20, 40, 80),
    size: oneOf(8, 12, 20, 40, 80),
    uneven: oneOf(0, 0.4, 1),
    sds: [oneOf(0, 0.1, 0.5, 1.5), oneOf(0, 0.1, 0.4, 1), oneOf(0, 0.3), oneOf(0, 0, 0.5)],
    correlation: oneOf(-1, -0.5, 0, 0.5, 1),
    treatedShare: oneOf(0.3, 0.5, 0.7),
    treatedSd: oneOf(0.5, 1, 2),
    baseline: oneOf(-1, 0, 1),
  });
  const grouped = { group: 'site', covariates: ['arm', 'x', 'u'] };
  const roles = { site: 'site', treatment: 'arm', outcome: 'y' };
  const slopes = () => oneOf(['arm'], ['x'], ['arm', 'x'], ['arm', 'x', 'u']);
  const linear = { randomSlopes: oneOf([], slopes(), slopes()), method: oneOf('reml', 'ml'), weights: oneOf(null, 'weight') };
  const models = {
    lmm: ['lmm', { ...grouped, outcome: 'y', ...linear }],
    glmm: ['glmm', { ...grouped, outcome: 'passed', nAGQ: oneOf(1, 1, 9) }],
    glmmSlopes: ['glmm', { ...grouped, outcome: 'passed', randomSlopes: slopes() }],
    firc: ['impacts', { ...roles, model: 'firc' }],
    rirc: ['impacts', { ...roles, model: 'rirc' }],
    effectiveness: ['effectiveness', { ...roles, covariates: ['x'], bootstrap: 0 }],
  };
  return { data, models };
}

/** The trial that test/sites/reference.R is run on. */
export const referenceTrial = () =>
  trial({ seed: 7, sites: 30, size: 40, uneven: 0.6, sds: [0.8, 0.6, 0.5, 0.4], alternatives: ['home', 'other', 'work'] });
