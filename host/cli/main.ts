#!/usr/bin/env node
import { ExitCode, report } from './exit.js';
import { run } from './program.js';

// `wiregauge watch | head` closes the pipe on purpose.
process.stdout.on('error', (error: NodeJS.ErrnoException) =>
  process.exit(error.code === 'EPIPE' ? ExitCode.ok : report(error)),
);
process.on('uncaughtException', (error) => process.exit(report(error)));

const code = await run(process.argv.slice(2));
if (code !== ExitCode.ok) process.exitCode = code;
