// Writes the shortcuts, completion and login notice for fish. posix.ts does it for bash and zsh.
import { shellLine, shellWord } from '../../base/shell.js';
import { AWAY_SUFFIX, NOTICE_FILE } from '../../board/paths.js';
import { WORKSPACE_VARIABLE } from '../../tmux/pane-variables.js';
import type { ShellFunction, Snippet } from './shortcuts.js';

const INTERCEPT_TESTS = {
  'one-name': 'isatty stdin; and test (count $argv) -le 1; and not string match -q -- \'-*\' "$argv"',
  terminal: 'isatty stdin',
};

function define({ name, words, interceptsWhen }: ShellFunction, [, teamux = '']: readonly string[]): string {
  const call = `_teamux_run ${words.join(' ')} $argv`;
  const body = interceptsWhen
    ? `if test -e ${shellWord(teamux)}; and ${INTERCEPT_TESTS[interceptsWhen]}\n    ${call}\n  else\n    command ${name} $argv\n  end`
    : call;
  return `function ${name}\n  ${body}\nend`;
}

// fish combines all the completions for a name, so the real program's own keep working.
function completionOf({ name, words, interceptsWhen }: ShellFunction): string {
  const when = interceptsWhen
    ? '-n \'test (count (commandline -opc)) -eq 1; and not string match -q -- "-*" (commandline -ct)\''
    : '-f';
  return `complete -c ${name} ${when} -a '(_teamux_words ${words.join(' ')})'`;
}

export function fishCompletion(completeCommand: readonly string[]): string {
  return `function _teamux_words
  set -l current (commandline -ct)
  set -l found (${shellLine(completeCommand)} $argv (commandline -opc)[2..] "$current" 2>/dev/null)
  if test "$found[1]" = :files
    __fish_complete_path "$current"
  else
    string join \\n -- $found
  end
end
complete -c teamux -f -a '(_teamux_words)'
complete -c tls -f -a '(_teamux_words ls)'
`;
}

function loginNotice({ notices: { prefix, everyone, board }, skipsRoot, greeting }: Snippet): string {
  const hasNews = [
    `test -s ${shellWord(prefix)}"$people[1]"`,
    `begin; not set -q TMUX; and test -s ${shellWord(everyone)}; end`,
    `begin; not set -q TMUX; and test -s ${shellWord(prefix)}"$people[1]"${AWAY_SUFFIX}; end`,
    ...(board === undefined
      ? []
      : [`begin; not set -q TMUX; and test -s ${shellWord(board)}/"$USER"/${NOTICE_FILE}; end`]),
  ];
  const isFirstLogin = greeting
    ? `not set -q TMUX; and test -x ${shellWord(greeting.membersFolder)}; and not test -e "$state/${greeting.mark}$people[1]"`
    : 'false';
  return `if status is-interactive${skipsRoot ? '; and test "$USER" != root' : ''}
  set -l people (string match -v '' -- "$TEAMUX_USER" "$SUDO_USER" "$USER")
  set -l state (string match -v '' -- "$XDG_STATE_HOME" "$HOME/.local/state")[1]/teamux
  if ${isFirstLogin}
    _teamux_run login --greet </dev/null >&2 2>/dev/null
  else if ${hasNews.join('; or ')}
    _teamux_run login </dev/null >&2 2>/dev/null
  end
  true
end`;
}

function cdHook(files: readonly string[]): string {
  return `function _teamux_suggest --on-variable PWD
  status is-command-substitution; and return
  for file in ${shellLine(files)}
    if test -f $file
      command test $file -ef "$${WORKSPACE_VARIABLE}"; and break
      printf 'teamux: %s is a workspace. Start it with: teamux up\\n' $file
      break
    end
  end
end`;
}

export function fishSnippet(snippet: Snippet, completeCommand: readonly string[]): string {
  return [
    `function _teamux_run\n  ${shellLine(snippet.command)} $argv\nend`,
    ...snippet.functions.map((one) => define(one, snippet.command)),
    fishCompletion(completeCommand).trimEnd(),
    ...snippet.functions.filter(({ name }) => name !== 'ts').map(completionOf),
    ...(snippet.workspaceFiles.length > 0 ? [cdHook(snippet.workspaceFiles)] : []),
    `${loginNotice(snippet)}\n`,
  ].join('\n');
}
