import { ls } from '../commands/ls.js';
import { runQuickly } from '../quick.js';

export const start = (args: string[]): boolean => runQuickly(ls, args);
