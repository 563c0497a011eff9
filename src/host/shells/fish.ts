import { shellLine, shellWord } from '../../base/shell.js';
import { NOTICE_FILE } from '../../board/places.js';
import { FOR_EVERYONE } from '../../notices/login.js';
import { WORKSPACE_VARIABLE } from '../../tmux/pane-variables.js';
import { GREETING, type ShellFunction, type Snippet } from './functions.js';

const GUARDS = {
  'one-name': 'isatty stdin; and test (count $argv) -le 1; and not string match -q -- \'-*\' "$argv"',
  terminal: 'isatty stdin',
};

function define({ name, words, guard }: ShellFunction): string {
  const call = `_teamux_run ${words.join(' ')} $argv`;
  const body = guard ? `if ${GUARDS[guard]}\n    ${call}\n  else\n    command ${name} $argv\n  end` : call;
  return `function ${name}\n  ${body}\nend`;
}

// fish adds completions together, so the real program's stay as they are.
function completionOf({ name, words, guard }: ShellFunction): string {
  const when = guard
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

function greeting(membersFolder: string): string {
  return `  set -l state (string match -v '' -- "$XDG_STATE_HOME" "$HOME/.local/state")[1]/teamux
  if not set -q TMUX; and test "$USER" != root -a -x ${shellWord(membersFolder)}; and not test -e "$state/greeted-$people[1]"
    printf '%s\\n' ${shellLine(GREETING)} >&2
    command mkdir -p -m 700 $state 2>/dev/null; and command touch "$state/greeted-$people[1]" 2>/dev/null
  end
`;
}

function loginNotice({ noticeDirectory, board, membersFolder }: Snippet): string {
  return `if status is-interactive
  set -l people (string match -v '' -- "$TEAMUX_USER" "$SUDO_USER" "$USER")
  set -l everyone
  set -q TMUX; or set everyone ${shellWord(`${noticeDirectory}/${FOR_EVERYONE}`)}
${membersFolder === undefined ? '' : greeting(membersFolder)}  for file in $everyone ${shellWord(noticeDirectory)}/"$people[1]"${board === undefined ? '' : ` ${shellWord(board)}/"$USER"/${NOTICE_FILE}`}
    if test -f "$file" -a -r "$file"
      string replace -ra '[[:cntrl:]]' ' ' <$file >&2
    end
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
    ...snippet.functions.map(define),
    fishCompletion(completeCommand).trimEnd(),
    ...snippet.functions.filter(({ name }) => name !== 'ts').map(completionOf),
    ...(snippet.workspaceFiles.length > 0 ? [cdHook(snippet.workspaceFiles)] : []),
    `${loginNotice(snippet)}\n`,
  ].join('\n');
}
