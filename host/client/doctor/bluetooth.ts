import type { Registers } from '../registers.js';
import { findings, type Finding } from './finding.js';

export async function checkBluetooth(board: Registers): Promise<Finding[]> {
  const mode = await board.readField('bluetooth', 'mode');
  const { state, flags } = await board.read('bluetoothStatus');
  return findings('Bluetooth', [
    [
      flags.includes('modeDamaged'),
      'warning',
      'bluetoothDamaged',
      'Its stored mode is damaged, so it is off.',
      'Set it again, with "wiregauge bluetooth off" or another mode.',
    ],
    [
      state === 'noMemory',
      'warning',
      'bluetoothNoMemory',
      `The mode "${mode}" would leave under 24 KiB of heap, so it has not started in full.`,
      'Switch off a feature that you do not need, and restart the board.',
    ],
    [
      state === 'failed',
      'warning',
      'bluetoothFailed',
      'The radio did not start, and the board goes on without it.',
      'Check that the supply can give 500 mA, and restart. The USB console names a call that fails.',
    ],
    [
      state === 'keyLost',
      'fault',
      'bluetoothKeyLost',
      'Its key is damaged or used up, so nothing is broadcast.',
      'Run "wiregauge bluetooth key new", and give the receivers that key. Do not set the old one again.',
    ],
    [
      state === 'flashRefused',
      'fault',
      'bluetoothCounter',
      "The flash refuses to note the encryption's counter, so nothing is broadcast.",
      'The board tries again every 5 minutes. If that lasts, its flash is full or worn.',
    ],
    [
      mode === 'connectable' && flags.includes('keySet'),
      'note',
      'bluetoothOpen',
      'The broadcast is encrypted, but anybody in range can connect and see the readings.',
      'If they are confidential, run "wiregauge bluetooth broadcast".',
    ],
  ]);
}
