// Holds the direction of imports that docs/architecture.md describes.

/** From the top down. A layer may import only those below it. */
const LAYERS = [
  '^daemon/cli/',
  '^daemon/web/',
  '^daemon/plot/',
  '^daemon/fetch/',
  '^daemon/predict/',
  '^daemon/acquire/',
  '^daemon/upkeep/',
  '^daemon/history/',
  '^daemon/level/',
  '^daemon/record/',
  '^daemon/health/',
  '^daemon/derive/',
  '^daemon/[^/]+$',
  '^daemon/store/',
  '^daemon/formats/',
  '^config/',
  '^daemon/physics/',
  '^drivers/',
];

const rule = (name, from, to) => ({ name, severity: 'error', from, to });

export default {
  forbidden: [
    rule('no-circle', {}, { circular: true }),
    rule('no-missing-file', {}, { couldNotResolve: true }),
    ...LAYERS.slice(1).map((path, i) => rule('imports-go-down', { path }, { path: LAYERS.slice(0, i + 1) })),
    rule('physics-has-no-io', { path: '^daemon/physics/' }, { dependencyTypes: ['core'] }),
    rule('physics-has-no-driver', { path: '^daemon/physics/' }, { path: '^drivers/', pathNot: 'units' }),
    rule(
      'simulator-shares-only-geometry',
      { path: '^sim/' },
      { path: '^(config|daemon|drivers)/', pathNot: '^daemon/physics/ray/(geometry|field)\\.ts$' },
    ),
    rule('only-commands-simulate', { pathNot: '^(daemon/cli|sim|test)/' }, { path: '^(sim|test)/' }),
    rule('tests-import-the-source', { path: '^test/' }, { path: '^dist/' }),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'require', 'node', 'default'] },
  },
};
