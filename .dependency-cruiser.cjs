// Each folder of src/ may import only from the layers below its own.
const LAYERS = [
  ['cli'],
  ['picker', 'library', 'onboarding', 'host', 'grep'],
  ['visit'],
  ['gate'],
  ['sessions', 'live'],
  ['joining'],
  ['reaper', 'reconciler'],
  ['notices', 'status-line'],
  ['archive', 'projects'],
  ['workspace'],
  ['writes'],
  ['inventory'],
  ['servers'],
  ['board', 'relay'],
  ['config'],
  ['access'],
  ['naming', 'tmux'],
  ['system'],
  ['base'],
];

const layerRules = LAYERS.flatMap((layer, depth) =>
  layer.map((folder) => ({
    name: `layer-${folder}`,
    severity: 'error',
    from: { path: `^src/${folder}/` },
    to: { path: '^src/', pathNot: `^src/(${[folder, ...LAYERS.slice(depth + 1).flat()].join('|')})/` },
  })),
);

module.exports = {
  forbidden: [
    ...layerRules,
    { name: 'no-cycles', severity: 'error', from: {}, to: { circular: true } },
    {
      name: 'has-a-layer',
      severity: 'error',
      from: { path: '^src/', pathNot: `^src/(${LAYERS.flat().join('|')})/` },
      to: {},
    },
    { name: 'resolves', severity: 'error', from: {}, to: { couldNotResolve: true, path: '^\\.' } },
  ],
  options: {
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    doNotFollow: { path: 'node_modules' },
  },
};
