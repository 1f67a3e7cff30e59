import { Random } from '../../src/kernels/random';

export const BASE = { site: 'site', treatment: 't', mediator: 'm', outcome: 'y', covariates: ['x1', 'x2'], permutations: 0 };

/**
 * A trial as rows. x1 and x2 confound both mediators and drive response, `region` and `x3` are noise, and `z` follows
 * treatment. The total effect is `direct` plus what runs through the mediators, since x1 has mean 0.
 */
export function simulateTrial(seed, design = {}) {
  const { sites = 24, size = () => 50, base = -0.4, siteSd = 0.6, slopeSd = 0, direct = 1, directSd = 0.8 } = design;
  const { throughMediator = 2 } = design;
  const random = new Random(seed, 0);
  const chance = (logit) => Number(random.uniform() < 1 / (1 + Math.exp(-logit)));
  const rows = [];
  for (let site = 1; site <= sites; site++) {
    const [level, uptake, other, reach, slope, impact] = [1, siteSd, siteSd, siteSd, slopeSd, directSd].map(
      (spread) => spread * random.normal(),
    );
    for (let i = 0, people = size(site); i < people; i++) {
      const [t, x1, x2, x3] = [i % 2, random.normal(), chance(0), random.normal()];
      const z = t + random.normal();
      const m = chance(base + uptake + 0.9 * t + (0.6 + slope) * x1 - 0.4 * x2);
      const m2 = chance(base + other + 0.5 * t - 0.3 * x1);
      const effect = direct + impact;
      const y = level + t * effect + throughMediator * (m + 0.5 * m2 + 0.3 * t * m) + x1 + 0.5 * x2 + random.normal();
      const r = chance(1.2 + reach + 0.6 * (t ? x1 : -x1));
      const [w, region] = [0.5 + 2 * random.uniform(), ['east', 'north', 'west'][random.below(3)]];
      rows.push({ site, t, m, m2, y, r, w, x1, x2, x3, z, region });
    }
  }
  return rows;
}
