// Loaded as one, because each further lazy import cuts the code that an analysis needs into more files.
import { define as batch } from './batch';
import { define as demo } from './demo';
import { define as describe } from './describe';
import { define as simulate } from './simulate';
import { define as study } from './study';
import { define as validate } from './validate';
import { define as web } from './web';
import { define as worker } from './worker';

export const tools = { batch, demo, describe, simulate, study, validate, web, worker };
