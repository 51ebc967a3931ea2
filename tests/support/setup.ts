import { setImmediate } from 'node:timers/promises';
import { afterEach } from 'vitest';

// Tests in virtual time never yield, and a worker that does not is taken for dead.
afterEach(() => setImmediate());
