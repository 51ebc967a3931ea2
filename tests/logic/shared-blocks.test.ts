// The shim serves some blocks straight from the logic's memory. A plain store there takes no lock, and could tear a reply.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parseRom } from '../../host/input/rom.js';
import { packagePath } from '../../host/paths.js';
import { Command, blocks, fieldAddress } from '../../host/registers/index.js';

interface Logic {
  memory: WebAssembly.Memory;
  start(nowUs: bigint): void;
  writeBuffer(): number;
  write(address: number, count: number, nowUs: bigint): number;
}

/** The logic under Node's engine, with a shim that notes each served word which it has not been handed. */
function watchedLogic() {
  const served = new Map<number, { pointer: number; words: Uint16Array }>();
  const strays = new Set<number>();
  const view = (pointer: number, count: number) => new Uint16Array(logic.memory.buffer, pointer, count);
  const look = () => {
    for (const [address, { pointer, words }] of served) {
      view(pointer, words.length).forEach((word, at) => word !== words[at] && strays.add(address + at));
    }
  };
  const blockOf = (address: number) =>
    [...served].find(([first, { words }]) => address >= first && address < first + words.length);
  const publish = (address: number, source: number, count: number) => {
    const [first, block] = blockOf(address) ?? [];
    if (!block || source === block.pointer + 2 * (address - first!)) return;
    block.words.set(view(source, count), address - first!);
    view(block.pointer, block.words.length).set(view(source, count), address - first!);
  };
  const serve = (address: number, count: number, pointer: number) =>
    void served.set(address, { pointer, words: view(pointer, count).slice() });
  const answers: Record<string, (...values: number[]) => number | void> = {
    declareShared: serve,
    shareRegisters: (address, pointer) => serve(address, served.get(address)!.words.length, pointer),
    publish,
    prepare: () => 1,
    settingsSave: () => 1,
    settingsLoad: () => -1,
    blockLoad: () => -1,
  };
  let started = false;
  const answer =
    (name: string) =>
    (...values: number[]) => {
      if (started) look();
      return answers[name]?.(...values) ?? 0;
    };
  const shim = new Proxy({}, { get: (_, name: string) => answer(name) });
  const module = new WebAssembly.Module(readFileSync(packagePath('build/logic.wasm')));
  const logic = new WebAssembly.Instance(module, { shim }).exports as unknown as Logic;
  // Nothing is served until the logic has started.
  logic.start(0n);
  for (const [address, { pointer, words }] of served) serve(address, words.length, pointer);
  started = true;
  return {
    strays,
    read: (address: number) => blockOf(address)![1].words[address - blockOf(address)![0]],
    set(address: number, word: number) {
      view(logic.writeBuffer(), 1)[0] = word;
      publish(address, logic.writeBuffer(), 1);
    },
    write(address: number, words: number[]) {
      view(logic.writeBuffer(), words.length).set(words);
      expect(logic.write(address, words.length, 0n)).toBe(0);
      look();
    },
  };
}

it('binding a channel, and clearing counters and extremes, change a shared block only through the shim', () => {
  const logic = watchedLogic();
  const { binding, channelDetail, channelExtremes, command, extremesCommand } = blocks;
  const resets = fieldAddress(channelDetail, channelDetail.fields.resets, 5);
  const rom = Buffer.from(parseRom('28-0000000a0001'));
  logic.set(resets, 7);
  logic.write(
    binding.address + 5 * binding.stride,
    [0, 2, 4, 6].map((at) => rom.readUInt16BE(at)),
  );
  expect(logic.read(resets)).toBe(0);

  logic.set(resets, 7);
  logic.write(command.address, [Command.clearCounters]);
  expect(logic.read(resets)).toBe(0);

  logic.set(channelExtremes.address, 2000);
  logic.write(extremesCommand.address, [extremesCommand.fields.clear.values.all]);
  expect(logic.read(channelExtremes.address)).toBe(0x8000);
  expect([...logic.strays]).toEqual([]);
});
