import { Command } from 'commander';
import { version } from '../../package.json';
import { ANALYSES, type AnalysisName } from '../analyses/catalog';
import { kebab } from '../options/spelling';
import { safeText } from '../report/terminal';
import { define as defineAnalysis } from './commands/analysis';

const TOOLS: Record<string, { summary: string; load(): Promise<{ define(command: Command): void }> }> = {
  demo: {
    summary: 'Analyse a simulated trial, and show the true values beside the estimates',
    load: () => import('./commands/demo'),
  },
  describe: {
    summary: 'Show how a data file is read: columns, types, missing values and arm sizes',
    load: () => import('./commands/describe'),
  },
  web: {
    summary: 'Serve the browser page on this computer',
    load: () => import('./commands/web'),
  },
  batch: {
    summary: 'Run a list or grid of analyses, and resume it after an interruption',
    load: () => import('./commands/batch'),
  },
  worker: {
    summary: 'Take batch jobs and study replications from a Redis queue',
    load: () => import('./commands/worker'),
  },
  simulate: {
    summary: 'Write a simulated trial',
    load: () => import('./commands/simulate'),
  },
  study: {
    summary: 'Repeat a design, for its bias, coverage and power',
    load: () => import('./commands/study'),
  },
  validate: {
    summary: "Repeat the papers' simulations",
    load: () => import('./commands/validate'),
  },
};

const HELP = `
Examples:
  multisite demo
  multisite describe trial.dta --site centre --treatment arm
  multisite mediation trial.csv --site centre --treatment arm --mediator credential --outcome earnings --covariates age,sex
  multisite mediation --help`;

/** The command. Only those that are `wanted` are given their flags, so that a run loads no other's code. */
export async function createProgram(wanted: (name: string) => boolean): Promise<Command> {
  const program = new Command('multisite')
    .description('Analyses trials that were randomized at many sites.')
    .version(version)
    .showHelpAfterError('Add --help to see the choices.')
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .configureOutput({ outputError: (text, write) => write(text.split('\n').map(safeText).join('\n')) })
    .addHelpText('after', HELP);
  for (const name of Object.keys(ANALYSES) as AnalysisName[]) {
    const command = program.command(kebab(name)).description(ANALYSES[name].question).helpGroup('Analyses:');
    if (wanted(kebab(name))) defineAnalysis(command, name);
  }
  program.commandsGroup('Tools:').helpCommand(true);
  for (const [name, { summary, load }] of Object.entries(TOOLS)) {
    const command = program.command(name).description(summary);
    if (wanted(name)) (await load()).define(command);
  }
  return program;
}
