import { blocks, Command } from '../../../host/registers/index.js';
import { blockAt } from '../image.js';
import { PIECES_US } from './promises.js';

const { binding, command, temperature } = blocks;

/** A rule keeps to the sensor that its channel had, until a master chooses another. */
export class ChosenSensors {
  /** By channel: the words of the id that is meant and of the last one seen, and when a master last chose one. */
  private readonly meant = new Map();
  private readonly seen = new Map();
  private readonly chosenUs = new Map();

  constructor(private readonly watch) {}

  writing({ address, words }) {
    const { nowUs } = this.watch;
    if (address === command.address && words[0] === Command.replaceSensor) this.chosenUs.set(words[1], nowUs);
    if (blockAt(address) !== binding || words.every((word) => word === 0)) return;
    words.forEach((_, place) =>
      this.chosenUs.set(Math.floor((address + place - binding.address) / binding.stride), nowUs),
    );
  }

  /** Whether this register is the temperature of a sensor that has taken its channel by itself. */
  isStrangers(address) {
    if (blockAt(address) !== temperature) return false;
    const { board, nowUs } = this.watch;
    const channel = address - temperature.address;
    const words = board.peek(binding.address + binding.stride * channel, binding.stride);
    const isChosen = `${words}` !== this.seen.get(channel) && nowUs - this.chosenUs.get(channel) < PIECES_US;
    this.seen.set(channel, `${words}`);
    if (words[0] === 0) return false;
    if (!this.meant.has(channel) || isChosen) this.meant.set(channel, `${words}`);
    return this.meant.get(channel) !== `${words}`;
  }
}
