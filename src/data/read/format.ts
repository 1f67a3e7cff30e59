/** Tells a file's format from its first bytes. */
import { badFile } from './bad-file';

export type Format = 'gzip' | 'stata' | 'spss' | 'xlsx' | 'parquet' | 'text';

const FROM_R = 'In R, load it and save the data with write.csv or haven::write_dta.';
const UNPACK = 'Unpack it first; only gzip is read directly.';

/** Patterns for the first bytes in hexadecimal, what they mean, and what to do about it. */
const UNREAD: [signature: RegExp, what: string, fix: string][] = [
  [/^d0cf11e0/, 'an Excel 97-2003 workbook (.xls), or one with a password', 'Save it as .xlsx with no password, or as CSV.'],
  [/^(580a0000000|420a0[23]000000|410a3[23]0a)/, 'an R object (.rds)', FROM_R],
  [/^5244(58|41|42)3[23]0a/, 'an R workspace (.RData)', FROM_R],
  [/^0{24}c2ea8160/, 'a SAS data set (.sas7bdat)', 'Export it from SAS as CSV or as a Stata file.'],
  [/^484541444552205245434f52442a/, 'a SAS transport file (.xpt)', 'Export it from SAS as CSV or as a Stata file.'],
  [
    /^(4152524f5731|46454131)/,
    'an Arrow or Feather file',
    'Save it as Parquet, or open it with apache-arrow and pass the table.',
  ],
  [/^53514c69746520666f726d6174/, 'a SQLite database', 'Export the table as CSV.'],
  [/^255044462d/, 'a PDF document', 'Ask for the data as CSV.'],
  [/^425a683[1-9]314159/, 'compressed with bzip2', UNPACK],
  [/^fd377a585a/, 'compressed with xz', UNPACK],
  [/^28b52ffd/, 'compressed with Zstandard', UNPACK],
  [/^377abcaf/, 'a 7-Zip archive', UNPACK],
];

export function formatOf(bytes: Uint8Array): Format {
  const start = String.fromCharCode(...bytes.subarray(0, 64));
  const hex = Array.from(bytes.subarray(0, 16), (byte) => byte.toString(16).padStart(2, '0')).join('');
  if (hex.startsWith('1f8b')) return 'gzip';
  if (hex.startsWith('504b0304') || hex.startsWith('504b0506')) return 'xlsx';
  // Before version 13, a Stata file starts with its release, its byte order and a 1.
  if (start.startsWith('<stata_dta>') || /^(6[6-9a-f]|7[0-3])0[12]01/.test(hex)) return 'stata';
  if (/^\$FL[23]/.test(start)) return 'spss';
  if (start.startsWith('PAR1') && !/^PAR1[\t\n\r -~]/.test(start)) return 'parquet';
  for (const [signature, what, fix] of UNREAD)
    if (signature.test(hex)) throw badFile(`The file is ${what}, which cannot be read. ${fix}`);
  return 'text';
}

/** The kind of a UTF-8 file. */
export function textFormatOf(bytes: Uint8Array): 'json' | 'delimited' {
  if (bytes.includes(0)) {
    throw badFile('The file contains NUL bytes, so it is corrupt or is not text, JSON, Stata, SPSS, .xlsx or Parquet.');
  }
  const start = new TextDecoder().decode(bytes.subarray(0, 1024)).trimStart();
  if (/^<(\?xml|!doctype|html|table)/i.test(start)) {
    throw badFile('The file is a web page or XML, which cannot be read. If it opens as a spreadsheet, save it as .xlsx or CSV.');
  }
  // JSON under a comment or a code fence is not valid, but should be refused as JSON.
  return /^((\/\/|```).*\r?\n)?(\{\s*("|\}|$)|\[\s*([[{\]]|"[^"]*"\s*,|$))/.test(start) ? 'json' : 'delimited';
}
