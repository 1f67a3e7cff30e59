import { MultisiteError } from '../../errors';

export function badFile(message: string, option: string | null = null): MultisiteError {
  return new MultisiteError('BAD_FILE', message, option);
}

export function damaged(format: string, detail: string): MultisiteError {
  return badFile(`The ${format} file is truncated or corrupt: ${detail}. Save or download it again.`);
}
