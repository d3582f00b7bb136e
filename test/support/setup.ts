import fc from 'fast-check';
import { afterEach } from 'vitest';
import { cleanUp } from './processes.js';

afterEach(cleanUp);
fc.configureGlobal({ seed: 137, numRuns: 200 });
