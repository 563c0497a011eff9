// The full program. The other entries each run one command, and fall back on this one.
import { configReader } from '../config-reader.js';
import { startEarly } from '../early-start.js';
import { reportFailure } from '../execute.js';
import { main } from '../program.js';

async function completeWords(words: string[]): Promise<void> {
  const { configFlag, complete } = (await import('../completion.js')).completer(words);
  await complete(await configReader(configFlag));
}

export function start(args: string[]): boolean {
  // The words after `complete` are a half-typed command line, which commander would reject.
  if (args[0] === 'complete') completeWords(args.slice(1)).catch(reportFailure);
  else
    startEarly(args)
      .then(() => main(args))
      .catch(reportFailure);
  return true;
}
