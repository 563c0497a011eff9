import { plainLs } from '../commands/ls-plain.js';
import { runQuickly } from '../quick.js';

export const start = (args: string[]): boolean => runQuickly(plainLs, args);
