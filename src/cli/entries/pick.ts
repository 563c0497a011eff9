import { pick } from '../commands/pick.js';
import { preliminaries } from '../preliminaries.js';
import { runQuickly } from '../quick.js';

export const start = (args: string[]): boolean => runQuickly(pick, args, preliminaries);
