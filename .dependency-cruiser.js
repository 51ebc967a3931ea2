// The layers of docs/architecture.md, which `npm run lint` holds. Imports of types alone count too.

/** Each layer, and those that it may import. A file that is in none may import nothing of ours. */
const HOST = {
  'paths.ts': [],
  'registers/': [],
  'input/': [],
  'plant/': ['paths.ts', 'input/'],
  'virtual/': ['paths.ts', 'registers/', 'input/', 'plant/'],
  'client/': ['paths.ts', 'registers/', 'input/', 'virtual/'],
  'web/': ['paths.ts', 'registers/', 'input/', 'plant/', 'virtual/', 'client/'],
  'cli/': ['paths.ts', 'registers/', 'input/', 'virtual/', 'client/', 'web/'],
  'tools/': ['paths.ts', 'registers/', 'input/', 'virtual/', 'client/'],
  'firmware-sim/': ['paths.ts', 'registers/', 'plant/', 'virtual/', 'cli/', 'tools/'],
  'bench/': ['paths.ts', 'registers/', 'input/', 'plant/', 'virtual/', 'client/', 'cli/output.ts', 'tools/'],
};

const BASE = ['shim.ts', 'registers/', 'core/'];
const FEATURES = ['level/', 'analog/', 'sweep/', 'pwm/', 'rules/', 'outputs/'];
const TOP = ['families.ts', 'commands.ts', 'extend.ts', 'errands.ts'];
const LOGIC = {
  'shim.ts': [],
  'registers/': ['shim.ts'],
  'core/': ['shim.ts', 'registers/'],
  'onewire/': BASE,
  'channels/': [...BASE, 'onewire/'],
  'devices/': [...BASE, 'onewire/', 'channels/'],
  'bus/': [...BASE, 'onewire/', 'channels/'],
  'io/': BASE,
  'bluetooth/': BASE,
  ...Object.fromEntries(FEATURES.map((feature) => [feature, [...BASE, 'io/']])),
  ...Object.fromEntries(
    TOP.map((file) => [file, [...BASE, 'onewire/', 'channels/', 'devices/', 'bus/', 'bluetooth/']]),
  ),
  'index.ts': [...BASE, 'onewire/', 'channels/', 'bus/', 'io/', ...FEATURES, ...TOP],
};

const escaped = (path) => path.replaceAll('.', '\\.');
const anyOf = (root, paths) => `^${root}/(${paths.map(escaped).join('|')})`;
const OURS = '^(host|assembly|tests|examples)/';

function layerRules(root, layers) {
  const rules = Object.entries(layers).map(([layer, below]) => ({
    name: `layer-of-${root}/${layer}`,
    from: { path: anyOf(root, [layer]) },
    to: { path: OURS, pathNot: anyOf(root, [layer, ...below]) },
  }));
  const stray = { path: `^${root}/`, pathNot: anyOf(root, Object.keys(layers)) };
  return [...rules, { name: 'in-no-layer', from: stray, to: { path: OURS } }];
}

const rules = [
  { name: 'no-circles', from: {}, to: { circular: true } },
  // An import that the checker cannot follow would be outside every rule.
  { name: 'not-found', from: {}, to: { couldNotResolve: true, path: '^\\.', pathNot: '/build/' } },
  ...layerRules('host', HOST),
  ...layerRules('assembly', LOGIC),
  {
    name: 'families-apart',
    from: { path: '^assembly/devices/([^/]+)' },
    to: { path: '^assembly/devices/', pathNot: '^assembly/devices/$1' },
  },
];

export default {
  forbidden: rules.map((rule) => ({ severity: 'error', ...rule })),
  options: {
    tsPreCompilationDeps: true,
    doNotFollow: { path: '(^|/)(node_modules|build)/' },
    moduleSystems: ['es6'],
    enhancedResolveOptions: { extensions: ['.ts', '.js'] },
  },
};
