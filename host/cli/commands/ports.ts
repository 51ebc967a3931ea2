import type { Command } from 'commander';
import { printResult, table } from '../output.js';

export function register(program: Command): void {
  program
    .command('ports')
    .description("list this computer's serial ports")
    .option('--json', 'print JSON')
    .action(async (options: { json?: boolean }) => {
      const { listPorts } = await import('../../client/modbus-transport.js');
      const ports = await listPorts();
      const lines = table(ports, [
        { title: 'Port', cell: (port) => port.path },
        { title: 'Kind', cell: (port) => (port.vendorId ? 'USB' : '') },
        { title: 'Maker', cell: (port) => port.manufacturer ?? '' },
      ]);
      printResult(
        options,
        ports,
        ports.length > 0 ? lines : 'No serial ports. Is the adapter plugged in, and its driver installed?',
      );
    });
}
