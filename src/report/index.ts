// The entry `multisite-trials/report`. It works in Node and in a browser page.
export { type ResultTable, resultTables, toCsv } from './csv';
export { type HtmlOptions, renderHtml } from './html';
export { type RenderedPlot, renderPlots } from './plots';
export { formatText } from './text';
