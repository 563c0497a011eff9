// npm run bench [-- NAME...]
import { execFileSync } from 'node:child_process';
import { availableParallelism, cpus } from 'node:os';
import { TMUX } from '../tests/support/run.js';
import { board, hooks, relay } from './accounts.js';
import { archive } from './archive.js';
import { build } from './build.js';
import { grep } from './grep.js';
import { growth, listing } from './listing.js';
import { attach, picker, watch } from './live.js';
import { restore } from './restore.js';
import { view } from './view.js';

const USUAL = { listing, growth, archive, build, restore, attach, picker, watch, grep };
// These make Unix users, so they run only when named.
const BENCHMARKS = { ...USUAL, board, relay, view, hooks };
const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(USUAL);
const unknown = wanted.find((name) => !(name in BENCHMARKS));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${Object.keys(BENCHMARKS).join(', ')}.`);
  process.exit(2);
}

console.log(
  `${availableParallelism()} cores (${cpus()[0].model}), Node ${process.version}, ${execFileSync(TMUX, ['-V']).toString().trim()}`,
);
for (const name of wanted) await BENCHMARKS[name]();
