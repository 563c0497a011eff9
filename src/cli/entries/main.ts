import { configReader } from '../config-reader.js';
import { startEarly } from '../early-start.js';
import { report } from '../execute.js';
import { main } from '../program.js';

async function completeWords(words: string[]): Promise<void> {
  const { configFlag, complete } = (await import('../completion.js')).completer(words);
  await complete(await configReader(configFlag));
}

export function start(args: string[]): boolean {
  // Its words are a half-typed command line, which no parser of flags should see.
  (args[0] === 'complete' ? completeWords(args.slice(1)) : startEarly(args).then(() => main(args))).catch(
    report,
  );
  return true;
}
