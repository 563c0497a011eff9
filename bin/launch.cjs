const { existsSync } = require('node:fs');

// These have bundles of their own, so that they don't wait for the other commands to load.
const QUICK = ['ls', 'pick', 'complete'];

module.exports = function launch(argv) {
  const dist = `${__dirname}/../dist`;
  if (!existsSync(`${dist}/main.cjs`)) {
    process.stderr.write("teamux: This checkout isn't built yet. Run: npm ci && npm run build\n");
    process.exitCode = 1;
    return;
  }
  const [verb, ...rest] = argv;
  if (!QUICK.includes(verb) || !require(`${dist}/${verb}.cjs`).start(rest))
    require(`${dist}/main.cjs`).start(argv);
};
