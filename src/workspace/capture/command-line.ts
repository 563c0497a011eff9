import { isShell, shellWord } from '../../base/shell.js';
import { octalEscape } from '../../base/text.js';
import { argumentsOf, type ProcessInfo, type ProcessTable } from '../../system/processes.js';

export interface CommandLine {
  /** As it would be typed. */
  line: string;
  /** Each stage's words. Empty when only the text is known, which is then never rerun. */
  stages: string[][];
}

// A raw newline or Ctrl-C in typed text would be acted on by the terminal, not read as an argument.
function typeable(word: string): string {
  if (!/[\x00-\x1f\x7f]/.test(word)) return shellWord(word);
  return `$'${word.replace(/[\x00-\x1f\x7f'\\]/g, octalEscape)}'`;
}

const isInteractiveShell = ([program = '', ...args]: readonly string[]): boolean =>
  isShell(program) && args.every((word) => /^(-[il]+|--(login|norc|noprofile|no-config)|-f)$/.test(word));

function foregroundJob(table: ProcessTable, pid: number): ProcessInfo[] {
  const group = table.get(pid)?.foreground;
  const members = table.family(pid).filter((process) => process.group === group);
  const pids = new Set(members.map((process) => process.pid));
  // Freezing a session from inside it must not record teamux as the pane's command.
  if (pids.has(process.pid)) return [];
  return members.filter((process) => !pids.has(process.parent)).sort((a, b) => a.pid - b.pid);
}

/** What a pane is running in the foreground, or nothing at a prompt. */
export function commandLineOf(table: ProcessTable, pid: number): CommandLine | undefined {
  const stages = foregroundJob(table, pid)
    .map((process) => argumentsOf(process.pid))
    .filter((words) => words.length > 0);
  const [first] = stages;
  if (!first || (stages.length === 1 && isInteractiveShell(first))) return undefined;
  const [program = '', flag, script = ''] = first;
  const isWrapper = stages.length === 1 && first.length === 3 && isShell(program) && flag === '-c';
  if (isWrapper && table.get(pid)?.foreground === pid && !/[\x00-\x1f\x7f]/.test(script)) {
    if (isInteractiveShell(script.split(' '))) return undefined;
    // tmux starts a pane's command through a shell, and dash stays around as its parent.
    return { line: script, stages: /^[\w@%+:,./ -]+$/.test(script) ? [script.trim().split(/ +/)] : [] };
  }
  return { line: stages.map((words) => words.map(typeable).join(' ')).join(' | '), stages };
}
