import { readFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';

/** Compiles assembly/<name>.ts with the settings of asconfig.json, and returns the module. */
export async function compile(name, flags = []) {
  const outFile = `build/${name}.wasm`;
  const { error } = await asc.main([`assembly/${name}.ts`, '--outFile', outFile, ...flags], { stderr: process.stderr });
  if (error) throw error;
  return readFileSync(outFile);
}
