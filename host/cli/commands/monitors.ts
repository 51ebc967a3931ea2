import type { Command } from 'commander';
import { inWords } from '../../client/text.js';
import { blocks } from '../../registers/index.js';
import { integer } from '../arguments.js';
import { boardCommand, withBoard, type ConnectionOptions } from '../connection.js';
import { library } from '../device-options.js';
import { printResult, quantity, table } from '../output.js';

export function register(program: Command): void {
  const monitors = program.command('monitors').description('show the DS2438 battery monitors');
  boardCommand(monitors, 'show', { isDefault: true })
    .description('show their temperatures, voltages and currents')
    .action((options: ConnectionOptions) =>
      withBoard(options, async (board) => {
        const readings = await (await library()).readMonitors(board);
        const lines = table(readings, [
          { title: 'Monitor', cell: ({ monitor }) => monitor, right: true },
          { title: 'ROM id', cell: ({ rom }) => rom },
          { title: 'Quality', cell: ({ quality }) => inWords(quality) },
          { title: 'Temperature', cell: ({ celsius }) => quantity(celsius, 2, '°C'), right: true },
          { title: 'Supply', cell: ({ supplyVolts }) => quantity(supplyVolts, 2, 'V'), right: true },
          { title: 'Input', cell: ({ inputVolts }) => quantity(inputVolts, 2, 'V'), right: true },
          { title: 'Sense', cell: ({ senseMillivolts }) => quantity(senseMillivolts, 2, 'mV'), right: true },
          { title: 'Current', cell: ({ milliamps }) => quantity(milliamps, 0, 'mA'), right: true },
        ]);
        printResult(options, readings, readings.length > 0 ? lines : 'No DS2438 has been found.');
      }),
    );
  boardCommand(monitors, 'shunt')
    .description("store a monitor's sense resistor, which gives its current")
    .argument('<monitor>', 'from 0', integer(0, blocks.monitorSetting.count - 1))
    .argument('<milliohms>', '0 for none', integer(0, 0xffff))
    .action((monitor: number, shunt: number, options: ConnectionOptions) =>
      withBoard(options, async (board) => {
        await board.write('monitorSetting', monitor, { shunt });
        printResult(options, { monitor, shuntMilliohms: shunt }, `The shunt of monitor ${monitor} is ${shunt} mΩ.`);
      }),
    );
}
