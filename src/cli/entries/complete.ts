import { complete } from '../completion.js';
import { report } from '../execute.js';

export function start(args: string[]): boolean {
  complete(args).catch(report);
  return true;
}
