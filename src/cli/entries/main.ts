import { loadConfig } from '../../config/load.js';
import { completer } from '../completion.js';
import { report } from '../execute.js';
import { main } from '../program.js';

export function start(args: string[]): boolean {
  // Its words are a half-typed command line, which no parser of flags should see.
  if (args[0] === 'complete') {
    const { configFlag, complete } = completer(args.slice(1));
    complete(() => loadConfig(configFlag)).catch(report);
  } else void main(args);
  return true;
}
