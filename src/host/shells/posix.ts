// Writes the shortcuts, completion and login notice for bash and zsh. fish.ts does it for fish.
import { shellLine, shellWord } from '../../base/shell.js';
import { AWAY_SUFFIX, NOTICE_FILE } from '../../board/paths.js';
import { WORKSPACE_VARIABLE } from '../../tmux/pane-variables.js';
import type { ShellFunction, Snippet } from './shortcuts.js';

type Posix = 'bash' | 'zsh';

const INTERCEPT_TESTS = {
  'one-name': '[ -t 0 ] && { [ $# -eq 0 ] || { [ $# -eq 1 ] && [ "${1#-}" = "$1" ]; }; }',
  terminal: '[ -t 0 ]',
};

// This writes `function name`, because in `name()` the shell would expand an alias of that name.
function define({ name, words, interceptsWhen }: ShellFunction, [, teamux = '']: readonly string[]): string {
  const call = `_teamux_run ${words.join(' ')} "$@"`;
  return interceptsWhen
    ? `function ${name} {\n  if [ -e ${shellWord(teamux)} ] && ${INTERCEPT_TESTS[interceptsWhen]}; then ${call}; else command ${name} "$@"; fi\n}`
    : `function ${name} { ${call}; }`;
}

// `_teamux_complete` prints one candidate per line, or `:files` to ask for file names.
// `_teamux_offer` fails if there are none. In these templates `@{` stands for the shell's `${`,
// which JavaScript would expand.
const BASH_COMPLETION = String.raw`function _teamux_offer {
  local line; COMPREPLY=()
  while IFS= read -r line; do
    if [ "$line" = :files ]; then compopt -o default 2>/dev/null; return 0; fi
    printf -v line %q "$line"; COMPREPLY+=("$line")
  done < <(_teamux_complete "$@" 2>/dev/null)
  [ "@{#COMPREPLY[@]}" -gt 0 ]
}
function _teamux_words { _teamux_offer "$@" "@{COMP_WORDS[@]:1:COMP_CWORD}"; }
function _teamux_teamux { _teamux_words; }
function _teamux_tls { _teamux_words ls; }
complete -F _teamux_teamux teamux
complete -F _teamux_tls tls`.replaceAll('@{', '${');

const ZSH_COMPLETION = String.raw`function _teamux_words {
  local -a found
  found=(@{(f)"$(_teamux_complete "$@" "@{(@Q)words[2,CURRENT]}" 2>/dev/null)"})
  if [[ @{found[1]-} == :files ]]; then _files; else compadd -a found; fi
}`.replaceAll('@{', '${');

export function posixCompletion(shell: Posix, completeCommand: readonly string[]): string {
  const helper = `function _teamux_complete { ${shellLine(completeCommand)} "$@"; }`;
  if (shell === 'bash') return `${helper}\n${BASH_COMPLETION}\n`;
  return `${helper}\n${ZSH_COMPLETION}
function _teamux_teamux { if [[ $service == tls ]]; then _teamux_words ls; else _teamux_words; fi; }
function _teamux_compdef {
  if (( $+functions[compdef] )); then compdef "$@"; return; fi
  typeset -ga _teamux_awaited
  _teamux_awaited+=("$*")
  typeset -ga precmd_functions
  precmd_functions=(\${precmd_functions:#_teamux_after_compinit} _teamux_after_compinit)
}
function _teamux_after_compinit {
  local words
  precmd_functions=(\${precmd_functions:#_teamux_after_compinit})
  (( $+functions[compdef] )) || return 0
  for words in $_teamux_awaited; do compdef \${=words}; done
}
_teamux_compdef _teamux_teamux teamux tls
`;
}

/**
 * Completion for a shortcut that has a real program's name. The first argument completes to session
 * names. Anything else goes to the program's own completion, which may register itself again as it
 * runs, so this one is registered again afterwards.
 */
function bashShadowCompletion({ name, words }: ShellFunction): string {
  return String.raw`function _teamux_remember_${name} {
  local spec; spec=$(complete -p ${name} 2>/dev/null)
  case $spec in *_teamux_*) ;; *' -F '*) spec=@{spec#* -F }; _teamux_real_${name}=@{spec%% *} ;; esac
}
function _teamux_for_${name} {
  if [ "$COMP_CWORD" -eq 1 ] && [ "@{2#-}" = "$2" ] && _teamux_words ${words.join(' ')}; then return 0; fi
  if [ -z "@{_teamux_real_${name}-}" ]; then
    if declare -F _comp_load >/dev/null; then _comp_load ${name}
    elif declare -F __load_completion >/dev/null; then __load_completion ${name}; fi
    _teamux_remember_${name}
  fi
  if [ -n "@{_teamux_real_${name}-}" ]; then "$_teamux_real_${name}" "$@"; else compopt -o default 2>/dev/null; fi
  _teamux_remember_${name}
  complete -F _teamux_for_${name} ${name}
}
_teamux_remember_${name}`.replaceAll('@{', '${');
}

function completionOf(shell: Posix, definition: ShellFunction): string {
  const { name, words, interceptsWhen } = definition;
  const own = `_teamux_words ${words.join(' ')}`;
  const helper = `_teamux_for_${name}`;
  if (shell === 'bash')
    return `${interceptsWhen ? bashShadowCompletion(definition) : `function ${helper} { ${own}; }`}\ncomplete -F ${helper} ${name}`;
  const shadowing = `if (( CURRENT == 2 )) && [[ $PREFIX != -* ]] && ${own}; then return 0; fi; if (( $+functions[_${name}] )); then _${name} "$@"; else _default; fi`;
  return `function ${helper} { ${interceptsWhen ? shadowing : own}; }\n_teamux_compdef ${helper} ${name}`;
}

const LOGIN = '${USER:-${LOGNAME-}}';
const PERSON = `\${TEAMUX_USER:-\${SUDO_USER:-${LOGIN}}}`;

/**
 * Other accounts can write the notice files, so the shell never prints them. It only checks whether
 * any has something in it, and then has teamux read them safely.
 */
function loginNotice({ notices: { prefix, everyone, board }, skipsRoot, greeting }: Snippet): string {
  const hasNews = [
    `[ -s ${shellWord(prefix)}"${PERSON}" ]`,
    `{ [ -z "\${TMUX-}" ] && [ -s ${shellWord(everyone)} ]; }`,
    `{ [ -z "\${TMUX-}" ] && [ -s ${shellWord(prefix)}"${PERSON}"${AWAY_SUFFIX} ]; }`,
    ...(board === undefined
      ? []
      : [`{ [ -z "\${TMUX-}" ] && [ -s ${shellWord(board)}/"${LOGIN}"/${NOTICE_FILE} ]; }`]),
  ];
  const isFirstLogin = greeting
    ? `[ -z "\${TMUX-}" ] && [ -x ${shellWord(greeting.membersFolder)} ] && [ ! -e "\${XDG_STATE_HOME:-$HOME/.local/state}/teamux/${greeting.mark}${PERSON}" ]`
    : 'false';
  return `function _teamux_notice {
  if ${skipsRoot ? '[ "$EUID" = 0 ]' : 'false'}; then :
  elif ${isFirstLogin}; then _teamux_run login --greet
  elif ${hasNews.join(' || ')}; then _teamux_run login
  fi </dev/null >&2 2>/dev/null || true
}
case $- in *i*) _teamux_notice ;; esac`;
}

function cdHook(shell: Posix, files: readonly string[]): string {
  const hook = `function _teamux_suggest {
  local code=$? file
  if [ "$PWD" != "\${_teamux_seen-}" ]; then
    _teamux_seen=$PWD
    for file in ${shellLine(files)}; do
      [ ! "$file" -ef "\${${WORKSPACE_VARIABLE}-}" ] || break
      if [ -f "$file" ]; then printf 'teamux: %s is a workspace. Start it with: teamux up\\n' "$file"; break; fi
    done
  fi
  return $code
}`;
  const install =
    shell === 'zsh'
      ? 'autoload -Uz add-zsh-hook && add-zsh-hook precmd _teamux_suggest'
      : 'case ${PROMPT_COMMAND-} in *_teamux_suggest*) ;; *) PROMPT_COMMAND="_teamux_suggest${PROMPT_COMMAND:+;$PROMPT_COMMAND}" ;; esac';
  return `${hook}\n${install}`;
}

export function posixSnippet(shell: Posix, snippet: Snippet, completeCommand: readonly string[]): string {
  return [
    `function _teamux_run { ${shellLine(snippet.command)} "$@"; }`,
    ...snippet.functions.map((one) => define(one, snippet.command)),
    posixCompletion(shell, completeCommand).trimEnd(),
    ...snippet.functions
      .filter(({ name }) => name !== 'ts')
      .map((definition) => completionOf(shell, definition)),
    ...(snippet.workspaceFiles.length > 0 ? [cdHook(shell, snippet.workspaceFiles)] : []),
    `${loginNotice(snippet)}\n`,
  ].join('\n');
}
