import { up } from '../commands/up.js';
import { preliminaries } from '../preliminaries.js';
import { runQuickly } from '../quick.js';

export const start = (args: string[]): boolean => runQuickly(up, args, preliminaries);
