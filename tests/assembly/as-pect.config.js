export default {
  // One module for all the specs: compiling is what takes the time.
  entries: ['tests/assembly/index.ts'],
  include: [],
  disclude: [/node_modules/],
  async instantiate(memory, createImports, instantiate, binary) {
    return instantiate(binary, createImports({ env: { memory } }));
  },
  outputBinary: false,
};
