// A download takes up to a minute, so it runs by itself while the page asks how far it is. The last one is kept.
import { z } from 'zod';
import { logCsv, openLogger, OperationError, type Log } from '../../client/index.js';
import { hexField, romField } from '../../input/fields.js';
import { action, query, ownView, type Panel } from '../panel.js';

export interface Download {
  /** Counts the downloads. */
  number: number;
  rom: string;
  state: 'running' | 'done' | 'failed' | 'cancelled';
  doneBytes: number;
  totalBytes: number;
  error?: string;
}

export type LogView = Log & { csv: string };

export const routes: Panel = ({ board, closing }) => {
  let download: Download | null = null;
  let log: Log | undefined;
  let cancel = new AbortController();
  closing.addEventListener('abort', () => cancel.abort());

  const start = async ({
    rom,
    password,
    align,
  }: {
    rom: string;
    password?: string;
    align?: boolean;
  }): Promise<Download> => {
    const logger = await openLogger(board, rom, {
      password: password === undefined ? undefined : Buffer.from(password, 'hex'),
    });
    if (download?.state === 'running')
      throw new OperationError(`The log of ${download.rom} is still being downloaded.`);
    const own: Download = { number: (download?.number ?? 0) + 1, rom, state: 'running', doneBytes: 0, totalBytes: 0 };
    [download, log, cancel] = [own, undefined, new AbortController()];
    const { signal } = cancel;
    const onProgress = (doneBytes: number, totalBytes: number): void =>
      void Object.assign(own, { doneBytes, totalBytes });
    logger.download({ align, signal, onProgress }).then(
      (result) => ([log, own.state] = [result, 'done']),
      (error: Error) =>
        Object.assign(own, signal.aborted ? { state: 'cancelled' } : { state: 'failed', error: error.message }),
    );
    return own;
  };

  return [
    action(
      'loggers/download',
      { rom: romField, password: hexField(8).optional(), align: z.boolean().optional() },
      start,
    ),
    action('loggers/cancel', {}, () => cancel.abort()),
    ownView('loggers/progress', () => download),
    query('loggers/log', {}, (): LogView => {
      if (!log) throw new OperationError('No log has been downloaded.');
      return { ...log, csv: logCsv(log) };
    }),
  ];
};
