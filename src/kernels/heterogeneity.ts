import { mean, type Numbers, sumOver } from '../math/arrays';

/** Σ (effect − mean)² / variance, skipping sites whose effect has no sampling variance. */
export function heterogeneity(effects: Numbers, variances: Numbers): number {
  const average = mean(effects);
  const smallest = (1e-12 * sumOver(effects.length, (site) => variances[site])) / effects.length;
  return sumOver(effects.length, (site) => (variances[site] <= smallest ? 0 : (effects[site] - average) ** 2 / variances[site]));
}
