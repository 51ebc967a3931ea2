import { SingleBar } from 'cli-progress';
import { escapeControls } from '../client/text.js';
import { environment } from './environment.js';

export type Progress = (done: number, total: number, detail?: string) => void;

/** Runs `task` with a progress bar on standard error. Where that is no terminal, it prints nothing. */
export async function withProgress<T>(label: string, task: (progress: Progress) => Promise<T>): Promise<T> {
  if (!environment.stderr.isTTY) return task(() => undefined);
  const bar = new SingleBar({
    stream: environment.stderr,
    format: `${label} [{bar}] {percentage}% {eta_formatted} {detail}`,
    barsize: 24,
    clearOnComplete: true,
    // Otherwise it turns the terminal's wrapping off, and Ctrl-C leaves it so.
    linewrap: true,
  });
  bar.start(1, 0, { detail: '' });
  try {
    return await task((done, total, detail = '') => {
      bar.setTotal(total);
      bar.update(done, { detail: escapeControls(detail) });
    });
  } finally {
    bar.stop();
  }
}
