import { Chalk } from 'chalk';

export type Tint = 'bold' | 'dim' | 'inverse' | 'red' | 'green' | 'yellow' | 'blue' | 'magenta' | 'cyan';
export type Paint = (tint: Tint | undefined, text: string) => string;

/** Makes a function that colours text for a terminal, or leaves it plain if `colors` is false. */
export function painter(colors: boolean): Paint {
  if (!colors) return (_tint, text) => text;
  const chalk = new Chalk({ level: 1 });
  return (tint, text) => (tint === undefined ? text : chalk[tint](text));
}
