// node scripts/false-alarms.mjs SUITE [DRAWS]: how often the warnings about meaning fire on honest data, for docs/files.md.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const library = await import('../dist/index.js');

const CODES = [
  'REPEATED_PEOPLE',
  'COVARIATE_FOLLOWS_ARM',
  'LIKELY_OTHER_UNITS',
  'LIKELY_MISSING_CODE',
  'LIKELY_MISSPELLING',
  'PREVIEW_ROWS',
];
const [suite, draws = '1000'] = process.argv.slice(2);

// Park and Miller's generator.
let state = 20_240_229;
function uniform() {
  state = (state * 48_271) % 2_147_483_647;
  return state / 2_147_483_647;
}
const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
const oneOf = (items) => items[Math.floor(uniform() * items.length)];
const times = (count, make) => Array.from({ length: count }, (_, k) => make(k));
const within = (low, high, value) => Math.max(low, Math.min(high, Math.round(value)));

/** Each turns a normal score into a kind of measurement. */
const SCALES = {
  'Normal, to one decimal': (z) => Math.round(500 + 100 * z) / 10,
  'Yes or no': (z) => Number(z > 0.8),
  'A scale from 1 to 5': (z) => within(1, 5, 3 + z),
  'A scale of 0, 33, 66 and 99': (z) => 33 * within(0, 3, 1.5 + z),
  'Oxygen saturation': (z) => within(70, 99, 100 - 2.5 * Math.exp(-0.6 * z)),
  Counts: (z) => Math.floor(Math.exp(0.5 + z)),
  'Earnings, a third of them zero': (z) => (z < -0.4 ? 0 : Math.round(8000 * Math.exp(z + normal() / 2))),
};
const ARMS = [
  ['Control', 'Treatment A', 'Treatment B'],
  ['Placebo', '10 mg', '20 mg'],
  ['Usual care', 'CBT', 'DBT'],
  ['Waitlist', 'Email', 'Mail'],
];

/** A trial of people or of clusters, with two or three arms, and with no ids, unique ones, or ones that start again in each site. */
function simulated(scale) {
  const [sites, units, members] = [oneOf([2, 4, 10, 30]), oneOf([6, 12, 40]), oneOf([1, 1, 8])];
  const [share, impact, siteSd] = [oneOf([0.5, 0.5, 0.2]), oneOf([0, 0.3, 1]), oneOf([0.2, 0.5])];
  const [arms, third, ids] = [oneOf(ARMS), oneOf([0, 0, 2]), oneOf(['none', 'none', 'unique', 'by site'])];
  const data = times(sites, (site) => {
    const level = siteSd * normal();
    return times(units + third, (unit) => {
      const arm = unit >= units ? 2 : Number(unit < Math.max(2, share * units));
      const shared = level + (members > 1 ? 0.6 * normal() : 0);
      return times(members, (member) => {
        const before = shared + normal();
        const serial = unit * members + member;
        return {
          ...(ids !== 'none' && { id: ids === 'unique' ? 1000 * site + serial : serial }),
          site,
          room: `${site}-${unit}`,
          arm: arms[arm],
          before: scale(before),
          rare: Number(uniform() < 0.03),
          y: scale(0.6 * before + 0.8 * normal() + impact * Math.min(arm, 1)),
        };
      });
    });
  }).flat(2);
  const options = { site: 'site', treatment: 'arm', controlValue: arms[0], treatedValue: arms[1], outcome: 'y' };
  return {
    data,
    options: { ...options, covariates: oneOf([[], ['before'], ['before', 'rare']]), cluster: members > 1 ? 'room' : null },
  };
}

const STAR = { site: 'school', treatment: 'small', covariates: ['girl', 'freeLunch', 'ethnicity'] };
const AWARDS = { cluster: 'school', treatment: 'treated', outcome: 'passed', covariates: ['prior'] };
const REAL = [
  ['star', { ...STAR, outcome: 'math' }],
  [
    'star-arms',
    { ...STAR, treatment: 'class', treatedValue: 'small', controlValue: 'regular', outcome: 'reading', covariates: [] },
  ],
  [
    'stroke',
    { site: 'hospital', treatment: 'aspirin', outcome: 'independent', covariates: ['age', 'sex', 'pressure', 'conscious'] },
  ],
  ['infections', { site: 'site', treatment: 'treated', outcome: 'time' }],
  ['awards', AWARDS],
];

/** Some of a trial's sites or clusters, and some of their people. */
function subsample(table, options) {
  const key = table.columns.find(({ name }) => name === (options.site ?? options.cluster));
  const groups = key.values ?? key.codes;
  const all = [...new Set(groups)];
  const chosen = new Set(times(oneOf([4, 10, 30, 100]), () => oneOf(all)));
  const share = oneOf([0.2, 0.5, 1]);
  const rows = [...groups.keys()].filter((row) => chosen.has(groups[row]) && uniform() < share);
  const cellsOf = (column) => rows.map((row) => (column.values ? column.values[row] : column.levels[column.codes[row]]));
  return { data: Object.fromEntries(table.columns.map((column) => [column.name, cellsOf(column)])), options };
}

async function measure(title, count, draw) {
  const fired = CODES.map(() => 0);
  let done = 0;
  for (let k = 0; k < count; k++) {
    const { analysis = 'impacts', data, options } = draw(k);
    const result = await library[analysis](data, { ...options, threads: 1 }).catch((error) => {
      if (!(error instanceof library.MultisiteError)) throw error;
    });
    if (!result) continue;
    done++;
    for (const [j, code] of CODES.entries()) fired[j] += result.warnings.some((warning) => warning.code === code);
  }
  console.log(`| ${title} | ${done} | ${fired.map((each) => ((100 * each) / done).toFixed(1)).join(' | ')} |`);
  if (done === 0 || fired.some((each) => each >= done / 100)) process.exitCode = 1;
}

console.log(`| Data | Trials | ${CODES.map((code) => `\`${code}\``).join(' | ')} |\n|-|-:|${'-:|'.repeat(CODES.length)}`);
for (const [title, scale] of Object.entries(SCALES)) await measure(title, Number(draws), () => simulated(scale));
for (const [name, options] of REAL) {
  const table = await library.readTable(readFileSync(join(suite, 'data', `${name}.csv`)));
  await measure(`\`${name}\`, whole and in subsamples`, Number(draws), (k) =>
    k === 0 ? { data: table, options } : subsample(table, options),
  );
}
const QUICK = {
  impacts: {},
  complierEffects: {},
  mediation: { permutations: 0 },
  effectiveness: { bootstrap: 0 },
  principalEffects: {},
  ecometric: { simexPoints: 0, jackknife: 0 },
};
await measure("The package's generators", Number(draws) / 2, (k) => {
  const [design, quick] = Object.entries(QUICK)[k % Object.keys(QUICK).length];
  const trial = library.simulate(design, { seed: k });
  return { ...trial, options: { ...trial.options, ...quick } };
});
