import { resolve } from 'node:path';
import { SHELLS, type Shell } from '../../host/shells/shortcuts.js';
import { completionScript, shellSnippet } from '../../host/shells/snippet.js';
import { always, defineCommand } from '../definition.js';

const SHELL = { usage: '<shell>', summary: SHELLS.join(', '), choices: SHELLS } as const;

export const shellInit = defineCommand({
  name: 'shell-init',
  summary: 'Print tar, ta, ts, tpair, tsolo and tops for your shell, with completion',
  details: 'The real tar and ts keep working.',
  arguments: [SHELL],
  options: {
    without: { summary: 'leave these functions out', value: 'NAME,...' },
    rename: { summary: 'give functions other names', value: 'OLD=NEW,...' },
    cdHook: { summary: 'suggest teamux up on entering a directory with a workspace file' },
  },
  examples: [
    'eval "$(teamux shell-init bash)"',
    'teamux shell-init fish | source',
    'eval "$(teamux shell-init zsh --rename tar=tw --without ts)"',
  ],
  staysRoot: always,
  run({ args: [shell], options, context, terminal }) {
    const flags = [
      ...(options.config === undefined ? [] : ['--config', resolve(options.config)]),
      ...(options.socket === undefined ? [] : ['--socket', resolve(options.socket)]),
      ...(options.socketName === undefined ? [] : ['-L', options.socketName]),
    ];
    terminal.print(shellSnippet(context, shell as Shell, { ...options, flags }));
    return undefined;
  },
});

export const completion = defineCommand({
  name: 'completion',
  summary: 'Print tab completion for teamux and tls alone',
  arguments: [SHELL],
  examples: ['teamux completion bash > ~/.local/share/bash-completion/completions/teamux'],
  run({ args: [shell], terminal }) {
    terminal.print(completionScript(shell as Shell));
    return undefined;
  },
});
