import { readFileSync } from 'node:fs';
import { factCommands } from '../src/inventory/fact-options.js';
import { Lab } from '../tests/support/lab.js';
import { must } from '../tests/support/run.js';

const TYPES = ['shared', 'pair', 'solo', 'ops'];
const PEOPLE = ['alex', 'mira', 'dan', 'mary-jane'];

const recordOwner = (name) =>
  factCommands(`=${name}:`, { owner: PEOPLE.find((person) => name.includes(`-${person}-`)) })[0];

/** The tests' lab, whose environment also leaves out NODE_EXTRA_CA_CERTS: that alone can triple Node's start. */
export async function inLab(config, work) {
  let close;
  const lab = new Lab({ after: (cleanUp) => (close = cleanUp) }, config);
  try {
    return await work(lab);
  } finally {
    await close();
  }
}

/** A team's server: a config with rules, a purposes.txt, and three people attached. */
export function withTeam(size, work) {
  const config = {
    members: PEOPLE,
    groups: { oncall: ['alex', 'dan'] },
    rules: [{ match: 'ops-*', who: ['@oncall'], access: 'write' }],
    reap: { warn_after: '7d', kill_after: '14d' },
  };
  return inLab(config, async (lab) => {
    const names = Array.from({ length: size }, (_, n) => `${TYPES[n % 4]}-${PEOPLE[(n >> 2) % 4]}-task${n}`);
    lab.write(
      'purposes.txt',
      `${names
        .filter((_, n) => n % 2 === 0)
        .map((name) => `${name}  the purpose of ${name}\n`)
        .join('')}ops-*  production\n`,
    );
    for (let at = 0; at < size; at += 50)
      await lab.tmux(
        ...names
          .slice(at, at + 50)
          .flatMap((name) => [
            'new-session',
            '-d',
            '-s',
            name,
            'seq 200; exec cat',
            ';',
            ...recordOwner(name),
            ';',
          ]),
      );
    for (const [index, person] of PEOPLE.slice(0, 3).entries()) await lab.attached(person, names[index]);
    return work(lab);
  });
}

/** Median milliseconds for each named command, all from one hyperfine run. */
async function hyperfine(lab, commands, flags = []) {
  const report = lab.path('hyperfine.json');
  await must(
    lab.start('hyperfine', [
      '-N',
      '--style',
      'none',
      '--export-json',
      report,
      ...flags,
      ...Object.values(commands),
    ]),
  );
  const { results } = JSON.parse(readFileSync(report, 'utf8'));
  return Object.fromEntries(Object.keys(commands).map((name, index) => [name, results[index].median * 1000]));
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Takes turns between the commands, so that the machine's slow moments fall on all of them alike. */
export async function compare(lab, commands, rounds, flags = []) {
  const results = [];
  for (let round = 0; round < rounds; round += 1)
    results.push(await hyperfine(lab, commands, ['--warmup', '1', '--runs', '5', ...flags]));
  return Object.fromEntries(
    Object.keys(commands).map((name) => [name, median(results.map((result) => result[name]))]),
  );
}

export async function peakMegabytes(lab, command) {
  await must(lab.start('time', ['-f', '%M', '-o', lab.path('memory'), ...command.split(' ')]));
  return Number(lab.read('memory')) / 1024;
}

export function printTable(title, head, rows) {
  const line = (cells) =>
    `| ${cells.map((cell) => (typeof cell === 'number' ? cell.toFixed(cell < 20 ? 2 : 0) : cell)).join(' | ')} |`;
  console.log(`\n${title}\n\n${[head, head.map(() => '---'), ...rows].map(line).join('\n')}`);
}

export const sum = (values) => values.reduce((total, value) => total + value, 0);
