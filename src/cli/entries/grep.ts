import { grep } from '../commands/grep.js';
import { runQuickly } from '../quick.js';

export const start = (args: string[]): boolean => runQuickly(grep, args);
