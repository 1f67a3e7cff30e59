// Every public name is a line of fixtures/interface.txt. Running with -u adds new lines, but fails if one has gone.
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { createProgram } from '../src/cli/program';
import { readOptions } from '../src/data/read';
import { ANALYSES, runAnalysis } from '../src/methods/catalog';
import { demo } from '../src/methods/demos';
import { renderPlots, resultTables } from '../src/report';

const path = (name) => fileURLToPath(new URL(name, import.meta.url));
const RECORD = path('fixtures/interface.txt');
const ENTRIES = { main: path('../src/index.ts'), report: path('../src/report.ts'), batch: path('../src/batch/index.ts') };

/** The properties and string literals that can be reached from a type of ours. */
function* membersOf(checker, type, name, above = []) {
  if (above.includes(type)) return;
  // Every result has these, and they are recorded once.
  if (type.aliasSymbol?.name === 'WarningCode' && above.length > 0) return;
  const inner = (next, nextName) => membersOf(checker, next, nextName, [...above, type]);
  if (type.isStringLiteral()) yield `${name} may be ${type.value}`;
  else if (type.isUnion()) for (const each of type.types) yield* inner(each, name);
  else if (checker.isArrayType(type)) yield* inner(checker.getTypeArguments(type)[0], `${name}[]`);
  else {
    const indexed = type.getStringIndexType();
    if (indexed) yield* inner(indexed, `${name}.*`);
    for (const property of type.getProperties()) {
      if (property.declarations?.every((node) => node.getSourceFile().isDeclarationFile) || /^(\d+|length)$/.test(property.name))
        continue;
      yield `${name}.${property.name}`;
      // A result's options repeat the options type.
      if (property.name !== 'options' && property.name !== 'result')
        yield* inner(checker.getTypeOfSymbol(property), `${name}.${property.name}`);
    }
  }
}

function* exportsAndTypes() {
  const { config } = ts.readConfigFile(path('../tsconfig.json'), ts.sys.readFile);
  const program = ts.createProgram(Object.values(ENTRIES), ts.parseJsonConfigFileContent(config, ts.sys, path('..')).options);
  const checker = program.getTypeChecker();
  for (const [entry, file] of Object.entries(ENTRIES)) {
    for (const exported of checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))) {
      yield `export ${entry} ${exported.name}`;
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      if (!(symbol.flags & ts.SymbolFlags.Type) || /^(Analysis(Options|Result)|Data)$/.test(exported.name)) continue;
      yield* membersOf(checker, checker.getDeclaredTypeOfSymbol(symbol), `type ${exported.name}`);
    }
  }
}

function* flagsOf(command, name) {
  for (const { long } of command.options) yield `flag ${name} ${long}`;
  for (const inner of command.commands) yield* flagsOf(inner, `${name} ${inner.name()}`);
}

async function* flagsAndDefaults() {
  yield* flagsOf(await createProgram(() => true), 'multisite');
  for (const [owner, { options }] of [...Object.entries(ANALYSES), ['readTable', { options: readOptions }]]) {
    for (const [name, { required, fallback }] of Object.entries(options)) {
      if (!required) yield `default ${owner} ${name} ${JSON.stringify(fallback)}`;
    }
  }
}

async function* tablesAndPlots() {
  for (const analysis of Object.keys(ANALYSES)) {
    const { data, options } = demo(analysis);
    const result = await runAnalysis(analysis, data, { ...options, threads: 1 });
    for (const { name, columns } of resultTables(result)) yield* columns.map((column) => `csv ${analysis} ${name} ${column}`);
    for (const { name } of await renderPlots(result)) yield `plot ${analysis} ${name}`;
  }
}

function* codes() {
  for (const file of readdirSync(path('../src'), { recursive: true })) {
    if (!/(?<!generated)\.ts$/.test(file)) continue;
    for (const [, code] of readFileSync(path(`../src/${file}`), 'utf8').matchAll(/(?:code: |MultisiteError\(\s*)'([A-Z_]+)'/g))
      yield `code ${code}`;
  }
}

test('no export, option, default, flag, result field or code has gone, and all are recorded', async () => {
  const current = new Set();
  for (const source of [exportsAndTypes, flagsAndDefaults, tablesAndPlots, codes])
    for await (const line of source()) current.add(line);
  const recorded = readFileSync(RECORD, 'utf8').split('\n').filter(Boolean);
  expect(recorded.filter((line) => !current.has(line))).toEqual([]);
  await expect(`${[...current].sort().join('\n')}\n`).toMatchFileSnapshot(RECORD);
});
