// The entry `multisite-trials/report`. It works in Node and in a browser page.
export { type ResultTable, resultTables, toCsv } from './csv';
export { formatText } from './text';
