import { completer } from '../completion.js';
import { reportFailure } from '../execute.js';
import { plainConfig } from '../quick.js';

export function start(args: string[]): boolean {
  const { configFlag, complete } = completer(args);
  const config = plainConfig(configFlag);
  if (config) complete(() => config).catch(reportFailure);
  return config !== undefined;
}
