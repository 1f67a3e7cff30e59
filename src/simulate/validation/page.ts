// docs/validation.md
import { summaryTable } from './error-rates';
import { paragraphs } from './markdown';
import type { Section, Validator } from './validator';

const SUMMARY = `# Validation

Every test and interval, and its worst error rate in the simulations below: how often a test rejects a true null, or a 95% interval
misses. The aim is at most 7% (8% for a single site's interval), or else a warning on the result. Each figure is the worst of many and
has a Monte Carlo error of about one point, so it runs a little high.`;

const method = (names: string[]): string => `## How to read and repeat this

The trials are simulated, with known true values; [Studies](studies.md) describes the generators. Figures are percentages, and
Monte Carlo standard errors are in brackets. **Bold** marks a rate outside its aim by more than twice that error: above 7% for a test,
outside 93% to 98% for an interval, and 92% to 99% for a single site's. A "w" means that most of those results carried a warning.

This page is the output of a command, with fixed seeds. Its comments were written for the full run, which takes over an hour of one core.
\`--cache\` keeps each scenario as it ends; empty that folder after changing the code. The sections are ${names.join(', ')}.

\`\`\`text
multisite validate --cache .validation --output docs/validation.md
multisite validate ${names[0]} --quick
multisite validate placebo impacts trial.csv --site centre --treatment arm --outcome earnings
\`\`\`

The last measures the same rates on your own trial. [Placebos](placebos.md) has them for real ones.`;

const QUICK = '**This is a quick run. It has too few replications to show anything, and the comments describe the full run.**';

/** The opening comes only with the whole page. */
export async function validationPage(validator: Validator, all: Record<string, Section>, names: string[]): Promise<string> {
  const sections: string[] = [];
  for (const name of names) sections.push(await all[name](validator));
  const whole = names.length === Object.keys(all).length;
  return `${paragraphs(...(whole ? [SUMMARY, summaryTable(validator.rates), method(names)] : []), ...(validator.quick ? [QUICK] : []), ...sections)}\n`;
}
