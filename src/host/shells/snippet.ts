import { selfCommand } from '../../base/package.js';
import { setupPaths } from '../../board/paths.js';
import { noticeFiles } from '../../notices/login.js';
import type { Context } from '../../servers/context.js';
import { LOCAL_WORKSPACE_FILES } from '../../workspace/locations.js';
import { fishCompletion, fishSnippet } from './fish.js';
import { greetedMark } from './greeting.js';
import { posixCompletion, posixSnippet } from './posix.js';
import { chooseFunctions, type Shell } from './shortcuts.js';

export interface SnippetChoices {
  /** Flags that every call passes on, such as `--config FILE`. */
  flags?: readonly string[];
  without?: string | undefined;
  rename?: string | undefined;
  cdHook?: boolean | undefined;
  greets?: boolean;
}

/** The code that a shell sources. That starts no process, unless a notice is waiting. */
export function shellSnippet(
  context: Context,
  shell: Shell,
  { flags = [], without, rename, cdHook, greets }: SnippetChoices,
): string {
  const { config } = context;
  const { board, work } = setupPaths(config);
  const snippet = {
    command: [...selfCommand(), ...flags],
    functions: chooseFunctions(without, rename),
    notices: noticeFiles(context),
    skipsRoot: config.account !== undefined,
    greeting: greets
      ? { membersFolder: config.ownAccounts ? board : work, mark: greetedMark(config) }
      : undefined,
    workspaceFiles: cdHook ? LOCAL_WORKSPACE_FILES : [],
  };
  const complete = [...selfCommand(), 'complete', ...flags];
  return shell === 'fish' ? fishSnippet(snippet, complete) : posixSnippet(shell, snippet, complete);
}

/** Completion for `teamux` and `tls` alone, for a shell's own completion folder. */
export function completionScript(shell: Shell): string {
  const complete = ['teamux', 'complete'];
  if (shell === 'fish') return fishCompletion(complete);
  const script = posixCompletion(shell, complete);
  // zsh runs a file on its fpath as the completion function itself, so the first completion has to
  // happen at the end of the script.
  return shell === 'zsh'
    ? `#compdef teamux tls\n${script}if [[ \${funcstack[1]-} == _teamux ]]; then _teamux_teamux "$@"; fi\n`
    : script;
}
