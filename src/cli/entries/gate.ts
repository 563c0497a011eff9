import { gate } from '../commands/gate.js';
import { runQuickly } from '../quick.js';

export const start = (args: string[]): boolean => runQuickly(gate, args);
