import { mkdtempSync, realpathSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import { failure } from '../base/errors.js';
import { interruptibly } from '../base/interrupt.js';
import { packageFile, selfCommand } from '../base/package.js';
import type { Ui } from '../base/ui.js';
import { loadConfig } from '../config/load.js';
import { takeInventory } from '../inventory/inventory.js';
import { createContext, type Context } from '../servers/context.js';
import { remove } from '../system/files.js';
import { findProgram } from '../system/programs.js';
import { socketAddress, type Address } from '../tmux/address.js';
import { processEngine } from '../tmux/process.js';
import { killServer, startDemoServer } from '../tmux/server-lifecycle.js';
import { shellSnippet } from './shells/snippet.js';

const DEMO_USER = 'mira';

/** A shell script that prints a line for ever, with a count in place of `$n`. */
const ticker = (line: string, seconds: number): string =>
  `n=0; while :; do n=$((n + 1)); echo "${line}"; sleep ${seconds}; done`;

const SESSIONS = [
  { name: 'shared-team-main', purpose: 'main work area', people: ['alex', 'mira'] },
  { name: 'pair-mira-billing', purpose: 'pairing welcome', people: ['mira'] },
  {
    name: 'ops-alex-deploy',
    purpose: 'deploy v1.42',
    people: ['alex'],
    script: ticker('rolling out v1.42: host $n is healthy', 1),
  },
  { name: 'solo-dan-scratch', purpose: 'do not attach' },
  { name: 'bot-monitoring', purpose: 'metrics scraper', script: ticker('scrape $n: ok', 1) },
  { name: 'main' },
  { name: 'pair-1' },
  { name: 'tmp' },
];

const WARN_SECONDS = 2;
const CONFIG = `socket: team.sock
state_dir: state
members: [alex, mira, dan]
reap: { warn_after: ${WARN_SECONDS}s, kill_after: 10min, notice: 5m }
`;

/** Starts the sessions, and waits until the teammates are attached and `tmp` is due a warning. */
async function populate(
  context: Context,
  directory: string,
  terminals: Address,
  env: NodeJS.ProcessEnv,
): Promise<void> {
  const teamSessions = SESSIONS.map(({ name, script }) => ({
    name,
    program: script ? ['/bin/sh', '-c', script] : ['/bin/sh', '-i'],
  }));
  await startDemoServer(context.server.tmux.address, teamSessions, directory, env);
  // The teammates are real clients, in terminals that a second server provides.
  const teammates = SESSIONS.flatMap(({ name, people = [] }) =>
    people.map((person) => ({
      program: [
        ...['env', '-u', 'TMUX', `TEAMUX_USER=${person}`],
        ...[...selfCommand(), 'attach', '--write', '--yes', name],
      ],
    })),
  );
  await startDemoServer(terminals, teammates, directory, env);
  for (const deadline = Date.now() + 30_000; Date.now() < deadline; await sleep(200)) {
    const { sessions } = await takeInventory({ ...context, otherServer: undefined });
    const attached = sessions.flatMap(({ clients }) => clients).length;
    if (
      attached === teammates.length &&
      sessions.some(({ name, idleSeconds }) => name === 'tmp' && idleSeconds >= WARN_SECONDS)
    )
      return;
  }
  throw failure("The demo's teammates couldn't attach. Run teamux doctor to check tmux.");
}

async function openDemoShell(context: Context, directory: string, env: NodeJS.ProcessEnv): Promise<void> {
  const rcFile = join(directory, 'bashrc');
  writeFileSync(rcFile, `PS1='demo$ '\nHISTFILE=\n${shellSnippet(context, 'bash', {})}`);
  context.ui.say(`
This shell is ${DEMO_USER}'s. Try:
  tar ops-alex-deploy      watch read-only; keys do nothing, and C-b d leaves
  tar solo-dan-scratch     refused, with the reason
  teamux pick              every session on one screen
Type exit to end the demo.`);
  await execa('bash', ['--noprofile', '--rcfile', rcFile, '-i'], {
    stdio: 'inherit',
    env,
    extendEnv: false,
    reject: false,
  });
}

/** Everything happens in a temporary directory, on servers of its own. */
export async function runDemo(ui: Ui): Promise<void> {
  const directory = realpathSync(mkdtempSync(join(tmpdir(), 'teamux-demo-')));
  const [team, terminals] = [
    socketAddress(join(directory, 'team.sock')),
    socketAddress(join(directory, 'terminals.sock')),
  ];
  const cleanUp = async (): Promise<void> => {
    for (const address of [team, terminals]) await killServer(processEngine(address)).catch(() => undefined);
    remove(directory);
  };
  await interruptibly(cleanUp, async () => {
    try {
      const config = join(directory, 'config.yaml');
      writeFileSync(config, CONFIG);
      writeFileSync(
        join(directory, 'purposes.txt'),
        SESSIONS.flatMap(({ name, purpose }) => (purpose ? [`${name}  ${purpose}\n`] : [])).join(''),
      );
      const isolated = {
        TMUX: undefined,
        TMUX_PANE: undefined,
        TMUX_TMPDIR: directory,
        XDG_STATE_HOME: directory,
        TEAMUX_CONFIG: config,
      };
      const env = {
        ...process.env,
        ...isolated,
        PATH: `${packageFile('bin')}:${process.env.PATH ?? ''}`,
        TEAMUX_USER: DEMO_USER,
      };
      const context = createContext(loadConfig(config), {}, ui);
      ui.say('Starting a throwaway tmux server with a small team on it…');
      await populate(context, directory, terminals, env);

      const [node, teamux] = selfCommand();
      for (const [shown, ...args] of [
        ['tls', 'ls'],
        [
          `teamux reap --dry-run   # here the warning comes after ${WARN_SECONDS}s, not 7d`,
          'reap',
          '--dry-run',
        ],
      ]) {
        ui.say(`\n$ ${shown ?? ''}`);
        await execa(node, [teamux, ...args], { stdio: 'inherit', env, extendEnv: false });
      }
      if (ui.interactive && findProgram('bash')) await openDemoShell(context, directory, env);
      else ui.say('\nRun teamux demo in a terminal, with bash installed, to try tar yourself.');
    } finally {
      await cleanUp();
    }
  });
  ui.say('The demo server is gone. Start your own with: teamux new solo scratch');
}
